import type { Source } from './source.ts'
import type { Transfer } from './transfer.ts'

/** A queue from code that pushes chunks to code that pulls them. */
export class Channel<T extends { length: number }> implements Source<T> {
  /** The length of all that waits to be read. */
  queued = 0
  #chunks: T[] = []
  #state: 'open' | 'closed' | { error: unknown } = 'open'
  #changed: PromiseWithResolvers<void> | undefined
  readonly #empty: T

  constructor(empty: T, transfer: Transfer) {
    this.#empty = empty
    transfer.onClose(() => this.abort(new Error('the transfer ended early')))
  }

  get open(): boolean {
    return this.#state === 'open'
  }

  get done(): boolean {
    return this.#drained
  }
  #drained = false

  push(chunk: T): void {
    if (!this.open) throw typeof this.#state === 'object' ? this.#state.error : new Error('the body is closed')
    this.#chunks.push(chunk)
    this.queued += chunk.length
    this.#notify()
  }

  /** Resolves when the reader has taken everything, or is gone. */
  async caughtUp(): Promise<void> {
    while (this.queued > 0 && this.open) await this.#change()
  }

  close(): void {
    if (this.open) this.#state = 'closed'
    this.#notify()
  }

  abort(error: unknown): void {
    if (!this.open) return
    this.#state = { error }
    this.#chunks = []
    this.queued = 0
    this.#notify()
  }

  async read(): Promise<T> {
    while (!this.#chunks.length && this.open) await this.#change()
    if (typeof this.#state === 'object') throw this.#state.error
    // Strings join for nothing, where a long queue of tiny ones would cost a turn of the plan each.
    const chunk =
      typeof this.#empty === 'string'
        ? (this.#chunks.splice(0).join('') as unknown as T)
        : (this.#chunks.shift() ?? this.#empty)
    this.queued -= chunk.length
    this.#drained = !this.open && !this.#chunks.length
    this.#notify()
    return chunk
  }

  #change(): Promise<void> {
    this.#changed ??= Promise.withResolvers()
    return this.#changed.promise
  }

  #notify(): void {
    this.#changed?.resolve()
    this.#changed = undefined
  }
}
