import type { ByteStore } from '../../core/bytes/byte-store.ts'
import { LimitError } from '../../core/limits.ts'

export interface Storage {
  /** The high-water mark: the most that one body may hold in memory. */
  bodyLimit: number
  /** The most that all exchanges in the isolate may hold together. */
  isolateLimit: number
  /** How long a held body may wait for its next bytes. */
  idleSeconds: number
  /** What is held is only for a rule in shadow. It has a small share of the budget, and never costs another its place. */
  readonly givesWay?: boolean
  createStore(): ByteStore
  /** Where a replay goes once it is past the mark. */
  readonly spill: R2Bucket | undefined
  /** Aborts when the client leaves. */
  readonly signal: AbortSignal | undefined
  waitUntil(work: Promise<unknown>): void
}

interface Account {
  bytes: number
  pool: { bytes: number }
}

const [needed, spare] = [{ bytes: 0 }, { bytes: 0 }]
const SPARE_SHARE = 1 / 4

/** What all exchanges in this isolate hold now. */
export const heldBytes = (): number => needed.bytes + spare.bytes

function settle(account: Account): void {
  account.pool.bytes -= account.bytes
  account.bytes = 0
}

// The runtime can drop a request without running its clean-up. Its share of the budget must still come back.
const abandoned = new FinalizationRegistry(settle)

/** The lifetime of one body's transfer. Closing it cancels its reads and gives back all that it holds. */
export class Transfer {
  readonly storage: Storage
  closed = false
  /** A Meg's step is being called. */
  inStep = false
  /** No Meg will be shown its chunks, so they may lie in buffers that other requests have used. */
  sharesBuffers = false
  #account: Account | undefined
  #cleanups: (() => unknown)[] = []
  #release: (() => void) | undefined

  constructor(storage: Storage) {
    this.storage = storage
  }

  /** Draws on the isolate's budget, or throws a LimitError. A negative amount gives some back. */
  reserve(bytes: number, options?: { alreadyHeld: boolean }): void {
    if (this.closed || bytes === 0) return
    const { isolateLimit, givesWay } = this.storage
    const free = isolateLimit - needed.bytes
    const room = givesWay ? Math.min(free, isolateLimit * SPARE_SHARE) - spare.bytes : free
    if (bytes > Math.max(room, 0) && !options?.alreadyHeld)
      throw new LimitError('memory held by the isolate', isolateLimit)
    if (!this.#account) {
      this.#account = { bytes: 0, pool: givesWay ? spare : needed }
      abandoned.register(this, this.#account, this)
      this.keepAlive()
    }
    this.#account.bytes += bytes
    this.#account.pool.bytes += bytes
  }

  /** Keeps the request running until the transfer closes, even if the client leaves. */
  keepAlive(): void {
    if (this.#release || this.closed) return
    this.storage.signal?.addEventListener('abort', () => this.close())
    this.storage.waitUntil(
      new Promise<void>((resolve) => {
        this.#release = resolve
      }),
    )
  }

  callStep<T>(step: () => T): T {
    this.inStep = true
    try {
      return step()
    } finally {
      this.inStep = false
    }
  }

  onClose(cleanup: () => unknown): void {
    if (this.closed) this.#run(cleanup)
    else this.#cleanups.push(cleanup)
  }

  close(): void {
    if (this.closed) return
    this.closed = true
    for (const cleanup of this.#cleanups) this.#run(cleanup)
    this.#cleanups = []
    if (this.#account) {
      settle(this.#account)
      abandoned.unregister(this)
    }
    this.#release?.()
  }

  #run(cleanup: () => unknown): void {
    const work = cleanup()
    if (work instanceof Promise) this.storage.waitUntil(work)
  }
}

/** One holder's share of a transfer's budget, for something that grows and shrinks. */
export class Reservation {
  readonly #transfer: Transfer
  #bytes = 0

  constructor(transfer: Transfer) {
    this.#transfer = transfer
  }

  /** Throws a LimitError past the high-water mark or the isolate's budget. */
  resize(bytes: number): void {
    const { bodyLimit } = this.#transfer.storage
    if (bytes > bodyLimit) throw new LimitError('a body held whole', bodyLimit)
    this.#transfer.reserve(bytes - this.#bytes)
    this.#bytes = bytes
  }

  tryResize(bytes: number): boolean {
    try {
      this.resize(bytes)
      return true
    } catch {
      return false
    }
  }
}
