import { bytesToText } from '../../body/stream/octets.ts'
import type { Onlooker } from '../../body/stream/tap.ts'
import { concatBytes } from '../../core/bytes/bytes.ts'

/** Keeps the start of a body as it goes by. Unlike a monitor's tap, it draws on no budget and has no body read for it. */
export class BodyCopy implements Onlooker {
  /** It has not yet seen the end of the body. */
  open = true
  /** Of all that has gone by. */
  size = 0
  #chunks: Uint8Array[] = []
  readonly #limit: number
  readonly #onEnd: (() => void) | undefined

  /** `onEnd` is called at the end of the body, or at the limit. */
  constructor(limit: number, onEnd?: () => void) {
    this.#limit = limit
    this.#onEnd = onEnd
  }

  get isCut(): boolean {
    return this.size > this.#limit
  }

  get bytes(): Uint8Array {
    this.#chunks = [concatBytes(this.#chunks)]
    return this.#chunks[0]
  }

  /** A byte that is not UTF-8 is one character, which `toWellFormed` makes fit to show. */
  get text(): string {
    return bytesToText(this.bytes)
  }

  offer(chunk: Uint8Array, last: boolean): void {
    const wasCut = this.isCut
    if (this.size < this.#limit) this.#chunks.push(new Uint8Array(chunk.subarray(0, this.#limit - this.size)))
    this.size += chunk.length
    this.open = !last
    if (!wasCut && (last || this.isCut)) this.#onEnd?.()
  }
}
