import type { MegEvent } from 'megway'
import { parseNames } from '../shared/cache-fields.ts'
import { Copy } from './copy.ts'
import type { Outcome } from './flights.ts'
import { isUsable, type Policy, policyOf, timeToLive, usefulFor } from './policy.ts'
import { headersAsRead, notModified, present, withStatus } from './present.ts'
import type { Question } from './question.ts'
import { discard, type Entry, type Head } from './records.ts'
import type { Slot } from './store.ts'
import { describes, isNotModified, updatedHeaders, withValidators } from './validation.ts'

export interface Settings {
  maxSize: number
  staleIfError: number
}

/** What stands behind the cache. */
export interface Onward {
  proceed(request: Request): Promise<Response>
  cookiesOf(response: Response): string[] | undefined
}

/** A response from further on, with the time at which it was asked for. */
interface Answer {
  response: Response
  requestedAt: number
  cookies: string[] | undefined
}

/** The client's response, and whether others can be answered from the store once its body has passed. */
export interface Filling {
  response: Response
  outcome: Outcome | Promise<Outcome>
}

/** From 520 on, Cloudflare is answering for an origin that it could not reach. */
const OUTAGES = [500, 502, 503, 504, 520, 521, 522, 523, 524, 525, 526, 530]

/** Asks the origin, and keeps the store in step with its answers (RFC 9111, sections 3 and 4.3). */
export class Filler {
  readonly #event: MegEvent
  readonly #question: Question
  readonly #slot: Slot
  readonly #onward: Onward
  readonly #settings: Settings

  constructor(event: MegEvent, question: Question, slot: Slot, onward: Onward, settings: Settings) {
    this.#event = event
    this.#question = question
    this.#slot = slot
    this.#onward = onward
    this.#settings = settings
  }

  async fetch(request: Request, status: string): Promise<Filling> {
    const answer = await this.#ask(request)
    return this.#pass(answer.response, this.#headToStore(request, answer), status)
  }

