import { NO_BYTES } from '../../core/bytes/bytes.ts'
import { LimitError } from '../../core/limits.ts'
import { Channel } from './channel.ts'
import { decodeCodings } from './codings.ts'
import { iterate, Lookahead, mapSource, type Source } from './source.ts'
import { Transfer } from './transfer.ts'

const MAX_BACKLOG = 2 * 1024 * 1024

/** Someone who is shown a body's chunks as they go by. It must copy what it keeps. */
export interface Onlooker {
  /** It wants more. */
  readonly open: boolean
  offer(chunk: Uint8Array, last: boolean): void
}

export function shownTo(onlookers: readonly Onlooker[], source: Source): Source {
  if (!onlookers.length) return source
  const show = (chunk: Uint8Array, last: boolean): Uint8Array => {
    for (const onlooker of onlookers) if (onlooker.open) onlooker.offer(chunk, last)
    return chunk
  }
  return mapSource(source, show, (chunk) => source.recycle?.(chunk))
}

/** A monitor's copy of a body. The transfer never waits for it: a reader that falls behind is cut off. */
export class Tap implements Onlooker {
  /** What the copied bytes are still compressed with. */
  codings: readonly string[] = []
  readonly #channel: Channel<Uint8Array>
  readonly #transfer: Transfer
  readonly #maxBacklog: number
  #reserved = 0

  constructor(transfer: Transfer, maxBacklog = MAX_BACKLOG) {
    this.#maxBacklog = maxBacklog
    this.#transfer = transfer
    this.#channel = new Channel(NO_BYTES, transfer)
  }

  get open(): boolean {
    return this.#channel.open
  }

  offer(chunk: Uint8Array, last: boolean): void {
    if (!this.open) return
    try {
      if (this.#channel.queued > this.#maxBacklog) throw new LimitError("a copy's backlog", this.#maxBacklog)
      this.#reserve(chunk.length)
      this.#channel.push(Uint8Array.prototype.slice.call(chunk))
      if (last) this.#channel.close()
    } catch (error) {
      this.abort(error)
    }
  }

  abort(error: unknown): void {
    this.#channel.abort(error)
    this.#reserve(-this.#reserved)
  }

  async *read(): AsyncGenerator<Uint8Array> {
    // Its own transfer, since a monitor may still be reading after the transfer has ended.
    const transfer = new Transfer(this.#transfer.storage)
    const copies = mapSource(this.#channel, (chunk) => {
      this.#reserve(-Math.min(chunk.length, this.#reserved))
      return chunk
    })
    try {
      // The codings are known once the first chunk is.
      const ahead = new Lookahead(copies)
      await ahead.more()
      yield* iterate(decodeCodings(ahead, this.codings, transfer))
    } finally {
      this.abort(new Error('the monitor stopped reading'))
      transfer.close()
    }
  }

  #reserve(bytes: number): void {
    this.#transfer.reserve(bytes)
    this.#reserved += bytes
  }
}
