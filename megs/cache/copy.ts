import type { Outcome } from './flights.ts'

const READ_SIZE = 64 * 1024
const ISOLATE_LIMIT = 32 * 1024 * 1024
/** Up to here the copy does not wait for the client, since other requests may be waiting for the copy. */
const READ_AHEAD = 1024 * 1024
const IDLE_MS = 10_000
/** The headers wait for the outcome while the body keeps coming, for this many pauses at most. */
const PAUSES = 5
const PAUSE_MS = 50

/** What all the copies under way in this isolate hold. */
let heldInIsolate = 0

interface Held {
  bytes: number
}

function release(held: Held): void {
  heldInIsolate -= held.bytes
  held.bytes = 0
}

// The runtime can drop a request without running its clean-up.
const abandoned = /* @__PURE__ */ new FinalizationRegistry(release)

export interface CopyOptions {
  /** The length that the body is declared to have. */
  length: number | undefined
  maxSize: number
  /** Called only with a whole body. It says whether it was stored. */
  save(body: Blob): Promise<boolean>
  idleMs?: number
}

/**
 * Passes a body on, and keeps a copy for as long as that fits and moves. Streaming into `cache.put` would need no
 * copy, but a request's puts run one at a time, so a page and its fragments would wait for each other.
 */
export class Copy {
  readonly passed: ReadableStream<Uint8Array>
  readonly #outcome = Promise.withResolvers<Outcome>()
  readonly #needsClient = Promise.withResolvers<undefined>()
  readonly #options: CopyOptions
  readonly #reader: ReturnType<typeof readerOf>
  readonly #writer: WritableStreamDefaultWriter
  readonly #held: Held = { bytes: 0 }
  #chunks: Uint8Array[] | undefined = []
  #received = 0
  #isWhole = false
  #idleTimer: ReturnType<typeof setTimeout> | undefined

  constructor(body: ReadableStream<Uint8Array>, options: CopyOptions) {
    const { length } = options
    const { readable, writable } = length === undefined ? new IdentityTransformStream() : new FixedLengthStream(length)
    this.passed = readable
    this.#options = options
    this.#reader = readerOf(body)
    this.#writer = writable.getWriter()
    abandoned.register(this, this.#held)
    // A cancelled read looks like the end of the body, so the copy is dropped first.
    this.#writer.closed.catch((reason) => this.#stop(reason))
    this.#run().catch((reason) => this.#stop(reason))
  }

  get outcome(): Promise<Outcome> {
    return this.#outcome.promise
  }

  /** The outcome, unless the body is too slow or too long to keep its headers waiting for that. */
  async earlyOutcome(): Promise<Outcome | undefined> {
    for (let pauses = 0, before = -1; pauses < PAUSES && before < this.#received; pauses++) {
      before = this.#received
      const outcome = await Promise.race([this.outcome, this.#needsClient.promise, scheduler.wait(PAUSE_MS)])
      if (outcome || this.#isWhole) return this.outcome
      if (this.#received > READ_AHEAD) break
    }
    return undefined
  }

  async #run(): Promise<void> {
    const { length, save } = this.#options
    let written: Promise<void> | undefined
    const read = (): Promise<Uint8Array | undefined> =>
      this.#reader.read().catch(async (error) => {
        this.#settle('refused')
        await written
        throw error
      })

    this.#watch()
    let chunk = await read()
    for (; chunk; chunk = await read()) {
      this.#keep(chunk)
      if (this.#received === length) break
      written = this.#writer.write(chunk).catch((reason) => this.#stop(reason))
      if (this.#chunks && this.#received <= READ_AHEAD) continue
      this.#needsClient.resolve(undefined)
      await written
    }
    clearTimeout(this.#idleTimer)
    const chunks = this.#received === (length ?? this.#received) ? this.#chunks : undefined
    this.#isWhole = true
    // The end waits for the store, so that the client's next request finds it.
    this.#settle(chunks && (await save(new Blob(chunks.splice(0)))) ? 'stored' : 'refused')
    if (chunk) await this.#writer.write(chunk)
    await this.#writer.close()
  }

  #keep(chunk: Uint8Array): void {
    this.#received += chunk.length
    if (this.#received > this.#options.maxSize || heldInIsolate + chunk.length > ISOLATE_LIMIT) this.#settle('refused')
    if (!this.#chunks) return
    this.#chunks.push(chunk)
    this.#held.bytes += chunk.length
    heldInIsolate += chunk.length
    this.#watch()
  }

  /** A stalled origin or client must not keep its share of the isolate's limit. The transfer itself may go on. */
  #watch(): void {
    clearTimeout(this.#idleTimer)
    this.#idleTimer = setTimeout(() => this.#settle('refused'), this.#options.idleMs ?? IDLE_MS)
  }

  #settle(outcome: Outcome): void {
    clearTimeout(this.#idleTimer)
    this.#chunks = undefined
    release(this.#held)
    this.#outcome.resolve(outcome)
  }

  #stop(reason: unknown): void {
    this.#settle('abandoned')
    this.#reader.cancel().catch(() => {})
    this.#writer.abort(reason).catch(() => {})
  }
}

/** Large reads cost far less than the default reader's, but only a byte stream offers them. */
function readerOf(body: ReadableStream<Uint8Array>): {
  read(): Promise<Uint8Array | undefined>
  cancel(): Promise<void>
} {
  try {
    const reader = body.getReader({ mode: 'byob' })
    let buffer = new Uint8Array(READ_SIZE)
    return {
      async read() {
        const { done, value } = await reader.read(buffer)
        if (done) return undefined
        buffer = new Uint8Array(value.buffer)
        return value.slice()
      },
      cancel: () => reader.cancel(),
    }
  } catch {
    const reader = body.getReader()
    return { read: async () => (await reader.read()).value?.slice(), cancel: () => reader.cancel() }
  }
}
