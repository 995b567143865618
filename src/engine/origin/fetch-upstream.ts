import { percentDecode } from '../../core/bytes/bytes.ts'
import type { Target } from '../chain/upstream.ts'
import type { Exchange } from '../exchange/exchange.ts'
import { GatewayError, logFailure } from '../exchange/failures.ts'
import { getBinding } from '../meg/bindings.ts'
import type { MadeBy } from '../message/response-state.ts'
import type { Upload } from './request-body.ts'
import { addressedTo, isForOneVisitor } from './request-headers.ts'

export const LOOP_HEADER = 'megway-loop'
const MAX_HOPS = 8
const REST_MS = 10_000
const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS']

/** Where local workerd throws, Cloudflare answers for the origin with 520 to 526, or 530. */
const isDown = (status: number): boolean =>
  (status >= 502 && status <= 504) || (status >= 520 && status <= 526) || status === 530

export interface Fetched {
  response: Response
  madeBy: MadeBy
  /** Absent for the app's own handlers. */
  target?: Target
  /** What the origin was asked for. */
  url: string
}

/** The origin failed. Editors still see its error page, unlike that of a failed Meg. */
export class OriginError extends GatewayError {}

/** The origin sent no headers in time. */
export class TimedOut extends Error {
  /** An answer that comes after all is let go. */
  constructor(answer: Promise<unknown>, message?: string) {
    super(message)
    answer.then((late) => (late instanceof Response ? late.body?.cancel() : undefined)).catch(() => {})
  }
}

/** What `outcome` comes to, or nothing after `ms`. */
export function within<T>(ms: number, outcome: Promise<T>): Promise<T | undefined> {
  if (ms === Infinity) return outcome
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, ms)
    const stop = (): void => clearTimeout(timer)
    outcome.then(stop, stop)
    outcome.then(resolve, reject)
  })
}

/** Asks the origins in turn. Only a request without side effects or a body goes to a second one. */
export async function fetchUpstream(
  exchange: Exchange,
  method: string,
  headers: Map<string, string>,
  upload?: Upload,
): Promise<Fetched> {
  const { host, request } = exchange
  const { upstream } = exchange.routing
  if (!upstream) {
    if (!host.next) throw failure(exchange, 'origin', 502, 'there is none: set "origin"')
    const init = {
      method,
      headers: [...headers],
      body: upload?.content,
      cf: request.cf,
      signal: exchange.storage.signal,
    }
    const answer = host.next(new Request(request.url, init as RequestInit))
    const response = await (upload?.failure ? Promise.race([upload.failure, answer]) : answer)
    return { response, madeBy: 'worker', url: request.url }
  }
  const { targets } = upstream
  const now = targets.length > 1 ? Date.now() : 0
  const order =
    targets.length > 1 ? targets.toSorted((a, b) => Math.max(a.downUntil, now) - Math.max(b.downUntil, now)) : targets
  const repeatable = SAFE_METHODS.includes(method) && !upload?.content && !upload?.attachedTo
  for (let index = 0; ; index++) {
    const target = order[index]
    const isLast = !repeatable || index === order.length - 1
    try {
      const fetched = await fetchTarget(exchange, target, method, headers, upload)
      const { status } = fetched.response
      const failed = isDown(status)
      target.downUntil = failed ? Date.now() + REST_MS : 0
      if (!failed || isLast) return fetched
      fetched.response.body?.cancel().catch(() => {})
    } catch (error) {
      if (!(error instanceof OriginError)) throw error
      // A client can bring about a loop mark or a broken upload, and must not move everyone's traffic by it.
      if (error.status !== 508 && !upload?.content) target.downUntil = Date.now() + REST_MS
      if (isLast) throw error
    }
  }
}

