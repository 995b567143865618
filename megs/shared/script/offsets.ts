import { Buffer } from 'node:buffer'
import type { TextSearch } from 'megway'

let scratch: ReturnType<typeof Buffer.allocUnsafe> | undefined

/**
 * Where a search for ASCII finds its patterns in a long text, by the fast search on bytes. Each character becomes one
 * byte, so the offsets stay the same, but a wide one may pass for ASCII: check each place.
 */
export function offsetsIn(text: string, search: TextSearch): number[] {
  scratch ??= Buffer.allocUnsafe(64 * 1024)
  if (text.length > scratch.length) return search.offsetsIn(Buffer.from(text, 'latin1'))
  return search.offsetsIn(scratch.subarray(0, scratch.write(text, 'latin1')))
}
