import type { Found } from './byte-finder.ts'

/** Patterns by their shared beginnings, in flat arrays. Node 0 is the root, and also stands for "no such node". */
export class ByteTrie {
  /** The first pattern that ends at each node, or -1. */
  readonly patternAt: Int32Array
  readonly firstChild: Int32Array
  readonly #nextSibling: Int32Array
  readonly #byteOf: Uint8Array
  readonly #rootChildren = new Int32Array(256)
  readonly #folded: Uint8Array

  constructor(patterns: readonly Uint8Array[], ignoreCase: boolean) {
    const size = patterns.reduce((sum, { length }) => sum + length, 1)
    this.patternAt = new Int32Array(size).fill(-1)
    this.firstChild = new Int32Array(size)
    this.#nextSibling = new Int32Array(size)
    this.#byteOf = new Uint8Array(size)
    this.#folded = new Uint8Array(256).map((_, byte) => (ignoreCase && byte >= 65 && byte <= 90 ? byte | 32 : byte))
    let nodes = 0
    for (const [index, pattern] of patterns.entries()) {
      let node = 0
      for (const byte of pattern) node = this.step(node, byte) || this.#attach(node, ++nodes, this.#folded[byte])
      if (this.patternAt[node] < 0) this.patternAt[node] = index
    }
  }

  step(node: number, byte: number): number {
    const wanted = this.#folded[byte]
    if (node === 0) return this.#rootChildren[wanted]
    let child = this.firstChild[node]
    while (child !== 0 && this.#byteOf[child] !== wanted) child = this.#nextSibling[child]
    return child
  }

  /** Notes the longest match at `start` in `found`. */
  matchesAt(bytes: Uint8Array, start: number, found: Found): boolean {
    let matches = false
    for (let at = start, node = 0; at < bytes.length; ) {
      node = this.step(node, bytes[at++])
      if (node === 0) break
      if (this.patternAt[node] < 0) continue
      matches = true
      found.pattern = this.patternAt[node]
      found.end = at
    }
    return matches
  }

  #attach(parent: number, child: number, byte: number): number {
    if (parent === 0) this.#rootChildren[byte] = child
    this.#byteOf[child] = byte
    this.#nextSibling[child] = this.firstChild[parent]
    this.firstChild[parent] = child
    return child
  }
}
