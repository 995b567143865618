import type { ByteFinder } from './byte-finder.ts'
import { ByteTrie } from './byte-trie.ts'
import { samplingFinder } from './sampling-finder.ts'
import { type SimdSearch, simdSearch } from './simd-search.ts'

/** Finds literal patterns in UTF-8 with no decoding; a match cannot begin inside a character, as UTF-8 is built. */
export class ByteSearch {
  /** The pattern and the end of the match that was last found. */
  pattern = 0
  end = 0
  readonly simd: SimdSearch | undefined
  readonly #trie: ByteTrie
  readonly #finder: ByteFinder
  readonly #longest: number

  /** With `ignoreCase` the patterns must be ASCII. */
  constructor(patterns: readonly Uint8Array[], ignoreCase: boolean) {
    this.#trie = new ByteTrie(patterns, ignoreCase)
    this.simd = simdSearch(patterns, ignoreCase)
    this.#finder = this.simd?.finder ?? samplingFinder(patterns, this.#trie)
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
