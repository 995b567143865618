import type { MegEvent } from 'megway'
import { type Directives, parseDirectives, parseNames, parseSeconds } from '../shared/cache-fields.ts'
import { copyWhilePassing } from './copy.ts'
import { isRefused, isUsable, type Policy, policyOf, timeToLive, usefulFor } from './policy.ts'
import { headersAsRead, notModified, present, withStatus } from './present.ts'
import { discard, type Entry, type Head, Slot } from './store.ts'
import { describes, hasValidator, isNotModified, unconditional, updatedHeaders, withValidators } from './validation.ts'

export interface Settings {
  maxSize: number
  staleIfError: number
}

/** What stands behind the cache. */
interface Onward {
  proceed(request: Request): Promise<Response>
  cookiesOf(response: Response): string[] | undefined
}

/** A response from further on, with the time at which it was asked for. */
interface Answer {
  response: Response
  requestedAt: number
  cookies: string[] | undefined
}

const ERRORS = [500, 502, 503, 504]
const BACKGROUND_MS = 30_000

/** When each entry's background revalidation began, so that a busy page has one at a time in this isolate. */
const refreshing = /* @__PURE__ */ new Map<string, number>()

/** One GET or HEAD on its way through the cache (RFC 9111, section 4). */
export class Visit {
  readonly #event: MegEvent
  readonly #request: Request
  readonly #onward: Onward
  readonly #settings: Settings
  readonly #asked: Directives

  constructor(event: MegEvent, request: Request, onward: Onward, settings: Settings) {
    this.#event = event
    this.#request = request
    this.#onward = onward
    this.#settings = settings
    this.#asked = parseDirectives(request.headers.get('cache-control'))
  }

  async answer(url: string, variant: string): Promise<Response> {
    const request = this.#request
    const asked = this.#asked
    // Only the origin can judge If-Match and If-Unmodified-Since.
    if (asked.has('no-store') || request.headers.has('if-match') || request.headers.has('if-unmodified-since')) {
      return this.#refuseToForward() ?? withStatus(await this.#onward.proceed(request), 'fwd=request')
    }

    const slot = await Slot.open(url, `${variant} ${request.url}`, (name) => this.#valuesOf(name))
    const entry = await slot.find()
    if (!entry) return this.#refuseToForward() ?? this.#fetch(slot, slot.varies ? 'fwd=vary-miss' : 'fwd=uri-miss')
    const { policy } = entry
    if (this.#carries('authorization') && !policy.sharedDespiteAuthorization) {
      discard(entry)
      return this.#refuseToForward() ?? this.#fetch(slot, 'fwd=request')
    }

    const maxStale = asked.get('max-stale') === '' ? Infinity : parseSeconds(asked.get('max-stale'))
    if (!isRefused(policy, asked) && isUsable(policy, maxStale ?? policy.staleWhileRevalidate)) {
      const response = await present(request, entry, slot)
      if (timeToLive(policy) <= 0 && !asked.has('only-if-cached')) this.#refreshLater(slot, entry)
      return withStatus(response, `hit; ttl=${Math.floor(timeToLive(policy))}`)
    }
    const refusal = this.#refuseToForward()
    if (refusal) discard(entry)
    return refusal ?? this.#revalidate(slot, entry, request)
  }

  #refuseToForward(): Response | undefined {
    if (!this.#asked.has('only-if-cached')) return undefined
    const headers = { 'cache-control': 'no-store', 'cache-status': 'Megway; detail=only-if-cached' }
    return new Response(null, { status: 504, headers })
  }

  /** A rule may have read a header and then changed it, so the value that the client sent counts too. */
  #valuesOf(name: string): (string | undefined)[] {
    if (name.startsWith('cookie='))
      return ['original.cookie.', 'cookie.'].map((family) => this.#event.peek(name.replace('cookie=', family)))
    const sent = this.#event.peek(name === 'x-forwarded-for' ? 'ip' : `original.request.${name}`)
    return [sent, this.#request.headers.get(name) ?? undefined]
  }

  #carries(name: string): boolean {
    return this.#valuesOf(name).some((value) => value !== undefined)
  }

  async #ask(request: Request): Promise<Answer> {
    const requestedAt = Date.now()
    const response = await this.#onward.proceed(request)
    return { response, requestedAt, cookies: this.#onward.cookiesOf(response) }
  }

  #policyOf(status: number, headers: Headers, requestedAt: number, cookies: Head['cookies']): Policy | undefined {
    const policy = policyOf(status, headers, {
      requestedAt,
      hasAuthorization: this.#carries('authorization'),
      hasCookie: this.#request.headers.has('cookie'),
      keyedByFewCookies: cookies !== undefined,
      staleIfError: this.#settings.staleIfError,
    })
    return policy && usefulFor(policy, headers) > 0 ? policy : undefined
  }

