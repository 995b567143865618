import { SIMD_FILTER } from './simd-filter-binary.ts'

/** Rules out the places where no pattern starts. */
export interface Filter {
  /** Gives a function for the first place from `from` on that is left, or `bytes.length`. Use it before any `await`. */
  over(bytes: Uint8Array): (from: number) => number
}

interface Machine {
  memory: Uint8Array
  next(at: number, end: number, far: number): number
}

const MAX_PATTERNS = 16
const SAMPLES = 4
const FARTHEST = 14
const TEXT_AT = SAMPLES * 32
/** Small enough to stay in the processor's cache between being copied in and being read. */
const WINDOW = 16 * 1024

/** A Worker may compile Wasm only while it starts, and not at all under an old compatibility date. */
function startMachine(): Machine | undefined {
  try {
    const { Instance, Module } = WebAssembly as unknown as {
      Instance: typeof WebAssembly.Instance
      Module: new (binary: Uint8Array) => WebAssembly.Module
    }
    const { memory, next } = new Instance(new Module(Uint8Array.from(atob(SIMD_FILTER), (char) => char.charCodeAt(0))))
      .exports
    return { memory: new Uint8Array((memory as WebAssembly.Memory).buffer), next: next as Machine['next'] }
  } catch {
    return undefined
  }
}

const machine = startMachine()

/** See simd-filter.wat. With more patterns its buckets fill up, and it rules out too little. */
export function simdFilter(patterns: readonly Uint8Array[], ignoreCase: boolean): Filter | undefined {
  if (!machine || patterns.length > MAX_PATTERNS) return undefined
  const { memory, next } = machine
  // Words with one stem, such as "parse" and "parser", differ at their ends.
  const far = Math.max(2, Math.min(FARTHEST, ...patterns.map(({ length }) => length - 2)))
  const tables = new Uint8Array(TEXT_AT)
  for (const [index, pattern] of patterns.entries()) {
    const bucket = 1 << (index % 8)
    for (const [sample, at] of [0, 1, far, far + 1].entries()) {
      const byte = pattern[at]
      const entries =
        at < pattern.length
          ? [byte & 15, 16 + (byte >> 4), 16 + ((ignoreCase ? byte ^ 32 : byte) >> 4)]
          : Array(32).keys()
      for (const entry of entries) tables[sample * 32 + entry] |= bucket
    }
  }
  return {
    over(bytes) {
      let start = 0
      let end = 0
      memory.set(tables)
      return (from) => {
        for (let at = from; at < bytes.length; at = end) {
          if (at >= end) {
            start = at
            end = Math.min(at + WINDOW, bytes.length)
            memory.set(bytes.subarray(start, end + far + 2), TEXT_AT)
          }
          const candidate = start + next(at - start, end - start, far)
          if (candidate < end) return candidate
        }
        return bytes.length
      }
    },
  }
}
