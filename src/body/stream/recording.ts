import type { ByteStore } from '../../core/bytes/byte-store.ts'
import { NO_BYTES } from '../../core/bytes/bytes.ts'
import { LimitError } from '../../core/limits.ts'
import { StalledError, whileHolding } from './holding.ts'
import { type Source, streamSource } from './source.ts'
import { Reservation, type Transfer } from './transfer.ts'

const REPLAY_CHUNK = 64 * 1024

/** What to do at the high-water mark: throw a LimitError, go on in R2 if it is bound, or give up the replay. */
export type Overflow = 'throw' | 'spill' | 'forget'

/** Passes a source through and keeps what was read, so that the next reader can have the input whole. */
export class Recording implements Source {
  overflow: Overflow
  /** False once something that was read is gone. */
  intact = true
  readonly #input: Source
  readonly #transfer: Transfer
  #store: ByteStore | undefined
  readonly #reservation: Reservation
  /** The chunk that did not fit. It has been read, so a replay needs it. */
  #excess: Uint8Array | undefined
  readonly #spilled: string[] = []
  #reading: Promise<Uint8Array> | undefined

  constructor(input: Source, transfer: Transfer, overflow: Overflow) {
    this.#input = input
    this.#transfer = transfer
    this.#reservation = new Reservation(transfer)
    this.overflow = overflow
  }

  get done(): boolean {
    return this.#input.done
  }

  read(): Promise<Uint8Array> {
    this.#reading = this.#readAndKeep()
    return this.#reading
  }

  /** The rest of the input, with all that came before it. A declared `length` past the mark is refused unread. */
  async whole(length = 0): Promise<Uint8Array> {
    const { bodyLimit } = this.#transfer.storage
    if (length > bodyLimit) throw new LimitError('a body held whole', bodyLimit)
    this.overflow = 'throw'
    try {
      while (!this.done) await (this.#store ? whileHolding(this.read(), this.#transfer) : this.read())
    } catch (error) {
      if (error instanceof StalledError) this.forget()
      throw error
    }
    return this.#store?.view() ?? NO_BYTES
  }

  forget(): void {
    this.intact = false
    this.#excess = undefined
    this.#empty()
  }

  /** Everything from the start, once. The recording must be intact. */
  replay(): Source {
    let offset = 0
    let segment: Source | undefined
    const holding = (): boolean => !!(segment || this.#spilled.length || this.#store || this.#excess)
    const input = this.#input
    let started = false
    return {
      get done() {
        return started && !holding() && input.done
      },
      read: async () => {
        // A reader may have given up on a read that is still under way.
        if (!started) await this.#reading?.catch((error) => (this.#excess ? undefined : Promise.reject(error)))
        started = true
        if (segment || this.#spilled.length) {
          segment ??= await this.#fetchSegment()
          const chunk = await segment.read()
          if (segment.done) segment = undefined
          return chunk
        }
        if (this.#store) {
          const end = Math.min(offset + REPLAY_CHUNK, this.#store.length)
          const chunk = this.#store.bytes(offset, end)
          offset = end
          if (end === this.#store.length) this.#empty()
          return chunk
        }
        const excess = this.#excess
        this.#excess = undefined
        return excess ?? (input.done ? NO_BYTES : input.read())
      },
    }
  }

  async #readAndKeep(): Promise<Uint8Array> {
    if (this.#excess) throw new LimitError('a body held whole', this.#transfer.storage.bodyLimit)
    const chunk = await this.#input.read()
    if (!this.intact || !chunk.length) return chunk
    try {
      this.#keep(chunk)
    } catch (error) {
      this.#excess = chunk
      const { spill } = this.#transfer.storage
      if (this.overflow === 'forget') this.forget()
      else if (this.overflow === 'spill' && spill) await this.#spill(spill, chunk)
      else throw error
    }
    return chunk
  }

  #keep(chunk: Uint8Array): void {
    this.#reservation.resize((this.#store?.length ?? 0) + chunk.length)
    this.#store ??= this.#transfer.storage.createStore()
    this.#store.append(chunk)
  }

  async #spill(bucket: R2Bucket, chunk: Uint8Array): Promise<void> {
    const key = `megway-spill/${crypto.randomUUID()}`
    const stored = bucket.put(key, new Blob([this.#store?.view() ?? NO_BYTES, chunk]))
    this.#transfer.keepAlive()
    this.#transfer.onClose(() => Promise.allSettled([stored]).then(() => bucket.delete(key)))
    await stored
    this.#spilled.push(key)
    this.#excess = undefined
    this.#empty()
  }

  async #fetchSegment(): Promise<Source> {
    const object = await this.#transfer.storage.spill?.get(this.#spilled[0])
    if (!object) throw new Error('a spilled part of the body is missing from R2')
    this.#spilled.shift()
    return streamSource(object.body, this.#transfer, object.size)
  }

  #empty(): void {
    this.#store?.purge()
    this.#store = undefined
    this.#reservation.resize(0)
  }
}
