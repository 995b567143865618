import type { Transfer } from './transfer.ts'

// The collector counts each large buffer that is made, and runs in full after a few hundred. So some are used again.

/** The last is for what an edit makes of the largest read. */
const SIZES = [16, 32, 64, 128, 256, 320].map((kilobytes) => kilobytes * 1024)
/** Enough for a browser's requests that are under way together. All told, it is under 7 MB. */
const KEPT_OF_EACH = 8
const free = SIZES.map((): ArrayBufferLike[] => [])

/** At least `length` bytes, and no more than twice that. If the transfer shares buffers, they may hold anything. */
export function takeBuffer(length: number, { sharesBuffers }: Transfer): Uint8Array {
  const kind = sharesBuffers ? SIZES.findIndex((size) => length <= size && length * 2 > size) : -1
  return kind < 0 ? new Uint8Array(length) : new Uint8Array(free[kind].pop() ?? new ArrayBuffer(SIZES[kind]))
}

/** Nothing may refer to it any more. */
export function giveBack(buffer: ArrayBufferLike, { sharesBuffers }: Transfer): void {
  const kept = free[SIZES.indexOf(buffer.byteLength)]
  if (sharesBuffers && kept && kept.length < KEPT_OF_EACH) kept.push(buffer)
}
