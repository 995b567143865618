import type { ByteFinder } from './byte-finder.ts'
import type { ByteTrie } from './byte-trie.ts'

/** One bit of a byte for each offset that a sample can have in a pattern. */
const MAX_STRIDE = 8

/** Four bytes as a number, the first lowest. Past the end they are zero. */
const wordAt = (bytes: Uint8Array, at: number): number =>
  bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)

/**
 * Samples up to four bytes at a fixed stride, so short that every match holds a whole sample, and asks the trie
 * only where a pattern has that sample. The number of patterns barely matters.
 */
export function samplingFinder(patterns: readonly Uint8Array[], trie: ByteTrie): ByteFinder {
  const shortest = patterns.reduce((least, { length }) => Math.min(least, length), Infinity)
  const width = Math.min(shortest, 4)
  const stride = Math.min(shortest - width + 1, MAX_STRIDE)
  const mask = (2 ** (8 * width) - 1) | 0
  // It ignores the bit that tells ASCII's cases apart, so it serves with and without `ignoreCase`.
  const slotOf = (word: number): number => Math.imul((word | 0x20202020) & mask, 0x9e3779b1) >>> 16
  const offsets = new Uint8Array(1 << 16)
  for (const pattern of patterns) for (let at = 0; at < stride; at++) offsets[slotOf(wordAt(pattern, at))] |= 1 << at

  return (bytes, found) => {
    const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
    const lastWord = bytes.length - 4
    const candidate = (from: number): number => {
      let at = from + stride - 1
      for (; at <= lastWord; at += stride) {
        const sampled = offsets[slotOf(words.getInt32(at, true))]
        if (sampled !== 0) return at - (31 - Math.clz32(sampled))
      }
      return Math.min(at - stride + 1, bytes.length)
    }
    return (from) => {
      for (let at = candidate(from); at < bytes.length; at = candidate(at + 1))
        if (trie.matchesAt(bytes, at, found)) return at
      return -1
    }
  }
}
