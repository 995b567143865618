import type { RequestEvent } from 'megway'
import { Filler, type Filling, type Onward, type Settings } from './filler.ts'
import { type Miss, Queue } from './flights.ts'
import { timeToLive } from './policy.ts'
import { present, withStatus } from './present.ts'
import { Question } from './question.ts'
import { discard, type Entry, SMALL_BODY } from './records.ts'
import { Slot } from './store.ts'
import { unconditional } from './validation.ts'

const BACKGROUND_MS = 30_000
const PAGE = /* @__PURE__ */ Symbol('cache page')

/** When each entry's background revalidation began, so that a busy page has one at a time in this isolate. */
const refreshing = /* @__PURE__ */ new Map<string, number>()

/** One GET or HEAD on its way through the cache (RFC 9111, section 4). */
export class Visit {
  readonly #event: RequestEvent
  readonly #question: Question
  readonly #onward: Onward
  readonly #slot: Slot
  readonly #filler: Filler

  constructor(event: RequestEvent, request: Request, variant: string, onward: Onward, settings: Settings) {
    this.#event = event
    this.#question = new Question(event, request)
    this.#onward = onward
    this.#slot = new Slot(event.peek('original.url') as string, `${variant} ${request.url}`, this.#question.valuesOf)
    this.#filler = new Filler(event, this.#question, this.#slot, onward, settings)
  }

  async answer(): Promise<Response> {
    const question = this.#question
    const { request } = question
    const mayForward = !question.directives.has('only-if-cached')
    if (question.bypasses)
      return mayForward ? withStatus(await this.#onward.proceed(request), 'fwd=request') : notCached()

    const queue = new Queue(this.#page())
    let waitedAs: string | undefined
    for (;;) {
      const found = await this.#slot.find()
      const entry = found && question.mayShare(found.policy) ? found : undefined
      if (entry && question.accepts(entry.policy)) return this.#hit(entry, waitedAs, mayForward)

      const reason = `fwd=${entry ? 'stale' : found ? 'request' : this.#slot.varies ? 'vary-miss' : 'uri-miss'}`
      const report = mayForward ? await queue.turn(await this.#miss(found, entry)) : undefined
      if (!report || !entry) discard(found)
      if (!mayForward) return notCached()
      if (report) {
        const filling = this.#forward(entry, reason)
        filling.then(({ outcome }) => outcome).then(report, () => report('abandoned'))
        return (await filling).response
      }
      waitedAs = reason
    }
  }

  async #hit(found: Entry, waitedAs: string | undefined, mayForward: boolean): Promise<Response> {
    const ttl = timeToLive(found.policy)
    const refreshes = ttl <= 0 && mayForward && claimRefresh(found.key)
    const entry = refreshes ? await this.#inMemoryIfSmall(found) : found
    const response = await present(this.#question.request, entry, this.#slot)
    if (refreshes) this.#event.waitUntil(this.#refresh(entry))
    return withStatus(response, `${waitedAs ? `${waitedAs}; collapsed` : 'hit'}; ttl=${Math.floor(ttl)}`)
  }

  async #refresh(entry: Entry): Promise<void> {
    // The wait lets the client's response go first.
    await scheduler.wait(0)
    const body = entry.body instanceof Blob ? entry.body : null
    await this.#filler.refresh(unconditional(this.#question.request), { ...entry, body })
    refreshing.delete(entry.key)
  }

  async #forward(entry: Entry | undefined, reason: string): Promise<Filling> {
    const { request } = this.#question
    return entry
      ? this.#filler.revalidate(request, await this.#inMemoryIfSmall(entry))
      : this.#filler.fetch(request, reason)
  }

  /** After a 304 the body is both sent and stored again. From memory, that takes one subrequest less. */
  async #inMemoryIfSmall(entry: Entry): Promise<Entry> {
    if (entry.length > SMALL_BODY || !this.#question.validates(entry)) return entry
    return { ...entry, body: await new Response(entry.body).blob() }
  }

  async #miss(found: Entry | undefined, entry: Entry | undefined): Promise<Miss> {
    const question = this.#question
    const { method, headers } = question.request
    const asksOfOwnCopy =
      (headers.has('if-none-match') || headers.has('if-modified-since')) && !(entry && question.validates(entry))
    return {
      key: await this.#slot.likelyKey(),
      audience: `${question.carries('authorization')} ${question.carries('cookie')}`,
      mayFollow: !question.insistsOnOrigin && found === entry,
      mayLead: method === 'GET' && question.wantsBody && !headers.has('range') && !asksOfOwnCopy,
    }
  }

  /** The same for a page and all its fragments. */
  #page(): symbol {
    const { data } = this.#event.page ?? this.#event
    if (!data.has(PAGE)) data.set(PAGE, Symbol())
    return data.get(PAGE) as symbol
  }
}

function notCached(): Response {
  const headers = { 'cache-control': 'no-store', 'cache-status': 'Megway; detail=only-if-cached' }
  return new Response(null, { status: 504, headers })
}

function claimRefresh(key: string): boolean {
  const now = Date.now()
  for (const [other, startedAt] of refreshing) if (now - startedAt > BACKGROUND_MS) refreshing.delete(other)
  if (refreshing.has(key)) return false
  refreshing.set(key, now)
  return true
}
