import { parseDate, parseDirectives } from '../shared/cache-fields.ts'
import { ageOf } from './policy.ts'
import { discard, type Entry } from './records.ts'
import type { Slot } from './store.ts'
import { DIGESTS, isNotModified } from './validation.ts'

/** Adds this cache to Cache-Status, after those nearer the origin (RFC 9211). */
export function withStatus(response: Response, parameters: string): Response {
  const marked = new Response(response.body, response)
  marked.headers.append('cache-status', `Megway; ${parameters}`)
  return marked
}

/** The headers for a body that has been read, which takes gzip or br off it. Cloudflare's edge compresses again. */
export function headersAsRead(original: Headers): Headers {
  const headers = new Headers(original)
  if (!/^(?:gzip|br)$/.test(headers.get('content-encoding') ?? '')) return headers
  for (const name of ['content-length', 'accept-ranges', ...DIGESTS]) headers.delete(name)
  if (headers.get('etag')?.startsWith('"')) headers.set('etag', `W/${headers.get('etag')}`)
  // Left on, it makes the runtime apply the coding again.
  if (!parseDirectives(headers.get('cache-control')).has('no-transform')) headers.delete('content-encoding')
  return headers
}

export function notModified(whole: Headers): Response {
  const headers = new Headers(whole)
  for (const name of ['content-length', 'content-type', 'content-encoding', ...DIGESTS]) headers.delete(name)
  // The client's copy of an edited page, which has no Last-Modified, keeps the policy whose nonces fit it.
  if (headers.has('etag') && !headers.has('last-modified')) {
    headers.delete('content-security-policy')
    headers.delete('content-security-policy-report-only')
  }
  return new Response(null, { status: 304, headers })
}

/** Answers a request from an entry: with all of it, a range, its headers or a 304. */
export async function present(request: Request, entry: Entry, slot: Slot): Promise<Response> {
  const { status, statusText, length } = entry
  const headers = headersAsRead(entry.headers)
  headers.set('age', String(Math.floor(ageOf(entry.policy))))
  if (isNotModified(request, status, headers)) {
    discard(entry)
    return notModified(headers)
  }

  const range = rangeOf(request, entry)
  if (range && range.first >= length) {
    discard(entry)
    return new Response(null, { status: 416, headers: { 'content-range': `bytes */${length}` } })
  }
  const part = range && (await slot.reopen(entry, `bytes=${range.first}-${range.last}`)).entry?.body
  if (part) {
    discard(entry)
    headers.set('content-range', `bytes ${range.first}-${range.last}/${length}`)
    headers.set('content-length', String(range.last - range.first + 1))
    for (const name of ['content-md5', 'content-digest']) headers.delete(name)
    return new Response(part, { status: 206, headers })
  }

  const recoded = /^(?:gzip|br)$/.test(headers.get('content-encoding') ?? '')
  if (status !== 204 && !recoded) headers.set('content-length', String(length))
  const hasBody = request.method !== 'HEAD' && length > 0
  if (!hasBody) discard(entry)
  return new Response(hasBody ? entry.body : null, { status, statusText, headers })
}

/** The one range that the request wants. Any other Range is ignored, as RFC 9110, 14.2 allows. */
function rangeOf(request: Request, { status, headers, length }: Entry): { first: number; last: number } | undefined {
  const [, from, to] = /^bytes=(\d*)-(\d*)$/i.exec(request.headers.get('range') ?? '') ?? []
  if (!(from || to) || request.method !== 'GET' || status !== 200 || !length) return undefined
  // The client's other parts may be of the coded bytes.
  if (headers.has('content-encoding') || !isSameVersion(request.headers.get('if-range'), headers)) return undefined
  if (!from) return { first: Math.max(0, length - Number(to)), last: length - 1 }
  if (to && Number(to) < Number(from)) return undefined
  return { first: Number(from), last: Math.min(to ? Number(to) : length, length - 1) }
}

/** If-Range takes only a strong validator (RFC 9110, 13.1.5). */
function isSameVersion(condition: string | null, headers: Headers): boolean {
  if (condition === null) return true
  if (condition.startsWith('"')) return condition === headers.get('etag')
  const modified = parseDate(condition) ?? Infinity
  return condition === headers.get('last-modified') && modified < (parseDate(headers.get('date')) ?? 0)
}
