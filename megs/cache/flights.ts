// Simultaneous misses wait for the first, and then look in the store again. So they share only what a later request
// would have been given too, and never a private or differently varied response.
//
// Requests cannot share promises on workerd, and one can be killed without running its clean-up. So a flight is plain
// data that its leader keeps touching, and those who wait poll it on timers of their own.

/** `refused`: the response could not be kept for others. `abandoned`: the request ended before that was known. */
export type Outcome = 'stored' | 'refused' | 'abandoned'

interface Flight {
  startedAt: number
  touchedAt: number
  /** The page, with its fragments, that it is for. */
  page: symbol
  /** Its place among all outcomes in this isolate, once it has one. */
  landing?: { order: number; outcome: Outcome }
}

const MIN_POLL_MS = 10
const TOUCH_MS = 250
const SILENCE_MS = 1500
const MAX_WAIT_MS = 10_000
/** The first flight may only reveal what the response varies on. */
const MAX_FLIGHTS_AWAITED = 2
const REFUSAL_MS = 120_000
const MAX_REMEMBERED = 1000

const flights = /* @__PURE__ */ new Map<string, Flight>()
/** When a response was last refused. Until one is stored, to wait for another would only be slower. */
const refusals = /* @__PURE__ */ new Map<string, number>()
let landings = 0

function remember<Value>(map: Map<string, Value>, key: string, value: Value): void {
  map.delete(key)
  map.set(key, value)
  if (map.size > MAX_REMEMBERED) map.delete(map.keys().next().value as string)
}

function isUnderWay({ landing, startedAt, touchedAt }: Flight): boolean {
  const now = Date.now()
  return !landing && now - touchedAt < SILENCE_MS && now - startedAt < MAX_WAIT_MS
}

export interface Miss {
  /** The same for requests that one response may suit. */
  key: string
  /** Which credentials it has. That the signed-in get private pages says nothing of the others. */
  audience: string
  /** A response that another request has stored would do. */
  mayFollow: boolean
  /** It asks for the whole response, which can be stored. */
  mayLead: boolean
}

/** One request's place among the simultaneous misses of this isolate. */
export class Queue {
  readonly #page: symbol
  readonly #since = Date.now()
  readonly #awaited = new Set<Flight>()
  /** Flights that landed up to here did so before the last look in the store. */
  #seenLandings = landings

  constructor(page: symbol) {
    this.#page = page
  }

  /** Waits for the request's turn to ask the origin, and gives what to tell of the outcome. Nothing means look again. */
  async turn({ key, audience, mayFollow, mayLead }: Miss): Promise<((outcome: Outcome) => void) | undefined> {
    const refusalKey = `${key} ${audience}`
    const isRefused = (): boolean => Date.now() - (refusals.get(refusalKey) ?? -Infinity) < REFUSAL_MS
    let flight = flights.get(key)
    for (; mayFollow && flight && this.#mayAwait(flight); flight = flights.get(key)) {
      const { landing } = flight
      const isNews = landing?.outcome === 'stored' && landing.order > this.#seenLandings
      if (!isNews && (!isUnderWay(flight) || isRefused())) break
      this.#awaited.add(flight)
      if (isNews) {
        this.#seenLandings = landings
        return undefined
      }
      // Each poll costs CPU time, so they thin out, and add a tenth to the wait at most.
      await scheduler.wait(Math.max(MIN_POLL_MS, (Date.now() - this.#since) / 10))
    }

    const leads = mayLead && !isRefused() && !(flight && isUnderWay(flight))
    const land = leads ? this.#lead(key) : undefined
    return (outcome) => {
      land?.(outcome)
      if (outcome === 'stored') refusals.delete(refusalKey)
      else if (outcome === 'refused' && mayLead) remember(refusals, refusalKey, Date.now())
    }
  }

  #mayAwait(flight: Flight): boolean {
    // A fragment that includes itself would wait for ever.
    if (flight.page === this.#page || Date.now() - this.#since > MAX_WAIT_MS) return false
    return this.#awaited.has(flight) || this.#awaited.size < MAX_FLIGHTS_AWAITED
  }

  #lead(key: string): (outcome: Outcome) => void {
    const flight: Flight = { startedAt: Date.now(), touchedAt: Date.now(), page: this.#page }
    remember(flights, key, flight)
    const timer = setInterval(() => {
      flight.touchedAt = Date.now()
      if (!isUnderWay(flight)) clearInterval(timer)
    }, TOUCH_MS)
    return (outcome) => {
      clearInterval(timer)
      flight.landing = { order: ++landings, outcome }
    }
  }
}
