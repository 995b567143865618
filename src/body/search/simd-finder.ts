import type { ByteFinder } from './byte-finder.ts'
import { SIMD_FINDER } from './simd-finder-binary.ts'

interface Machine {
  memory: Uint8Array
  next(at: number, end: number, length: number, far: number): number
}

const MAX_PATTERNS = 16
const SAMPLES = 4
const FARTHEST = 14
const LONGEST = 240
const PATTERNS_AT = SAMPLES * 32
const TEXT_AT = 8192
/** Small enough to stay in the processor's cache between being copied in and being read. */
const WINDOW = 16 * 1024

/** A Worker may compile Wasm only while it starts, and not at all under an old compatibility date. */
function startMachine(): Machine | undefined {
  try {
    const { Instance, Module } = WebAssembly as unknown as {
      Instance: typeof WebAssembly.Instance
      Module: new (binary: Uint8Array) => WebAssembly.Module
    }
    const { memory, next } = new Instance(new Module(Uint8Array.from(atob(SIMD_FINDER), (char) => char.charCodeAt(0))))
      .exports
    return { memory: new Uint8Array((memory as WebAssembly.Memory).buffer), next: next as Machine['next'] }
  } catch {
    return undefined
  }
}

const machine = startMachine()

/** See simd-finder.wat. With more patterns its buckets fill up, and it rules out too little. */
export function simdFinder(patterns: readonly Uint8Array[], ignoreCase: boolean): ByteFinder | undefined {
  if (!machine || patterns.length > MAX_PATTERNS || patterns.some(({ length }) => length > LONGEST)) return undefined
  const { memory, next } = machine
  // Words with one stem, such as "parse" and "parser", differ at their ends.
  const far = Math.max(2, Math.min(FARTHEST, ...patterns.map(({ length }) => length - 2)))
  const tables = tablesFor(patterns, ignoreCase, far)
  return (bytes, found) => {
    let start = 0
    let end = 0
    memory.set(tables)
    return (from) => {
      for (let at = from; at < bytes.length; at = end) {
        if (at >= end) {
          start = at
          end = Math.min(at + WINDOW, bytes.length)
          memory.set(bytes.subarray(start, end + LONGEST), TEXT_AT)
        }
        const match = next(at - start, end - start, bytes.length - start, far)
        if (match < 0) continue
        found.pattern = match & 15
        found.end = start + (match >> 4) + patterns[match & 15].length
        return start + (match >> 4)
      }
      return -1
    }
  }
}

function tablesFor(patterns: readonly Uint8Array[], ignoreCase: boolean, far: number): Uint8Array {
  const otherCase = (byte: number): number => (ignoreCase && (byte | 32) >= 97 && (byte | 32) <= 122 ? byte ^ 32 : byte)
  const tables: number[] = Array(PATTERNS_AT).fill(0)
  for (const [index, pattern] of [...patterns.entries()].sort(([, a], [, b]) => b.length - a.length)) {
    for (const [sample, at] of [0, 1, far, far + 1].entries()) {
      const byte = pattern[at]
      const entries =
        at < pattern.length ? [byte & 15, 16 + (byte >> 4), 16 + (otherCase(byte) >> 4)] : Array(32).keys()
      for (const entry of entries) tables[sample * 32 + entry] |= 1 << (index % 8)
    }
    tables.push(pattern.length, index)
    for (const byte of pattern) tables.push(byte, otherCase(byte))
  }
  return Uint8Array.from([...tables, 0])
}
