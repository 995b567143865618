import type { Tally } from '../owner.ts'

/** The match that was last found. */
export interface Found {
  pattern: number
  end: number
}

/**
 * Gives a function for the start of the leftmost match in `bytes` from `from` on, or -1. It notes the longest one there
 * in `found`. Use it before any `await`, and never go back.
 */
export type ByteFinder = (bytes: Uint8Array, found: Found) => (from: number) => number

/** A pattern with no replacement is a mark, at which the replacing ends. */
export type ReplacementOf = (pattern: number) => Uint8Array | undefined

/**
 * Replaces the matches in `bytes`. It goes as far as a mark, or else as far as `limitFrom(0)`. After a match that ends
 * past the limit it asks again, from there. If it replaces nothing, there may be no output.
 */
export type Rewriter = (
  bytes: Uint8Array,
  limitFrom: (at: number) => number,
  allocate: (length: number) => Uint8Array,
  tally: Tally,
) => { output: Uint8Array | undefined; end: number; isAtMark: boolean }
