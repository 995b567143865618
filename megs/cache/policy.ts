import {
  type Directives,
  parseDate,
  parseDirectives,
  parseNames,
  parseSeconds,
  parseTargeted,
} from '../shared/cache-fields.ts'

/** What a response allows a shared cache to do. Durations are in seconds. */
export interface Policy {
  /** When its age was zero, in milliseconds by our clock. */
  bornAt: number
  lifetime: number
  mayBeStale: boolean
  staleWhileRevalidate: number
  staleIfError: number
  /** It may answer a request that has Authorization. */
  sharedDespiteAuthorization: boolean
  /** The headers that must not be stored. */
  withheld: string[]
}

/** How a response was asked for. */
export interface Circumstances {
  requestedAt: number
  hasAuthorization: boolean
  hasCookie: boolean
  /** Its `Vary: Cookie` stands for the few cookies that rules read, not for those that the origin may have. */
  keyedByFewCookies: boolean
  /** For a response that does not say. */
  staleIfError: number
}

const DAY = 86_400
const CACHEABLE_BY_DEFAULT = [200, 203, 204, 300, 301, 308, 404, 405, 410, 414, 501]
/** These answer the request's range or preconditions, which are no part of the key. */
const NEVER_STORED = [206, 304, 412, 416]
const UNDERSTOOD = /^(?:20[0-5]|30[0-378]|4(?:0\d|1[0-7]|2[1269]|31|51)|50[0-5])$/
const FIELD_NAME = /^[\w!#$%&'+.^`|~-]+$/

/** RFC 9111, sections 3 and 4.2. `undefined` means that the response must not be stored. */
export function policyOf(status: number, headers: Headers, circumstances: Circumstances): Policy | undefined {
  const general = parseDirectives(headers.get('cache-control'))
  const targeted =
    parseTargeted(headers.get('cloudflare-cdn-cache-control')) ?? parseTargeted(headers.get('cdn-cache-control'))
  const directives = targeted ?? general
  const withheld = ['private', 'no-cache'].flatMap((name) => parseNames(directives.get(name)))
  const vary = parseNames(headers.get('vary'))

  if (status < 200 || NEVER_STORED.includes(status) || !vary.every((name) => FIELD_NAME.test(name))) return undefined
  if (directives.has('must-understand') && !UNDERSTOOD.test(String(status))) return undefined
  // Stricter than the RFCs, which would let a cookie be replayed, and a targeted field overrule `private`.
  if (general.get('private') === '' || (headers.has('set-cookie') && !withheld.includes('set-cookie'))) return undefined

  const has = (...names: string[]): boolean => names.some((name) => directives.has(name))
  if (directives.get('private') === '' || (has('no-store') && !has('must-understand'))) return undefined
  const sharedDespiteAuthorization = has('public', 'must-revalidate', 's-maxage')
  if (circumstances.hasAuthorization && !sharedDespiteAuthorization) return undefined

  const date = parseDate(headers.get('date')) ?? Date.now()
  const stated = statedLifetime(directives, targeted ? null : headers.get('expires'), date)
  if (stated === undefined && !has('public') && !CACHEABLE_BY_DEFAULT.includes(status)) return undefined
  const lifetime = directives.get('no-cache') === '' ? 0 : (stated ?? heuristicLifetime(headers, date))
  // Many sites shape a page by a cookie and say nothing of caching. That is no permission to share it.
  const meantForSharing = targeted
    ? sharesTargeted(targeted, general)
    : has('public') || (stated !== undefined && lifetime > 0)
  const keyedByCookie = vary.includes('cookie') && !circumstances.keyedByFewCookies
  if (circumstances.hasCookie && !meantForSharing && !keyedByCookie) return undefined

  const age = parseSeconds(headers.get('age')?.split(',')[0].trim()) ?? 0
  return {
    bornAt: Math.min(date, circumstances.requestedAt - age * 1000),
    lifetime,
    mayBeStale: !has('must-revalidate', 'proxy-revalidate', 's-maxage') && directives.get('no-cache') !== '',
    staleWhileRevalidate: parseSeconds(directives.get('stale-while-revalidate')) ?? 0,
    staleIfError: parseSeconds(directives.get('stale-if-error')) ?? (lifetime > 0 ? circumstances.staleIfError : 0),
    sharedDespiteAuthorization,
    withheld,
  }
}

/** A rule that gives a whole folder a CDN lifetime knows nothing of the signed-in pages in it. */
function sharesTargeted(targeted: Directives, general: Directives): boolean {
  if (general.has('no-store')) return false
  const lifetime = parseSeconds(general.get('s-maxage') ?? general.get('max-age')) ?? 0
  return targeted.has('public') || general.has('public') || lifetime > 0
}

/** RFC 9111, 4.2.1. A malformed number or date means that it is stale at once. */
function statedLifetime(directives: Directives, expires: string | null, date: number): number | undefined {
  const seconds = directives.get('s-maxage') ?? directives.get('max-age')
  if (seconds !== undefined) return parseSeconds(seconds) ?? 0
  return expires === null ? undefined : Math.max(0, ((parseDate(expires) ?? 0) - date) / 1000)
}

/** RFC 9111, 4.2.2: a tenth of the time for which it has not changed. */
function heuristicLifetime(headers: Headers, date: number): number {
  const unchangedFor = Math.max(0, date - (parseDate(headers.get('last-modified')) ?? date)) / 1000
  return Math.min(unchangedFor / 10, DAY)
}

export const ageOf = ({ bornAt }: Policy): number => Math.max(0, (Date.now() - bornAt) / 1000)

/** Negative once it is stale. */
export const timeToLive = (policy: Policy): number => policy.lifetime - ageOf(policy)

/** Whether the request's own directives rule the stored response out (RFC 9111, 5.2.1). */
export function isRefused(policy: Policy, asked: Directives): boolean {
  return (
    asked.has('no-cache') ||
    ageOf(policy) >= (parseSeconds(asked.get('max-age')) ?? Infinity) ||
    timeToLive(policy) < (parseSeconds(asked.get('min-fresh')) ?? -Infinity)
  )
}

/** Whether it is fresh, or may be used `allowance` seconds past that. */
export function isUsable(policy: Policy, allowance: number): boolean {
  return timeToLive(policy) + (policy.mayBeStale ? allowance : 0) > 0
}

/** For how long from now a stored response can be of use. One with a validator can still earn a 304 when stale. */
export function usefulFor(policy: Policy, headers: Headers): number {
  const grace = policy.mayBeStale ? Math.max(policy.staleWhileRevalidate, policy.staleIfError) : 0
  const remaining = Math.max(0, timeToLive(policy) + grace)
  return Math.ceil(remaining + (headers.has('etag') || headers.has('last-modified') ? DAY : 0))
}
