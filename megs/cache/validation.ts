import { splitHeaderValue } from 'megway/core'
import { isSameTag, parseDate } from '../shared/cache-fields.ts'
import type { Entry } from './records.ts'

export const DIGESTS = ['content-md5', 'digest', 'content-digest', 'repr-digest']

/** These describe the stored bytes, which an update leaves as they are (RFC 9111, 3.2). */
const NOT_UPDATED = ['content-length', 'content-encoding', 'content-range', 'vary', ...DIGESTS]

/** The request, asking about the stored response in place of the client's own copy. */
export function withValidators(request: Request, stored: Entry): Request {
  const headers = new Headers(request.headers)
  for (const [condition, validator] of [
    ['if-none-match', 'etag'],
    ['if-modified-since', 'last-modified'],
  ]) {
    const value = stored.headers.get(validator)
    if (value) headers.set(condition, value)
    else headers.delete(condition)
  }
  return new Request(request, { headers })
}

/** The request without the client's range and conditions. */
export function unconditional({ url, method, headers: given }: Request): Request {
  const headers = new Headers(given)
  for (const name of ['range', 'if-range', 'if-none-match', 'if-modified-since']) headers.delete(name)
  return new Request(url, { method, headers })
}

/** Whether a 304, or a 200 to HEAD, is about the stored response (RFC 9111, 4.3.4 and 4.3.5). */
export function describes({ status, headers }: Response, stored: Entry): boolean {
  const etag = headers.get('etag')
  const modified = headers.get('last-modified')
  const sameTag = etag === null ? undefined : isSameTag(etag, stored.headers.get('etag') ?? '')
  const sameDate = modified === null ? undefined : modified === stored.headers.get('last-modified')
  if (status === 304) return (stored.headers.has('etag') ? sameTag : sameDate) ?? true
  const coded = headers.has('content-encoding') || stored.headers.has('content-encoding')
  const length = coded ? null : headers.get('content-length')
  const evidence = [sameTag, sameDate, length === null ? undefined : Number(length) === stored.length]
  return status === stored.status && evidence.includes(true) && !evidence.includes(false)
}

export function updatedHeaders(stored: Headers, update: Headers): Headers {
  const headers = new Headers(stored)
  headers.set('date', new Date().toUTCString())
  const changes = [...update].filter(([name]) => !NOT_UPDATED.includes(name))
  for (const [name] of changes) headers.delete(name)
  for (const [name, value] of changes) headers.append(name, value)
  // The stored body still depends on all that it did, though a 304 may name only what the rules read.
  const known = splitHeaderValue(stored.get('vary')?.toLowerCase() ?? '')
  for (const name of splitHeaderValue(update.get('vary') ?? '')) {
    if (!known.includes(name.toLowerCase())) headers.append('vary', name)
  }
  return headers
}

/** Whether the client already has this response (RFC 9111, 4.3.2). */
export function isNotModified({ headers: asked }: Request, status: number, headers: Headers): boolean {
  if (status !== 200) return false
  const tags = asked.get('if-none-match')
  const etag = headers.get('etag')
  if (tags !== null) return tags === '*' || (!!etag && splitHeaderValue(tags).some((tag) => isSameTag(tag, etag)))
  const since = parseDate(asked.get('if-modified-since'))
  if (since === undefined) return false
  // Date does not stand in for Last-Modified, which an edited page lacks because a change of rules has no date.
  return (parseDate(headers.get('last-modified')) ?? Infinity) <= since
}
