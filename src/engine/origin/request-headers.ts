import type { Exchange } from '../exchange.ts'
import { HOP_BY_HOP, namedByConnection } from '../http/hop-by-hop.ts'

export const TRACE_HEADER = 'megway-trace'

const NEVER_FORWARDED = new Set([...HOP_BY_HOP, 'host', 'expect', 'content-length', TRACE_HEADER])

/** A client could claim anything in these. A Meg may set them. */
const CLAIMS = /^(?:forwarded$|x-forwarded-|x-real-ip$)/

/** The headers that the origin gets, by lower-case name. */
export function upstreamHeaders(exchange: Exchange): Map<string, string> {
  const { request, original, upstream } = exchange
  const { native, changed } = request.headers
  const headers = new Map<string, string>()
  for (const [name, value] of native) {
    if (!NEVER_FORWARDED.has(name) && (!CLAIMS.test(name) || changed?.has(name))) headers.set(name, value)
  }
  // What a Meg set is not the client's to strip, and what a Meg removed stays removed.
  for (const name of namedByConnection(original.headers.joined('connection'))) {
    if (!changed?.has(name) && name !== 'megway-loop') headers.delete(name)
  }
  const offer = (name: string, value: string | undefined): void => {
    if (value && !changed?.has(name)) headers.set(name, value)
  }
  const [protocol, host] = original.origin.split('://')
  offer('x-forwarded-host', host)
  offer('x-forwarded-proto', protocol)
  offer('x-forwarded-for', original.ip)
  offer('x-forwarded-prefix', upstream?.at)

  if (request.method === 'GET' && native.get('upgrade')?.toLowerCase() === 'websocket')
    headers.set('upgrade', 'websocket')
  // Only a GET can be repeated for the whole body, should a Meg want it.
  if (request.method !== 'GET' && request.method !== 'HEAD') headers.delete('range')
  if (exchange.chain.readsBodies) headers.set('accept-encoding', cheaplyDecoded(headers.get('accept-encoding')))
  return headers
}

/** The client's offer, less the codings that the runtime cannot decode natively. */
function cheaplyDecoded(offer = ''): string {
  const kept = offer.split(',').filter((item) => /^\s*(?:gzip|br)\s*(?:;|$)/i.test(item))
  return kept.join(',').trim() || 'identity'
}
