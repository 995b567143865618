import { Buffer } from 'node:buffer'
import { concatBytes } from '../../core/bytes/bytes.ts'
import type { ByteFinder, ReplacementOf, Rewriter } from './byte-finder.ts'
import { SIMD_SEARCH } from './simd-search-binary.ts'

// See simd-search.wat, also for the layout of its memory.

interface Machine {
  memory: Uint8Array
  /** The matches and the changes that `replace` has made since these were zeroed. */
  counts: Uint32Array
  next(at: number, end: number, length: number, far: number): number
  replace(end: number, length: number, far: number): number
}

/** With more, the buckets fill up and rule out too little. */
const MAX_PATTERNS = 16
const FARTHEST = 13
const LONGEST = 240
const [PATTERNS_AT, TEXT_AT, COUNTS_AT, ENTRIES_AT, OUTPUT_AT] = [128, 8192, 25592, 25600, 33792]
/** Small enough to stay in the processor's cache between being copied in and being read. */
const WINDOW = 16 * 1024

/** A Worker may compile Wasm only while it starts, and not at all under an old compatibility date. */
function startMachine(): Machine | undefined {
  try {
    const { Instance, Module } = WebAssembly as unknown as {
      Instance: typeof WebAssembly.Instance
      Module: new (binary: Uint8Array) => WebAssembly.Module
    }
    const { exports } = new Instance(new Module(Buffer.from(SIMD_SEARCH, 'base64')))
    const { buffer } = exports.memory as WebAssembly.Memory
    const { next, replace } = exports as unknown as Machine
    return { memory: new Uint8Array(buffer), counts: new Uint32Array(buffer, COUNTS_AT, 2), next, replace }
  } catch {
    return undefined
  }
}

const machine = startMachine()

export interface SimdSearch {
  finder: ByteFinder
  /** Nothing, if the replacements are too long for its memory. */
  rewriter(replacementOf: ReplacementOf): Rewriter | undefined
}

export function simdSearch(patterns: readonly Uint8Array[], ignoreCase: boolean): SimdSearch | undefined {
  if (!machine || patterns.length > MAX_PATTERNS || patterns.some(({ length }) => length > LONGEST)) return undefined
  // Words with one stem, such as "parse" and "parser", differ at their ends.
  const far = Math.max(3, Math.min(FARTHEST, ...patterns.map(({ length }) => length - 3)))
  const tables = tablesFor(patterns, ignoreCase, far)
  let last: { replacements: (Uint8Array | undefined)[]; rewriter: Rewriter | undefined } | undefined
  return {
    finder: finderOn(machine, tables, far),
    rewriter(replacementOf) {
      // They are mostly the same from one request to the next.
      if (!last?.replacements.every((known, pattern) => known === replacementOf(pattern))) {
        const replacements = patterns.map((_, pattern) => replacementOf(pattern))
        const packed = packedReplacements(replacements)
        last = { replacements, rewriter: packed && rewriterOn(machine, tables, far, packed) }
      }
      return last.rewriter
    },
  }
}

function finderOn({ memory, next }: Machine, tables: Uint8Array, far: number): ByteFinder {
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
        found.end = start + (match >> 12) + ((match >> 4) & 255)
        return start + (match >> 12)
      }
      return -1
    }
  }
}

function rewriterOn(
  { memory, counts, next, replace }: Machine,
  tables: Uint8Array,
  far: number,
  replacements: Uint8Array,
): Rewriter {
  return (bytes, limitFrom, allocate, tally) => {
    counts[0] = counts[1] = 0
    memory.set(tables)
    memory.set(replacements, ENTRIES_AT)
    let output: Uint8Array | undefined
    let [end, written, limit] = [0, 0, limitFrom(0)]
    while (end < limit) {
      memory.set(bytes.subarray(end, end + WINDOW + LONGEST), TEXT_AT)
      const size = Math.min(WINDOW, limit - end)
      if (!output && next(0, size, bytes.length - end, far) < 0) {
        end = written = end + size
        continue
      }
      const progress = replace(size, bytes.length - end, far)
      if (!progress) break
      const length = progress & 0xffff
      if (!output || written + length > output.length) {
        const before = output ?? bytes
        output = allocate(
          Math.max(bytes.length + (bytes.length >> 4), output ? (written + length) * 2 : written + length),
        )
        if (written) output.set(before.subarray(0, written))
      }
      output.set(memory.subarray(OUTPUT_AT, OUTPUT_AT + length), written)
      written += length
      end += progress >> 16
      if (end > limit) limit = limitFrom(end)
    }
    tally.matches += counts[0]
    tally.changes += counts[1]
    return { output: output?.subarray(0, written), end, isAtMark: end < limit }
  }
}

/** Where each one lies and its length, and then their bytes. Nothing, if they do not fit. */
function packedReplacements(replacements: readonly (Uint8Array | undefined)[]): Uint8Array | undefined {
  const entries = new Uint16Array(MAX_PATTERNS * 2)
  let at = ENTRIES_AT + entries.byteLength
  for (const [pattern, bytes] of replacements.entries()) {
    if (!bytes) continue
    entries.set([at, bytes.length], pattern * 2)
    at += bytes.length
  }
  const present = replacements.filter((bytes) => bytes !== undefined)
  return at <= OUTPUT_AT ? concatBytes([new Uint8Array(entries.buffer), ...present]) : undefined
}

function tablesFor(patterns: readonly Uint8Array[], ignoreCase: boolean, far: number): Uint8Array {
  const otherCase = (byte: number): number => (ignoreCase && (byte | 32) >= 97 && (byte | 32) <= 122 ? byte ^ 32 : byte)
  const tables: number[] = Array(PATTERNS_AT).fill(0)
  for (const [index, pattern] of [...patterns.entries()].sort(([, a], [, b]) => b.length - a.length)) {
    for (const [sample, at] of [0, 1, 2, far, far + 1, far + 2].entries()) {
      const nibbles = at < pattern.length ? [pattern[at] & 15] : Array(16).keys()
      for (const nibble of nibbles) tables[sample * 16 + nibble] |= 1 << (index % 8)
    }
    tables.push(pattern.length, index)
    for (const byte of pattern) tables.push(byte, otherCase(byte))
  }
  return Uint8Array.from([...tables, 0])
}
