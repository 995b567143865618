import { Buffer } from 'node:buffer'
import { splitHeaderValue, TOKEN } from '../../core/headers/syntax.ts'
import { memoized } from '../../core/memoized.ts'
import { quickHash } from '../chain/hash.ts'
import { findField } from '../message/fields.ts'
import type { ResponseState } from '../message/response-state.ts'
import { EVERY_HEADER } from './dependencies.ts'
import type { Exchange } from './exchange.ts'

// An edited response's ETag is "mw1.<hash>.<note>". The note holds the origin's own validator, the media type
// and the names of the request facts that shaped the edit. The hash covers those facts' values, the keys, the
// rules and the code. So any isolate can tell whether a cached copy is still what it would produce, provided
// that the origin's has not changed, and can then ask the origin just that.

const OUR_ETAG = /^(?:W\/)?"mw1\.([a-z\d]+)\.([\w-]{1,1500})"$/
const MAX_NOTE = 1500

export interface OurEtag {
  /** As the client sent it. */
  etag: string
  hash: string
  note: string
  /** The origin's ETag, or else its Last-Modified. */
  kind: 'etag' | 'date'
  validator: string
  type: string
  facts: string[]
}

export function hashOf(exchange: Exchange, note: string, facts: readonly string[]): string {
  const values = facts.map((fact) => exchange.lookup(`original.${fact}`) ?? null)
  return quickHash(
    JSON.stringify([exchange.chain.version(exchange.host.env), note, exchange.notes.keysAtGeneration, values]),
  )
}

const noteOf = memoized((text) => Buffer.from(text).toString('base64url'))

export function editedEtag(exchange: Exchange): string | undefined {
  const response = exchange.response as ResponseState
  const { dependencies } = exchange
  if (exchange.history.degraded || dependencies.composite || dependencies.facts.has(EVERY_HEADER)) return undefined
  const { headers } = response
  // There was no body to edit.
  if (response.status === 204) return headers.joined('etag')
  // A Meg may withdraw a validator, but one that it sets says nothing about the origin's content.
  const origins = (name: string): string | null | undefined =>
    headers.changed?.has(name) ? headers.joined(name) && response.generatedHeader(name) : headers.joined(name)
  if (headers.changed?.has('etag') && !headers.joined('etag')) return undefined
  const etag = origins('etag')
  const validator = etag ?? origins('last-modified')
  // Unlike an ETag, a date is the same for each of the origin's variants.
  const varies = etag
    ? []
    : splitHeaderValue(headers.joined('vary')?.toLowerCase() ?? '').filter((name) => name !== 'accept-encoding')
  if (!validator || varies.some((name) => name === '*' || !TOKEN.test(name))) return undefined
  const facts = [...new Set([...dependencies.facts, ...varies.map((name) => `request.${name}`)])].sort()
  const fields = [etag ? 'e' : 'd', validator, response.generatedType ?? '', ...facts]
  const note = noteOf(fields.join('\n'))
  if (note.length > MAX_NOTE) return undefined
  return `${etag?.startsWith('"') ? '' : 'W/'}"mw1.${hashOf(exchange, note, facts)}.${note}"`
}

export function parseOurs(etag: string): OurEtag | undefined {
  const [, hash, note] = OUR_ETAG.exec(etag) ?? []
  if (!note) return undefined
  const [kind, validator = '', type = '', ...facts] = String(Buffer.from(note, 'base64url')).split('\n')
  // The client can write anything here.
  const plausible =
    /^[^\0-\x1f]+$/.test(validator) && /^[!-~]*$/.test(type) && facts.every((fact) => findField(fact)?.fact === fact)
  return plausible ? { etag, hash, note, kind: kind === 'e' ? 'etag' : 'date', validator, type, facts } : undefined
}

/** For an origin that ignores preconditions: the client still need not download what it has. */
export const isNotModified = (exchange: Exchange): boolean => clientHas(exchange, () => editedEtag(exchange))

/** Whether the client's copy is the body as the origin has it now. */
export function hasOriginsCopy(exchange: Exchange): boolean {
  const { partial, headers, status } = exchange.response as ResponseState
  const wasAskedByDate = partial?.status === 304 && !exchange.request.headers.joined('if-none-match')
  return (wasAskedByDate && status === 200) || clientHas(exchange, () => headers.joined('etag'))
}

function clientHas({ request, response }: Exchange, currentEtag: () => string | undefined): boolean {
  const cached = request.headers.joined('if-none-match')
  if (!cached || response?.status !== 200 || (request.method !== 'GET' && request.method !== 'HEAD')) return false
  const etag = currentEtag()?.replace(/^W\//, '')
  return etag !== undefined && splitHeaderValue(cached).some((tag) => tag === '*' || tag.replace(/^W\//, '') === etag)
}
