import type { EditorEvent, RequestEvent } from 'megway'
import { splitHeaderValue } from 'megway/core'
import { mapSrcset } from './attributes.ts'
import { CSP_HEADERS, mapPolicies } from './csp.ts'
import { atOrigin, below, Links, type Mount, mapRefresh } from './links.ts'

/** The origin sees requests from its own pages as it would without us. Those from other sites stay foreign. */
export function mapRequestHeaders({ request, peek }: RequestEvent, mount: Mount): void {
  const { origin: ours } = new URL(peek('original.url') as string)
  // `peek` keeps these out of Vary. An origin that does vary by them says so itself.
  if (peek('request.origin') === ours) request.headers.set('origin', mount.origin)
  const referer = URL.parse(peek('request.referer') ?? '')
  if (referer?.origin === ours) request.headers.set('referer', atOrigin(mount, referer) ?? `${mount.origin}/`)
  // Rails and Next.js compare Origin with the forwarded host, and Spring would add the prefix a second time.
  for (const name of ['x-forwarded-host', 'x-forwarded-prefix']) {
    if (peek(`request.${name}`) === peek(`original.request.${name}`)) request.headers.remove(name)
  }
}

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
}

function mapLinkHeader(header: string, links: Links): string {
  const items = splitHeaderValue(header).map((item) => {
    const [, link, rest] = /^<([^>]*)>(.*)$/.exec(item) ?? []
    if (link === undefined) return item
    const isEdited = /;\s*(?:as="?style|rel="?stylesheet)\b/i.test(rest) && links.isMounted(link)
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
