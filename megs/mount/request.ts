import type { RequestEvent } from 'megway'
import type { Format } from './formats/format.ts'
import { mapRequestBody } from './formats/table.ts'
import { mapWebdavHeaders } from './formats/webdav-headers.ts'
import { Links } from './urls/links.ts'
import { atOrigin, type Mount } from './urls/site.ts'
import { type Spellings, urlMaps } from './urls/spellings.ts'

// What was mapped on the way out comes back in queries, forms and headers. The origin must get its own URLs.

/** Credentials go back as they were given, and the rest of these are about the public request. */
const KEPT = /^(?:host|origin|referer|cookie|(?:proxy-)?authorization|cf-.*|forwarded|x-forwarded-.*)$/
/** A request that is signed, as a webhook is, would be refused if it were edited. */
const SIGNED = /signature|hmac|^x-amz-content-sha256$/

export function mapRequest(event: RequestEvent, mount: Mount, formats: readonly Format[]): void {
  const { request, peek } = event
  const ours = new URL(peek('original.url') as string)
  // Most requests name no URL, and a new isolate should not compile expressions for them.
  const inward = (): Spellings => urlMaps(mount, ours.origin).inward
  const mapBack = (text: string): string => (text.includes(ours.hostname) ? inward().map(text) : text)

  // The engine maps Origin. Referer is mapped here, since it may name a neighbouring mount or hold a public URL.
  // `peek` keeps it out of Vary.
  // The runtime makes an error for a URL that does not parse, even though it throws none.
  const written = peek('request.referer')
  const referer = written ? URL.parse(written) : null
  if (referer?.origin === ours.origin) request.headers.set('referer', refererAtOrigin(referer, mount, mapBack))
  // Rails and Next.js compare Origin with the forwarded host, and Spring would add the prefix a second time.
  for (const name of ['x-forwarded-host', 'x-forwarded-prefix']) {
    if (peek(`request.${name}`) === peek(`original.request.${name}`)) request.headers.remove(name)
  }

  const links = request.method === 'GET' || request.method === 'HEAD' ? undefined : Links.of(mount, event)
  if (links) mapWebdavHeaders(event, links)
  const headers = [...event.peekHeaders()]
  if (headers.some(([name]) => SIGNED.test(name))) return
  for (const [name, value] of headers) {
    const mapped = KEPT.test(name) ? value : mapBack(value)
    // One that a rule has set is meant as it stands.
    if (mapped !== value && value === peek(`original.request.${name}`)) request.headers.set(name, mapped)
  }
  const [, address, query] = /^([^?]*)(.*)$/s.exec(request.url) as string[]
  if (mapBack(query) !== query) request.url = address + mapBack(query)
  if (links) mapRequestBody(formats, event, links)
}

function refererAtOrigin(referer: URL, mount: Mount, mapBack: (text: string) => string): string {
  const query = mapBack(referer.search)
  const page = new URL(referer.origin + referer.pathname)
  const mapped = atOrigin(mount, page) ?? mapBack(page.href)
  return mapped === page.href && page.origin !== mount.origin ? `${mount.origin}/` : mapped + query
}
