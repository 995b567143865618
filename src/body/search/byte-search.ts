import { concatBytes, NO_BYTES } from '../../core/bytes/bytes.ts'
import type { Utf8Transform } from '../plan/steps.ts'
import type { ByteFinder } from './byte-finder.ts'
import { ByteTrie } from './byte-trie.ts'
import { samplingFinder } from './sampling-finder.ts'
import { simdFinder } from './simd-finder.ts'

/** Finds literal patterns in UTF-8 with no decoding; a match cannot begin inside a character, as UTF-8 is built. */
export class ByteSearch {
  /** The pattern and the end of the match that was last found. */
  pattern = 0
  end = 0
  readonly #trie: ByteTrie
  readonly #finder: ByteFinder
  readonly #longest: number

  /** With `ignoreCase` the patterns must be ASCII. */
  constructor(patterns: readonly Uint8Array[], ignoreCase: boolean) {
    this.#trie = new ByteTrie(patterns, ignoreCase)
    this.#finder = simdFinder(patterns, ignoreCase) ?? samplingFinder(patterns, this.#trie)
    this.#longest = patterns.reduce((most, { length }) => Math.max(most, length), 0)
  }

  /** Gives a function for the start of the leftmost match from `from` on, the longest there, or -1. */
  finder(bytes: Uint8Array): (from: number) => number {
    return this.#finder(bytes, this)
  }

  /** From where `bytes` could still begin a match, or a longer one, if more followed. */
  undecided(bytes: Uint8Array, from: number): number {
    const trie = this.#trie
    for (let start = Math.max(from, bytes.length - this.#longest + 1); start < bytes.length; start++) {
      let node = trie.step(0, bytes[start])
      for (let at = start + 1; node !== 0 && at < bytes.length; at++) node = trie.step(node, bytes[at])
      if (node !== 0 && trie.firstChild[node] !== 0) return start
    }
    return bytes.length
  }
}

/** The patterns from `first` on end the step's work. `found` gets the bytes from there on, which it has not sent. */
interface Marks {
  first: number
  found(rest: Uint8Array): void
}

/** A step that replaces as the bytes stream, and holds back only a possible partial match. */
export function byteReplacer(
  search: ByteSearch,
  replacementOf: (pattern: number) => Uint8Array,
  marks?: Marks,
): Utf8Transform {
  const replacements: Uint8Array[] = []
  let held = NO_BYTES
  return (chunk, last, allocate = (length) => new Uint8Array(length)) => {
    const bytes = held.length ? joined(held, chunk) : chunk
    let limit = last ? bytes.length : search.undecided(bytes, 0)
    const find = search.finder(bytes)
    const matches: number[] = []
    let growth = 0
    let mostGrowth = 0
    for (let start = find(0); start >= 0 && start < limit; start = find(search.end)) {
      if (marks && search.pattern >= marks.first) {
        marks.found(new Uint8Array(bytes.subarray(start)))
        limit = start
        break
      }
      matches.push(start, search.end, search.pattern)
      replacements[search.pattern] ??= replacementOf(search.pattern)
      growth += replacements[search.pattern].length - (search.end - start)
      if (growth > mostGrowth) mostGrowth = growth
      if (search.end > limit) limit = search.undecided(bytes, search.end)
    }
    held = limit < bytes.length ? new Uint8Array(bytes.subarray(limit)) : NO_BYTES
    if (!matches.length && bytes === chunk) return limit < chunk.length ? chunk.subarray(0, limit) : chunk

    // The input is copied in once, far enough along that moving each stretch to the front overwrites nothing.
    const output = allocate(limit + mostGrowth)
    output.set(bytes.subarray(0, limit), mostGrowth)
    let copied = 0
    let written = 0
    for (let i = 0; i < matches.length; i += 3) {
      const replacement = replacements[matches[i + 2]]
      output.copyWithin(written, mostGrowth + copied, mostGrowth + matches[i])
      written += matches[i] - copied
      output.set(replacement, written)
      written += replacement.length
      copied = matches[i + 1]
    }
    output.copyWithin(written, mostGrowth + copied)
    return output.subarray(0, limit + growth)
  }
}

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
