import type { EditorEvent } from 'megway'
import { splitHeaderValue } from 'megway/core'
import { adviseOnHeaders } from './advice.ts'
import { mapSrcset } from './attributes.ts'
import { CSP_HEADERS, mapPolicies } from './csp.ts'
import { mapPage } from './html.ts'
import { Links, mapRefresh } from './links.ts'
import { below, type Mount } from './site.ts'

/** Location, Content-Location and cookies are mapped by the engine. */
export function mapResponseHeaders(event: EditorEvent, mount: Mount): void {
  const { headers } = event.response
  let links: Links | undefined
  const edit = (name: string, map: (value: string, links: Links) => string): void => {
    const value = headers.get(name)
    if (!value) return
    links ??= Links.of(mount, event)
    const mapped = map(value, links)
    if (mapped !== value) headers.set(name, mapped)
  }
  edit('link', mapLinkHeader)
  edit('refresh', mapRefresh)
  edit('sourcemap', (value, links) => links.map(value))
  edit('service-worker-allowed', mapWorkerScope)
  edit('access-control-allow-origin', (value, links) => (value === mount.origin ? links.publicOrigin : value))
  for (const name of CSP_HEADERS) edit(name, mapPolicies)
  if (event.advise) adviseOnHeaders(event, Links.of(mount, event), event.data.has(mapPage))
  if (!mount.scripts) return
  // Scripts read headers too, such as X-Inertia-Location and HX-Redirect.
  const others = [...headers].filter(([name, value]) => value.includes(mount.hostname) && !NOT_LINKS.test(name))
  for (const [name] of others) edit(name, (value, links) => links.urls.outward.map(value))
  // Another site checks the address that it is to send the visitor back to.
  edit('location', (value, links) => (isOurs(value, links) ? links.urls.outward.map(value) : value))
}

const NOT_LINKS = /^(?:set-cookie|location|content-security-policy.*|access-control-.*|www-authenticate)$/

const isOurs = (link: string, { publicOrigin }: Links): boolean =>
  URL.parse(link, publicOrigin)?.origin === publicOrigin

function mapLinkHeader(header: string, links: Links): string {
  const items = splitHeaderValue(header).map((item) => {
    const [, link, rest] = /^<([^>]*)>(.*)$/.exec(item) ?? []
    if (link === undefined) return item
    const isSheet = /;\s*(?:as="?style|rel="?stylesheet)\b/i.test(rest)
    const isEdited = (isSheet || links.mount.scripts) && links.isMounted(link)
    const parameters = rest.replace(/;\s*([\w*-]+)=("(?:[^"\\]|\\.)*"|[^;]*)/g, (all, name: string, value: string) => {
      const text = value.replace(/^"|"$/g, '')
      if (/^imagesrcset$/i.test(name)) return `; ${name}="${mapSrcset(text, links)}"`
      if (/^anchor$/i.test(name)) return `; ${name}="${links.map(text)}"`
      return isEdited && /^integrity$/i.test(name) ? '' : all
    })
    return `<${links.map(link)}>${parameters}`
  })
  return items.join(', ')
}

/** A service worker that may control the whole origin gets the prefix, not the rest of our site. */
function mapWorkerScope(scope: string, links: Links): string {
  const { prefix, base } = links.mount
  return below(scope.replace(/\/$/, ''), base) === undefined ? links.map(scope) : `${prefix}/`
}
