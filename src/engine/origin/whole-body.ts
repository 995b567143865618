import type { Incoming } from '../../body/turn/lazy-body.ts'
import { MediaType } from '../../core/mime/media-type.ts'
import type { Exchange } from '../exchange/exchange.ts'
import type { LiveHeaders } from '../message/live-headers.ts'
import { CSP_HEADERS, incomingBody, type ResponseState } from '../message/response-state.ts'
import { type Fetched, fetchUpstream } from './fetch-upstream.ts'
import { mappedCopyOf } from './map-headers.ts'
import { PARTIAL_REQUEST_HEADERS } from './preconditions.ts'
import type { RequestHeaders } from './request-headers.ts'

const NONCE = /'nonce-[^']+'/g

/** Asks without Range or preconditions. */
export function fetchPlainly(exchange: Exchange, method: string, headers: RequestHeaders): Promise<Fetched> {
  const plain = new Map(headers)
  for (const name of PARTIAL_REQUEST_HEADERS) plain.delete(name)
  return fetchUpstream(exchange, method, plain)
}

export function adoptMissing(headers: LiveHeaders, whole: Headers): void {
  for (const [name, value] of whole) {
    const describesBytes = /^(?:content-(?:length|encoding|md5|digest)|set-cookie)$/.test(name)
    if (!describesBytes && !headers.native.has(name) && !headers.changed?.has(name)) headers.put(name, value)
  }
}

const noncesIn = (policy: string | null): string[] => policy?.match(NONCE) ?? []

/** For a response that has a part of its body or none: how to fetch all of it, should a Meg want it. */
export function wholeFetcher(
  exchange: Exchange,
  shown: ResponseState,
  headers: RequestHeaders,
): () => Promise<Incoming> {
  const shownNonces = CSP_HEADERS.map((name) => noncesIn(shown.headers.native.get(name)))
  return async () => {
    const fetched = await fetchPlainly(exchange, 'GET', headers)
    const { response } = fetched
    const type = MediaType.fromHeader(response.headers.get('content-type') ?? '')?.essence
    // The editors chose what to do by the first answer's headers.
    if (
      response.status !== (shown.partial ? 200 : shown.generatedStatus) ||
      (shown.generatedType && type !== shown.generatedType)
    ) {
      response.body?.cancel().catch(() => {})
      throw new Error('the origin gave another status or type when asked for the whole body')
    }
    const whole = mappedCopyOf(exchange, fetched)
    // Validators and nonces must come from the same answer as the body.
    const { native, changed } = shown.headers
    for (const name of ['etag', 'last-modified', ...CSP_HEADERS]) if (!changed?.has(name)) native.delete(name)
    for (const [index, name] of CSP_HEADERS.entries()) {
      const fresh = noncesIn(whole.get(name))
      shown.headers.put(
        name,
        native.get(name)?.replace(NONCE, (old) => fresh[shownNonces[index].indexOf(old)] ?? old),
      )
    }
    adoptMissing(shown.headers, whole)
    return incomingBody(response, fetched.madeBy)
  }
}
