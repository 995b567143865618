import { concatBytes, NO_BYTES } from '../../core/bytes/bytes.ts'
import type { Tally } from '../owner.ts'
import type { Utf8Transform } from '../stream/source.ts'
import type { ReplacementOf, Rewriter } from './byte-finder.ts'
import type { ByteSearch } from './byte-search.ts'

/**
 * A step that replaces as the bytes stream, and holds back only a possible partial match. A mark ends its work, and
 * `onMark` gets the bytes from there on, which it has not sent.
 */
export function byteReplacer(
  search: ByteSearch,
  replacementOf: ReplacementOf,
  tally: Tally,
  onMark?: (rest: Uint8Array) => void,
): Utf8Transform {
  const rewrite = search.simd?.rewriter(replacementOf) ?? rewriterFor(search, replacementOf)
  let held = NO_BYTES
  return (chunk, last, allocate = (length) => new Uint8Array(length)) => {
    const bytes = held.length ? joined(held, chunk) : chunk
    const limitFrom = (at: number): number => (last ? bytes.length : search.undecided(bytes, at))
    const { output, end, isAtMark } = rewrite(bytes, limitFrom, allocate, tally)
    held = end < bytes.length ? new Uint8Array(bytes.subarray(end)) : NO_BYTES
    if (isAtMark) onMark?.(held)
    if (output) return output
    if (bytes === chunk) return held.length ? chunk.subarray(0, end) : chunk
    const copy = allocate(end)
    copy.set(bytes.subarray(0, end))
    return copy
  }
}

function rewriterFor(search: ByteSearch, replacementOf: ReplacementOf): Rewriter {
  const replacements: (Uint8Array | undefined)[] = []
  return (bytes, limitFrom, allocate, tally) => {
    const find = search.finder(bytes)
    const matches: number[] = []
    let end = limitFrom(0)
    let growth = 0
    let mostGrowth = 0
    let start = find(0)
    for (; start >= 0 && start < end; start = find(search.end)) {
      replacements[search.pattern] ??= replacementOf(search.pattern)
      const replacement = replacements[search.pattern]
      if (!replacement) break
      matches.push(start, search.end, search.pattern)
      tally.matches++
      if (!standsAt(bytes, start, search.end, replacement)) tally.changes++
      growth += replacement.length - (search.end - start)
      if (growth > mostGrowth) mostGrowth = growth
      if (search.end > end) end = limitFrom(search.end)
    }
    const isAtMark = start >= 0 && start < end
    if (isAtMark) end = start
    if (!matches.length) return { output: undefined, end, isAtMark }

    // The input is copied in once, far enough along that moving each stretch to the front overwrites nothing.
    const output = allocate(end + mostGrowth)
    output.set(bytes.subarray(0, end), mostGrowth)
    let copied = 0
    let written = 0
    for (let i = 0; i < matches.length; i += 3) {
      const replacement = replacements[matches[i + 2]] as Uint8Array
      output.copyWithin(written, mostGrowth + copied, mostGrowth + matches[i])
      written += matches[i] - copied
      output.set(replacement, written)
      written += replacement.length
      copied = matches[i + 1]
    }
    output.copyWithin(written, mostGrowth + copied)
    return { output: output.subarray(0, end + growth), end, isAtMark }
  }
}

const standsAt = (bytes: Uint8Array, start: number, end: number, wanted: Uint8Array): boolean =>
  end - start === wanted.length && wanted.every((byte, at) => bytes[start + at] === byte)

const SCRATCH_SIZE = 264 * 1024
let scratch: Uint8Array | undefined

/** In memory that every request shares, so it is good only until the step returns. */
function joined(first: Uint8Array, second: Uint8Array): Uint8Array {
  const length = first.length + second.length
  if (length > SCRATCH_SIZE) return concatBytes([first, second])
  scratch ??= new Uint8Array(SCRATCH_SIZE)
  scratch.set(first)
  scratch.set(second, first.length)
  return scratch.subarray(0, length)
}
