import type { RequestEvent } from 'megway'
import { type Directives, parseDirectives, parseSeconds } from '../shared/cache-fields.ts'
import { isRefused, isUsable, type Policy } from './policy.ts'
import { type Entry, SMALL_BODY } from './records.ts'

/** What a GET or HEAD asks of the cache. */
export class Question {
  readonly request: Request
  readonly directives: Directives
  readonly #event: RequestEvent

  constructor(event: RequestEvent, request: Request) {
    this.request = request
    this.directives = parseDirectives(request.headers.get('cache-control'))
    this.#event = event
  }

  /** A rule may have read a header and then changed it, so the value that the client sent counts too. */
  valuesOf = (name: string): (string | undefined)[] => {
    if (name.startsWith('cookie='))
      return ['original.cookie.', 'cookie.'].map((family) => this.#event.peek(name.replace('cookie=', family)))
    const sent = this.#event.peek(name === 'x-forwarded-for' ? 'ip' : `original.request.${name}`)
    return [sent, this.request.headers.get(name) ?? undefined]
  }

  carries(name: string): boolean {
    return this.valuesOf(name).some((value) => value !== undefined)
  }

  /** The engine sends no body for a HEAD, even one that a rule has made a GET. */
  get wantsBody(): boolean {
    return this.#event.peek('original.method') !== 'HEAD'
  }

  /** Only the origin can judge If-Match and If-Unmodified-Since. */
  get bypasses(): boolean {
    const { headers } = this.request
    return this.directives.has('no-store') || headers.has('if-match') || headers.has('if-unmodified-since')
  }

  /** No stored response will do without the origin's word, however new it is. */
  get insistsOnOrigin(): boolean {
    return this.directives.has('no-cache') || parseSeconds(this.directives.get('max-age')) === 0
  }

  /**
   * Whether to ask the origin if `entry` has changed. A small fragment is simply fetched: `esi` reads it whole even
   * after a 304, and a page has few subrequests to spare.
   */
  validates({ headers, length }: Entry): boolean {
    if (this.#event.page && length <= SMALL_BODY) return false
    return headers.has('etag') || headers.has('last-modified')
  }

  mayShare(policy: Policy): boolean {
    return policy.sharedDespiteAuthorization || !this.carries('authorization')
  }

  accepts(policy: Policy): boolean {
    const maxStale = this.directives.get('max-stale')
    const allowance = maxStale === '' ? Infinity : (parseSeconds(maxStale) ?? policy.staleWhileRevalidate)
    return !isRefused(policy, this.directives) && isUsable(policy, allowance)
  }

  acceptsInOutage(policy: Policy): boolean {
    const allowed = parseSeconds(this.directives.get('stale-if-error'))
    if (allowed !== undefined) return isUsable(policy, allowed)
    // A reload sends max-age=0, and is what people do in an outage.
    return !this.directives.has('no-cache') && isUsable(policy, policy.staleIfError)
  }
}