async function fetchTarget(
  exchange: Exchange,
  target: Target,
  method: string,
  headers: Map<string, string>,
  upload?: Upload,
): Promise<Fetched> {
  const source = `origin ${target.name}`
  const hops = exchange.original.headers.joined(LOOP_HEADER)?.split(/,\s*/) ?? []
  if (hops.length >= MAX_HOPS || (target.url && hops.includes(target.loopMark))) {
    throw failure(exchange, source, 508, 'it points back at this Worker')
  }
  headers.set(LOOP_HEADER, [...hops, target.loopMark].join(', '))

  // Someone who watches an untouched body needs its bytes as they came, not decoded and compressed again.
  const watched = exchange.mayBeWatched
  const raw = watched || (exchange.role.kind === 'client' && exchange.usedRequestBody !== undefined)
  const init: RequestInit = { method, headers: addressedTo(target, headers, exchange), redirect: 'manual' }
  if (upload?.content) init.body = upload.content
  if (target.url && (upload?.attachedTo || isForOneVisitor(exchange))) init.cache = 'no-store'
  if (raw) init.encodeResponseBody = 'manual'

  const url = urlAt(exchange, target)
  const answer = responseOrError(exchange, target, url, init, upload)

  const outcomes: Promise<Response | Error>[] = upload?.failure ? [upload.failure, answer] : [answer]
  // A request that is kept alive for its monitors has to stop waiting by itself when the client leaves.
  if (watched)
    outcomes.push(
      new Promise((resolve) => exchange.storage.signal?.addEventListener('abort', () => resolve(new Error()))),
    )

  const seconds = exchange.routing.upstream?.timeout ?? exchange.chain.originTimeout
  const timeout = seconds * 1000
  let result: Response | Error | undefined
  for (let wait = timeout; ; ) {
    result = await within(wait, outcomes.length > 1 ? Promise.race(outcomes) : answer)
    wait = result ? 0 : (upload?.progressedAt ?? 0) + timeout - Date.now()
    if (wait <= 0) break
  }
  if (result instanceof Response) {
    if (target.url && SAFE_METHODS.includes(method) && insistsOnHttps(result, url)) {
      result.body?.cancel().catch(() => {})
      throw failure(exchange, source, 502, 'it redirects to https, which would loop: write the origin with https://')
    }
    const madeBy = !result.url ? 'worker' : raw ? 'raw fetch' : 'fetch'
    return { response: result, madeBy, target, url }
  }
  if (exchange.storage.signal?.aborted) throw new GatewayError(499, 'the client left')
  result ??= new TimedOut(answer)
  if (!(result instanceof TimedOut)) throw failure(exchange, source, 502, result)
  throw failure(exchange, source, 504, `no headers within ${seconds} s`)
}

async function responseOrError(
  { host }: Exchange,
  target: Target,
  url: string,
  init: RequestInit,
  upload?: Upload,
): Promise<Response | Error> {
  try {
    const fetcher = target.binding ? getBinding(host, 'service', target.binding) : target.fetcher
    const options = upload?.attachedTo ? withBodyOf(upload.attachedTo, url, init) : init
    return await (fetcher ? fetcher.fetch(url, options) : (host.fetch ?? fetch)(url, options))
  } catch (error) {
    return error as Error
  }
}

/** The runtime refuses a GET with a body only when it is given the method or the body anew. */
const withBodyOf = (get: Request, url: string, { method: _, ...init }: RequestInit): RequestInit =>
  new Request(new Request(url, get), init) as RequestInit

/** Mapped to the public site, such a redirect would send the visitor to the very URL that was asked for. */
function insistsOnHttps(response: Response, url: string): boolean {
  if (response.status < 301 || response.status > 308 || !url.startsWith('http:')) return false
  return response.headers.get('location') === url.replace('http:', 'https:') && !response.headers.has('set-cookie')
}

/** Joined as text, so that a path such as `//other.host/x` cannot name another host. */
function urlAt({ request, routing: { upstream } }: Exchange, { url }: Target): string {
  const target = upstream?.at ? withoutPrefix(request.target, upstream.at) : request.target
  if (!url) return request.origin + target
  // The bare prefix stands for the bare base, which an origin may insist on by a redirect.
  const isBare = url.base && upstream?.at && request.path === percentDecode(upstream.at)
  return url.origin + url.base + (isBare ? target.slice(1) : target)
}

/** The prefix may be spelt with escapes or repeated slashes, as a `path` condition allows. */
function withoutPrefix(target: string, prefix: string): string {
  let rest = target
  for (const segment of prefix.split('/').filter(Boolean)) {
    const match = /^(?:\/|%2f)+(.*?)(?=\/|%2f|\?|$)/i.exec(rest)
    if (!match || percentDecode(match[1]) !== percentDecode(segment)) return target
    rest = rest.slice(match[0].length)
  }
  return rest.startsWith('/') ? rest : `/${rest.replace(/^%2f/i, '')}`
}

function failure(exchange: Exchange, source: string, status: 502 | 504 | 508, cause: unknown): OriginError {
  logFailure(exchange, source, cause, 'gave up on it')
  return new OriginError(status, source)
}
