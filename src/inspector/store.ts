import type { Capture } from './capture.ts'

const MAX_CAPTURES = 200
const MAX_CHARACTERS = 32 * 1024 * 1024

/** The most recent exchanges, bounded in number and in size. */
export class CaptureStore {
  readonly #kept = new Map<number, { capture: Capture; size: number }>()
  #size = 0
  #count = 0

  /** Returns the number that names it. A request's own id will not do, since a client can choose that. */
  add(capture: Capture): number {
    const size = JSON.stringify(capture).length
    this.#kept.set(++this.#count, { capture, size })
    this.#size += size
    for (const [number, oldest] of this.#kept) {
      if (this.#kept.size <= MAX_CAPTURES && this.#size <= MAX_CHARACTERS) break
      this.#kept.delete(number)
      this.#size -= oldest.size
    }
    return this.#count
  }

  get(number: number): Capture | undefined {
    return this.#kept.get(number)?.capture
  }

  get all(): [number: number, capture: Capture][] {
    return Array.from(this.#kept, ([number, { capture }]) => [number, capture])
  }
}
