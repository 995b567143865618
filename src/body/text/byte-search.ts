import { concatBytes, NO_BYTES } from '../../core/bytes/bytes.ts'
import { ByteTrie } from './byte-trie.ts'

/** One bit of a byte for each offset that a sample can have in a pattern. */
const MAX_STRIDE = 8

/** Four bytes as a number, the first lowest. Past the end they are zero. */
const wordAt = (bytes: Uint8Array, at: number): number =>
  bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)

/** It ignores the bit that tells ASCII's cases apart, so it serves both modes. */
const slotOf = (word: number, mask: number, shift: number): number =>
  Math.imul((word | 0x20202020) & mask, 0x9e3779b1) >>> shift

/**
 * Finds literal patterns in UTF-8 with no decoding; a match cannot begin inside a character, as UTF-8 is built.
 * It samples up to four bytes at a fixed stride, so short that every match holds a whole sample, and looks closer
 * only where a sample occurs in some pattern. No sample waits for the one before, which makes this several times
 * faster than a skip table, and the number of patterns barely matters.
 */
export class ByteSearch {
  /** The pattern and the end of the match that `find` last returned. */
  pattern = 0
  end = 0
  readonly #trie: ByteTrie
  readonly #longest: number
  readonly #stride: number
  readonly #mask: number
  readonly #shift: number
  /** For each sample's slot, a bit for each offset at which a pattern has it. */
  readonly #offsets: Uint8Array

  /** With `ignoreCase` the patterns must be ASCII. */
  constructor(patterns: readonly Uint8Array[], ignoreCase: boolean) {
    const shortest = patterns.reduce((least, { length }) => Math.min(least, length), Infinity)
    const width = Math.min(shortest, shortest < 6 && patterns.length < 16 ? 3 : 4)
    const bits = Math.min(16, 10 + Math.ceil(Math.log2(patterns.length + 1)))
    this.#trie = new ByteTrie(patterns, ignoreCase)
    this.#longest = patterns.reduce((most, { length }) => Math.max(most, length), 0)
    this.#stride = Math.min(shortest - width + 1, MAX_STRIDE)
    this.#mask = (2 ** (8 * width) - 1) | 0
    this.#shift = 32 - bits
    this.#offsets = new Uint8Array(1 << bits)
    for (const pattern of patterns) {
      for (let at = 0; at < this.#stride; at++)
        this.#offsets[slotOf(wordAt(pattern, at), this.#mask, this.#shift)] |= 1 << at
    }
  }

  /** The start of the leftmost match from `from` on, the longest there, or -1. `words` is a view of `bytes`. */
  find(bytes: Uint8Array, words: DataView, from: number): number {
    const stride = this.#stride
    const lastWord = bytes.length - 4
    let at = this.#nextCandidate(words, from + stride - 1, lastWord)
    for (; at <= lastWord; at = this.#nextCandidate(words, at + stride, lastWord)) {
      const candidates = this.#offsets[slotOf(words.getInt32(at, true), this.#mask, this.#shift)]
      for (let offset = stride - 1; offset >= 0; offset--) {
        if (candidates & (1 << offset) && this.#matchesAt(bytes, at - offset)) return at - offset
      }
    }
    for (let start = at - stride + 1; start < bytes.length; start++) if (this.#matchesAt(bytes, start)) return start
    return -1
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

  /** The hot loop. It calls nothing, so that all it needs stays in registers: `slotOf` is written out. */
  #nextCandidate(words: DataView, from: number, lastWord: number): number {
    const offsets = this.#offsets
    const stride = this.#stride | 0
    const mask = this.#mask | 0
    const shift = this.#shift | 0
    let at = from | 0
    while (
      at <= lastWord &&
      offsets[Math.imul((words.getInt32(at, true) | 0x20202020) & mask, 0x9e3779b1) >>> shift] === 0
    ) {
      at = (at + stride) | 0
    }
    return at
  }

  #matchesAt(bytes: Uint8Array, start: number): boolean {
    const trie = this.#trie
    let found = false
    for (let at = start, node = 0; at < bytes.length; ) {
      node = trie.step(node, bytes[at++])
      if (node === 0) break
      if (trie.patternAt[node] < 0) continue
      found = true
      this.pattern = trie.patternAt[node]
      this.end = at
    }
    return found
  }
}

/** A step that replaces as the bytes stream, and holds back only a possible partial match. */
export function byteReplacer(
  search: ByteSearch,
  replacementOf: (pattern: number) => Uint8Array,
): (chunk: Uint8Array, last: boolean) => Uint8Array {
  let held = NO_BYTES
  return (chunk, last) => {
    const bytes = held.length ? concatBytes([held, chunk]) : chunk
    let limit = last ? bytes.length : search.undecided(bytes, 0)
    const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
    const matches: number[] = []
    let growth = 0
    let mostGrowth = 0
    for (
      let start = search.find(bytes, words, 0);
      start >= 0 && start < limit;
      start = search.find(bytes, words, search.end)
    ) {
      matches.push(start, search.end, search.pattern)
      growth += replacementOf(search.pattern).length - (search.end - start)
      mostGrowth = Math.max(mostGrowth, growth)
      if (search.end > limit) limit = search.undecided(bytes, search.end)
    }
    held = limit < bytes.length ? new Uint8Array(bytes.subarray(limit)) : NO_BYTES
    if (!matches.length) return bytes.subarray(0, limit)

    // The input is copied in once, far enough along that moving each stretch to the front overwrites nothing.
    const output = new Uint8Array(limit + mostGrowth)
    output.set(bytes.subarray(0, limit), mostGrowth)
    let copied = 0
    let written = 0
    for (let i = 0; i < matches.length; i += 3) {
      const replacement = replacementOf(matches[i + 2])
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