  async #fetch(slot: Slot, status: string, request = this.#request): Promise<Response> {
    const answer = await this.#ask(request)
    const head = this.#headToStore(request, answer)
    return head ? this.#store(slot, head, answer.response, status) : withStatus(answer.response, status)
  }

  #headToStore({ method }: Request, { response, requestedAt, cookies }: Answer): Head | undefined {
    const { status, statusText } = response
    const endless = /^text\/event-stream/i.test(response.headers.get('content-type') ?? '')
    // The engine sends no body for a HEAD, even one that a rule has made a GET.
    const bodiless = method === 'HEAD' || this.#event.peek('original.method') === 'HEAD'
    if (bodiless || endless || (lengthOf(response.headers) ?? 0) > this.#settings.maxSize) return undefined
    const policy = this.#policyOf(status, response.headers, requestedAt, cookies)
    if (!policy) return undefined
    const headers = new Headers(response.headers)
    if (!headers.has('date')) headers.set('date', new Date().toUTCString())
    return { status, statusText, headers, policy, cookies }
  }

  /** Passes a response on, and stores it as it goes. */
  async #store(slot: Slot, head: Head, response: Response, status: string): Promise<Response> {
    const { maxSize } = this.#settings
    const save = (body: Blob): Promise<void> => this.#logFailure(slot.save(head, body))
    const headers = headersAsRead(head.headers)
    let body: ReadableStream | null = null
    if (response.body) {
      const length = lengthOf(headers)
      const { passed, done } = copyWhilePassing(response.body, { length, maxSize, save })
      this.#event.waitUntil(done)
      body = passed
    } else await save(new Blob([]))
    return withStatus(new Response(body, { ...head, headers }), `${status}; stored`)
  }

  async #revalidate(slot: Slot, entry: Entry, request: Request): Promise<Response> {
    const validating = hasValidator(entry)
    const answer = await this.#ask(validating ? withValidators(request, entry) : request)
    const { response } = answer
    const reason = `fwd=${timeToLive(entry.policy) > 0 ? 'request' : 'stale'}`
    const status = `${reason}; fwd-status=${response.status}`

    if (ERRORS.includes(response.status) && this.#coversError(entry.policy)) {
      discard(response)
      const ttl = Math.floor(timeToLive(entry.policy))
      return withStatus(await present(request, entry, slot), `${status}; ttl=${ttl}; detail=stale-if-error`)
    }
    const confirming = response.status === 304 ? validating : request.method === 'HEAD'
    if (confirming && describes(response, entry)) {
      return withStatus(await present(request, await this.#freshen(slot, entry, answer), slot), status)
    }

    discard(entry)
    const head = this.#headToStore(request, answer)
    // A stale entry serves on while its successor arrives, and outlives an error.
    const stays = head ? timeToLive(entry.policy) <= 0 : ERRORS.includes(response.status)
    if (!stays) await this.#logFailure(slot.remove(entry))
    // A 304 about another version answers neither our question nor the client's.
    if (response.status === 304 && validating) return this.#fetch(slot, reason, request)
    const fresh = head ? await this.#store(slot, head, response, status) : withStatus(response, status)
    if (!isNotModified(request, fresh.status, fresh.headers)) return fresh
    this.#event.waitUntil(finish(fresh))
    return notModified(fresh.headers)
  }

  #coversError(policy: Policy): boolean {
    const allowed = parseSeconds(this.#asked.get('stale-if-error'))
    if (allowed !== undefined) return isUsable(policy, allowed)
    // A reload sends max-age=0, and is what people do in an outage.
    return !this.#asked.has('no-cache') && isUsable(policy, policy.staleIfError)
  }

  /** The entry with the headers of the answer that confirmed it. If those forbid storing, only this client gets it. */
  async #freshen(slot: Slot, entry: Entry, answer: Answer): Promise<Entry> {
    const { response, requestedAt } = answer
    const headers = updatedHeaders(entry.headers, response.headers)
    const widens =
      parseNames(response.headers.get('vary')).includes('cookie') && `${answer.cookies}` !== `${entry.cookies}`
    const cookies = widens ? undefined : entry.cookies
    const policy = this.#policyOf(entry.status, headers, requestedAt, cookies)
    const freshened = { ...entry, headers, cookies, policy: policy ?? { ...entry.policy, bornAt: requestedAt } }
    await this.#logFailure(policy ? slot.update(entry, freshened) : slot.remove(entry))
    return freshened
  }

  #refreshLater(slot: Slot, entry: Entry): void {
    const now = Date.now()
    for (const [key, startedAt] of refreshing) if (now - startedAt > BACKGROUND_MS) refreshing.delete(key)
    if (refreshing.has(entry.key)) return
    refreshing.set(entry.key, now)
    // The wait lets the client's response go first.
    const refresh = scheduler
      .wait(0)
      .then(() => this.#revalidate(slot, { ...entry, body: null }, unconditional(this.#request)))
      .then(finish)
    this.#event.waitUntil(this.#logFailure(refresh).finally(() => refreshing.delete(entry.key)))
  }

  /** The client has its response whether or not the store works. */
  #logFailure(work: Promise<void>): Promise<void> {
    const { id } = this.#event
    return work.catch((error) =>
      console.error(JSON.stringify({ megway: 'error', id, source: 'cache', error: `${error}`, action: 'not stored' })),
    )
  }
}

function lengthOf(headers: Headers): number | undefined {
  const declared = headers.get('content-length')
  return declared && /^\d+$/.test(declared) ? Number(declared) : undefined
}

/** Reads a response that no client will, if that stores it. */
async function finish(response: Response): Promise<void> {
  if (!response.headers.get('cache-status')?.endsWith('; stored')) return discard(response)
  await response.body?.pipeTo(new WritableStream()).catch(() => {})
}
