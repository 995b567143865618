import type { MegEvent } from 'megway'
import type { Links } from '../urls/links.ts'
import type { Format } from './format.ts'
import { adviseOnClient } from './stored-files.ts'
import type { WrittenTag } from './written-tag.ts'
import { type Mapping, scanXmlBytes, trimmed, type XmlVisitor } from './xml-scanner.ts'

// WebDAV (RFC 4918), and CalDAV, CardDAV and its other extensions, which all name a resource with DAV:href. Nothing
// else is mapped: the calendar data in a report is the client's own.

/** Any other method is taken for one of WebDAV's, of which there are dozens. */
const HTTP_METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'QUERY']
const IS_HTTP_METHOD = /* @__PURE__ */ HTTP_METHODS.map((method) => `method=${method}`).join(' | ')

export const webdav: Format = {
  outward: {
    when: `content-type=*/xml & (responseCode=207 | responseCode>=400 | !(${IS_HTTP_METHOD}))`,
    map(event, links) {
      const keepsPaths = isOwnScript(event, links)
      const map: Mapping = (href) => (keepsPaths && isPath(href) ? href : links.map(href))
      event.body.bytes(scanXmlBytes(hrefs(map)))
      if (event.advise && event.request.method === 'PROPFIND' && event.response.status === 207) adviseOnClient(event)
    },
  },
  inward: {
    // Clients label their XML carelessly, or not at all.
    takes: ({ request: { method, contentType }, peek }) =>
      !HTTP_METHODS.includes(method) &&
      (contentType ? !contentType.isJson : Number(peek('request.content-length')) > 0),
    map: (event, links) => event.body.bytes(scanXmlBytes(hrefs(hrefMapper(event, links)))),
  },
}

export const isPath = (href: string): boolean => /^\/(?!\/)/.test(href)

/** Under `scripts`, the application's own code has the origin's paths, and may compare an href with them. */
export const isOwnScript = ({ peek }: MegEvent, { mount }: Links): boolean =>
  mount.scripts && peek('request.sec-fetch-site') === 'same-origin'

/** A path outside the mount is given its host, so that it does not gain the prefix when it comes back. */
export function hrefMapper(event: MegEvent, links: Links): Mapping {
  const host = isOwnScript(event, links) ? '' : links.publicOrigin
  return (href) => {
    if (isPath(href)) return links.mapBack(href) ?? host + href
    return /^(?:https?:)?\/\//i.test(href) ? (links.mapBack(href) ?? href) : href
  }
}

function hrefs(map: Mapping): XmlVisitor {
  /** What each prefix has been bound to by the open elements, innermost last. */
  const namespaces = new Map<string, string[]>()
  /** The open elements. One that is not WebDAV's has no name. */
  const open: { name: string; binds: string[][] }[] = []

  function bind(tag: WrittenTag): string[][] {
    const binds: string[][] = []
    for (const [name, namespace] of tag.attributes) {
      if (name !== 'xmlns' && !name.startsWith('xmlns:')) continue
      const prefix = name.slice('xmlns:'.length)
      const bound = namespaces.get(prefix) ?? []
      namespaces.set(prefix, bound)
      bound.push(namespace)
      binds.push(bound)
    }
    return binds
  }

  /** A lock's token and its owner are names, which have to come back as they were given. */
  function isName(): boolean {
    const [outer, parent] = [open.at(-3)?.name, open.at(-2)?.name]
    return parent === 'locktoken' || (parent === 'owner' && (outer === 'activelock' || outer === 'lockinfo'))
  }

  return {
    knows: () => true,
    start(tag) {
      const binds = bind(tag)
      const name = namespaces.get(tag.prefix)?.at(-1) === 'DAV:' ? tag.tagName : ''
      open.push({ name, binds })
      return name === 'href' && !isName() ? trimmed(map) : undefined
    },
    end() {
      for (const bound of open.pop()?.binds ?? []) bound.pop()
    },
  }
}
