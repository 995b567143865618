import { Buffer } from 'node:buffer'
import { SKIPPER } from './skipper-binary.ts'

/**
 * Goes from a place in a script's code towards `limit`, over plain code and the simple strings that end by `wanted`. It
 * stops at or before anything else, and does not count braces.
 */
type Skipper = (from: number, limit: number, wanted: number) => number

interface Machine {
  memory: ReturnType<typeof Buffer.allocUnsafe>
  skip(at: number, end: number, wanted: number): number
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

/** Without Wasm it stays where it is, and the lexer reads everything itself. */
export function skipperFor(text: string): Skipper {
  if (!machine) return (from) => from
  const { memory, skip } = machine
  let [start, load] = [0, -1]
  return (from, limit, wanted) => {
    if (load !== loads || from >= start + WINDOW) {
      start = from
      // Only the low byte of a wider character would be written, and that could be a quote.
      memory.write(text.slice(from, from + WINDOW + 1).replace(/[^\0-\xff]/g, '_'), 'latin1')
      load = ++loads
    }
    const end = Math.min(limit - start, WINDOW)
    return start + skip(from - start, end, Math.max(0, Math.min(wanted - start, end)))
  }
}
