import { HOP_BY_HOP, namedByConnection } from '../../core/headers/hop-by-hop.ts'
import { memoized } from '../../core/memoized.ts'
import type { Target } from '../chain/upstream.ts'
import type { Exchange } from '../exchange/exchange.ts'

export const TRACE_HEADER = 'megway-trace'

const NEVER_FORWARDED = new Set([...HOP_BY_HOP, 'host', 'expect', 'content-length', TRACE_HEADER])

/** A client could claim anything in these. A Meg may set them. */
const isClaim = (name: string): boolean =>
  name.startsWith('x-forwarded-') || name === 'forwarded' || name === 'x-real-ip'

/** The client's offer, less the codings that the runtime cannot decode natively. */
const cheaplyDecoded = memoized((offer) => {
  const kept = offer.split(',').filter((item) => /^\s*(?:gzip|br)\s*(?:;|$)/i.test(item))
  return kept.join(',').trim() || 'identity'
})

/** By lower-case name. */
export type RequestHeaders = Map<string, string>

type Outgoing = Pick<Exchange, 'request' | 'original' | 'chain'> & { routing: Pick<Exchange['routing'], 'upstream'> }

/** The headers that the origin gets. `inspect` is shown each of the request's own. */
export function upstreamHeaders(
  { request, original, routing, chain }: Outgoing,
  inspect?: (name: string, value: string) => void,
): RequestHeaders {
  const { native, changed } = request.headers
  const { method } = request
  const headers = new Map<string, string>()
  let connection = ''
  // Each call into the runtime costs, so the headers are listed once and not asked for by name.
  native.forEach((value, name) => {
    inspect?.(name, value)
    if (name === 'connection') connection = value
    else if (name === 'upgrade' && method === 'GET' && value.toLowerCase() === 'websocket') headers.set(name, value)
    else if (!NEVER_FORWARDED.has(name) && (!isClaim(name) || changed?.has(name))) headers.set(name, value)
  })
  // What a Meg set is not the client's to strip, and what a Meg removed stays removed.
  for (const name of namedByConnection(connection)) if (!changed?.has(name)) headers.delete(name)
  const offer = (name: string, value: string | undefined): void => {
    if (value && !changed?.has(name)) headers.set(name, value)
  }
  const { origin } = original
  const host = hostOf(origin)
  // Cloudflare puts this header in its cache key, and purging by URL then misses. The site's own host needs none.
  if (!routing.upstream?.targets.every(({ url }) => url?.origin.endsWith(`//${host}`))) offer('x-forwarded-host', host)
  offer('x-forwarded-proto', origin.slice(0, origin.indexOf(':')))
  const { ip } = original
  offer('x-forwarded-for', ip)
  // Within a zone, Cloudflare gives the origin this header's value as CF-Connecting-IP.
  offer('x-real-ip', ip)
  offer('x-forwarded-prefix', routing.upstream?.at)

  // Only a GET can be repeated for the whole body, should a Meg want it.
  if (method !== 'GET' && method !== 'HEAD') headers.delete('range')
  if (chain.readsBodies) headers.set('accept-encoding', cheaplyDecoded(headers.get('accept-encoding') ?? ''))
  return headers
}

/**
 * The headers as one server gets them. Its Host is its own name, and many servers refuse a form whose Origin or Referer
 * has another. So where those name the public site they are mapped too. Any other stays, and is refused as it should be.
 */
export function addressedTo(
  { url }: Target,
  headers: RequestHeaders,
  { request, original, routing }: Omit<Outgoing, 'chain'>,
): Record<string, string> {
  // The runtime takes a record several times faster than a list of pairs.
  const sent = Object.fromEntries(headers)
  const site = original.origin
  if (!url || !(sent.origin || sent.referer) || hostOf(url.origin) === hostOf(site)) return sent
  const isClients = (name: string): boolean => !request.headers.changed?.has(name)
  const mapsOrigin = sent.origin === site && isClients('origin')
  const mapsReferer = sent.referer?.startsWith(`${site}/`) && isClients('referer')
  if (mapsOrigin) sent.origin = url.origin
  if (mapsReferer) {
    const at = routing.upstream?.at ?? ''
    const target = sent.referer.slice(site.length)
    sent.referer = url.origin + url.base + (target.startsWith(`${at}/`) ? target.slice(at.length) : '/')
  }
  // Rails and Next.js compare them with the forwarded host where there is one, so the two have to agree.
  const mayBeChecked = mapsOrigin || (mapsReferer && request.method !== 'GET' && request.method !== 'HEAD')
  if (mayBeChecked && isClients('x-forwarded-host')) delete sent['x-forwarded-host']
  return sent
}

const hostOf = (origin: string): string => origin.slice(origin.indexOf('//') + 2)

/**
 * Whether the origin's answer may be meant for this visitor alone, in a way that Cloudflare's cache cannot see. It
 * stands between a Worker and the origin, keeps files by their extension, and has no header of ours in its key.
 */
export function isForOneVisitor({ request, dependencies }: Exchange): boolean {
  if (dependencies.private) return true
  const { changed, native } = request.headers
  if (!changed) return false
  if (changed.has('authorization') || changed.has('cookie')) return true
  return (
    dependencies.facts.size > 0 &&
    [...changed].some((name) => name !== 'origin' && name !== 'referer' && native.has(name))
  )
}
