import { splitHeaderValue } from '../../core/headers/syntax.ts'
import { hashOf, type OurEtag, parseOurs } from '../exchange/edited-etag.ts'
import type { Exchange } from '../exchange/exchange.ts'

/** With any of these, an origin may answer with less than the whole body. */
export const PARTIAL_REQUEST_HEADERS = [
  'range',
  'if-range',
  'if-none-match',
  'if-modified-since',
  'if-match',
  'if-unmodified-since',
]

const mentionsOurs = (value: string | undefined): value is string => value?.includes('"mw1.') ?? false

/**
 * Rewrites our ETags in a request's preconditions as the origin's own.
 * Returns the one that a 304 from the origin would confirm.
 */
export function translatePreconditions(exchange: Exchange, headers: Map<string, string>): OurEtag | undefined {
  // The client holds part of an edited body, and those are never served in parts.
  if (mentionsOurs(headers.get('if-range'))) {
    headers.delete('if-range')
    headers.delete('range')
  }
  const isRead = exchange.request.method === 'GET' || exchange.request.method === 'HEAD'
  // A write asks whether the origin's resource has changed, whatever the rules were when it was read.
  for (const name of isRead ? ['if-match'] : ['if-match', 'if-none-match']) {
    const value = headers.get(name)
    if (!mentionsOurs(value)) continue
    const tags = splitHeaderValue(value).map((etag) => parseOurs(etag) ?? { kind: 'etag', validator: etag })
    const etags = tags.filter(({ kind }) => kind === 'etag').map(({ validator }) => validator)
    if (etags.length) headers.set(name, etags.join(', '))
    else if (name === 'if-match') {
      headers.delete(name)
      headers.set('if-unmodified-since', tags[0].validator)
    }
  }
  const cached = headers.get('if-none-match')
  if (!isRead || !mentionsOurs(cached)) return undefined
  headers.delete('if-none-match')
  headers.delete('if-modified-since')
  const current = splitHeaderValue(cached)
    .slice(0, 16)
    .map(parseOurs)
    .find((ours) => ours && ours.hash === hashOf(exchange, ours.note, ours.facts))
  if (current) headers.set(current.kind === 'etag' ? 'if-none-match' : 'if-modified-since', current.validator)
  return current
}
