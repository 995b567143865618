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
