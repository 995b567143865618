import { Buffer } from 'node:buffer'
import { SKIPPER } from './skipper-binary.ts'

/**
 * Goes from a place in a script's code towards `limit`, over plain code and simple strings. It stops at or before the first
 * slash, and the first string that is not simple or not closed by then. It does not count braces.
 */
export type Skipper = (from: number, limit: number) => number

interface Machine {
  memory: ReturnType<typeof Buffer.allocUnsafe>
  skip(at: number, end: number): number
}

const WINDOW = 32 * 1024

/** A Worker may compile Wasm only while it starts, and not at all under an old compatibility date. */
function startMachine(): Machine | undefined {
  try {
    const { exports } = Reflect.construct(WebAssembly.Instance, [
      Reflect.construct(WebAssembly.Module, [Buffer.from(SKIPPER, 'base64')]),
    ])
    return { memory: Buffer.from(exports.memory.buffer), skip: exports.skip }
  } catch {
    return undefined
  }
}

const machine = /* @__PURE__ */ startMachine()
/** Counts the windows that have been put into its memory, which all texts share. */
let loads = 0

export const skipperFor = (text: string): Skipper => (machine ? inWasm(text, machine) : bySearching(text))

function inWasm(text: string, { memory, skip }: Machine): Skipper {
  let [start, end, load] = [0, 0, -1]
  return (from, limit) => {
    if (from >= limit) return from
    if (load !== loads || from < start || from >= end) {
      start = from
      // Only the low byte of a wider character would be written, and that could be a quote.
      end = from + memory.write(text.slice(from, from + WINDOW).replace(/[^\0-\xff]/g, '_'), 'latin1')
      load = ++loads
    }
    return start + skip(from - start, Math.min(limit, end) - start)
  }
}

/** `indexOf` is several times faster than a regular expression, so each kind of character has its own search. */
export function bySearching(text: string): Skipper {
  const next = (char: string, from: number): number => {
    const index = text.indexOf(char, from)
    return index < 0 ? text.length : index
  }
  let [double, single, backtick, slash, lineFeed, hole] = [-1, -1, -1, -1, -1, -1]
  return (from, limit) => {
    for (let at = from; ; ) {
      if (double < at) double = next('"', at)
      if (single < at) single = next("'", at)
      if (backtick < at) backtick = next('`', at)
      if (slash < at) slash = next('/', at)
      const start = Math.min(double, single, backtick, slash)
      if (start >= limit) return Math.max(at, limit)
      if (start === slash) return start
      const end = next(text[start], start + 1)
      if (start === backtick && hole < start) hole = next('${', start)
      if (lineFeed < start) lineFeed = next('\n', start)
      if (end >= limit || text[end - 1] === '\\' || end > (start === backtick ? hole : lineFeed)) return start
      at = end + 1
    }
  }
}
