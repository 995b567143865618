import { type Source, sourceOf } from './source.ts'
import type { Transfer } from './transfer.ts'

const SLICE = 256 * 1024

/** A body that is already in memory. A large one counts against the budget until it has been sent. */
export function heldSource(bytes: Uint8Array, transfer: Transfer): Source {
  if (bytes.length <= SLICE) return sourceOf(bytes)
  transfer.reserve(bytes.length, { alreadyHeld: true })
  let at = 0
  return {
    get done() {
      return at >= bytes.length
    },
    async read() {
      const chunk = bytes.subarray(at, at + SLICE)
      at += SLICE
      if (at >= bytes.length) transfer.reserve(-bytes.length)
      return chunk
    },
  }
}
