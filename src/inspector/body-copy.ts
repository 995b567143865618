import type { Onlooker } from '../body/stream/tap.ts'
import { concatBytes } from '../core/bytes/bytes.ts'

/** Keeps the start of a body as it goes by. Unlike a monitor's tap, it draws on no budget and has no body read for it. */
export class BodyCopy implements Onlooker {
  /** It has seen the end of the body. */
  isWhole = false
  isCut = false
  readonly #chunks: Uint8Array[] = []
  #room: number
  readonly #onEnd: (() => void) | undefined

  /** `onEnd` is called at the end of the body, or at the limit. */
  constructor(limit: number, onEnd?: () => void) {
    this.#room = limit
    this.#onEnd = onEnd
  }

  get open(): boolean {
    return !this.isWhole && !this.isCut
  }

  get bytes(): Uint8Array {
    return concatBytes(this.#chunks)
  }

  offer(chunk: Uint8Array, last: boolean): void {
    if (!this.open) return
    this.#chunks.push(new Uint8Array(chunk.subarray(0, this.#room)))
    this.#room -= chunk.length
    this.isCut = this.#room < 0
    this.isWhole = last && !this.isCut
    if (!this.open) this.#onEnd?.()
  }
}