  async revalidate(request: Request, entry: Entry): Promise<Filling> {
    const validating = this.#question.validates(entry)
    const answer = await this.#ask(validating ? withValidators(request, entry) : request)
    const { response } = answer
    const isStale = timeToLive(entry.policy) <= 0
    const reason = `fwd=${isStale ? 'stale' : 'request'}`
    const status = `${reason}; fwd-status=${response.status}`

    const isOutage = OUTAGES.includes(response.status)
    if (isOutage && this.#question.acceptsInOutage(entry.policy)) {
      discard(response)
      const detail = `${status}; ttl=${Math.floor(timeToLive(entry.policy))}; detail=stale-if-error`
      return { response: withStatus(await present(request, entry, this.#slot), detail), outcome: 'refused' }
    }
    const confirming = response.status === 304 ? validating : request.method === 'HEAD'
    if (confirming && describes(response, entry)) return this.#freshen(request, entry, answer, status)

    discard(entry)
    const head = this.#headToStore(request, answer)
    const remove = (): Promise<unknown> => this.#orLog(this.#slot.remove(entry))
    if (!head && !isOutage) await remove()
    // A 304 about another version answers neither our question nor the client's.
    if (response.status === 304 && validating) return this.fetch(request, reason)
    // The entry serves on while its successor arrives. If that is lost, it must not go on passing for fresh.
    const filling = await this.#pass(response, head, status, isStale ? undefined : remove)
    if (!isNotModified(request, filling.response.status, filling.response.headers)) return filling
    this.#event.waitUntil(readUntilSettled(filling))
    return { ...filling, response: notModified(filling.response.headers) }
  }

  /** Revalidates with no client to read the response. */
  async refresh(request: Request, entry: Entry): Promise<void> {
    await this.#orLog(this.revalidate(request, entry).then(readUntilSettled))
  }

  async #ask(request: Request): Promise<Answer> {
    const requestedAt = Date.now()
    const response = await this.#onward.proceed(request)
    return { response, requestedAt, cookies: this.#onward.cookiesOf(response) }
  }

  #policyOf(status: number, headers: Headers, requestedAt: number, cookies: Head['cookies']): Policy | undefined {
    const policy = policyOf(status, headers, {
      requestedAt,
      hasAuthorization: this.#question.carries('authorization'),
      hasCookie: this.#question.request.headers.has('cookie'),
      keyedByFewCookies: cookies !== undefined,
      staleIfError: this.#settings.staleIfError,
    })
    return policy && usefulFor(policy, headers) > 0 ? policy : undefined
  }

  #headToStore({ method }: Request, { response, requestedAt, cookies }: Answer): Head | undefined {
    const { status, statusText } = response
    const endless = /^text\/event-stream/i.test(response.headers.get('content-type') ?? '')
    const bodiless = method === 'HEAD' || !this.#question.wantsBody
    if (bodiless || endless || (lengthOf(response.headers) ?? 0) > this.#settings.maxSize) return undefined
    const policy = this.#policyOf(status, response.headers, requestedAt, cookies)
    if (!policy) return undefined
    const headers = new Headers(response.headers)
    if (!headers.has('date')) headers.set('date', new Date().toUTCString())
    return { status, statusText, headers, policy, cookies }
  }

  /** Passes a response on, and stores it as it goes if it has a `head` for that. */
  async #pass(response: Response, head: Head | undefined, status: string, onLoss?: () => unknown): Promise<Filling> {
    if (!head) return { response: withStatus(response, status), outcome: 'refused' }
    const save = async (body: Blob): Promise<boolean> => {
      // The engine turns it to no-store if a Meg is skipped while the body passes.
      const isSpoilt = response.headers.get('cache-control') !== head.headers.get('cache-control')
      return !isSpoilt && (await this.#orLog(this.#slot.save(head, body))) === true
    }
    const headers = headersAsRead(head.headers)
    const copy = new Copy(response.body ?? new Blob([]).stream(), {
      ...this.#settings,
      length: lengthOf(headers),
      save,
    })
    const outcome = copy.outcome.then(async (outcome) => {
      if (outcome !== 'stored') await onLoss?.()
      return outcome === 'stored' ? outcomeFor(head.policy) : outcome
    })
    this.#event.waitUntil(outcome)
    const early = await copy.earlyOutcome()
    const claim = early === 'stored' ? '; stored' : early ? '' : '; detail=storing'
    const passed = new Response(response.body && copy.passed, { ...head, headers })
    return { response: withStatus(passed, status + claim), outcome }
  }

  /** Gives the entry the headers of the answer that confirmed it. If those forbid storing, only this client gets it. */
  async #freshen(request: Request, entry: Entry, answer: Answer, status: string): Promise<Filling> {
    const { response, requestedAt } = answer
    const headers = updatedHeaders(entry.headers, response.headers)
    const widens =
      parseNames(response.headers.get('vary')).includes('cookie') && `${answer.cookies}` !== `${entry.cookies}`
    const cookies = widens ? undefined : entry.cookies
    const allowed = this.#policyOf(entry.status, headers, requestedAt, cookies)
    const policy = allowed ?? { ...entry.policy, bornAt: requestedAt }
    const head = { status: entry.status, statusText: entry.statusText, headers, cookies, policy }
    const isStored = await this.#orLog<unknown>(allowed ? this.#slot.update(entry, head) : this.#slot.remove(entry))
    return {
      response: withStatus(await present(request, { ...entry, ...head }, this.#slot), status),
      outcome: isStored ? outcomeFor(policy) : 'refused',
    }
  }

  /** The client has its response whether or not the store works. */
  #orLog<Result>(work: Promise<Result>): Promise<Result | undefined> {
    const { id } = this.#event
    return work.catch((error) => {
      console.error(JSON.stringify({ megway: 'error', id, source: 'cache', error: `${error}`, action: 'not stored' }))
      return undefined
    })
  }
}

/** An entry that has to be revalidated at once is of no use to those who wait for it. */
const outcomeFor = (policy: Policy): Outcome => (isUsable(policy, policy.staleWhileRevalidate) ? 'stored' : 'refused')

function lengthOf(headers: Headers): number | undefined {
  const declared = headers.get('content-length')
  return declared && /^\d+$/.test(declared) ? Number(declared) : undefined
}

/** Reads a response that no client will, for as long as that may store it. */
async function readUntilSettled({ response, outcome }: Filling): Promise<void> {
  const reader = response.body?.getReader()
  const readAll = async (): Promise<void> => {
    while (reader && !(await reader.read()).done);
  }
  readAll().catch(() => {})
  await outcome
  await reader?.cancel().catch(() => {})
}
