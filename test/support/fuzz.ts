import { createContext, Script } from 'node:vm'
import { it } from 'vitest'
import { randomFrom } from '../../scripts/support/random.ts'

// `npm test` runs each fuzzer for a fixed count from a fixed seed. `npm run fuzz` runs each for FUZZ_SECONDS from a
// random one. A failure names its seed and its shortest input, and FUZZ_SEED repeats it.

const SECONDS = Number(process.env.FUZZ_SECONDS ?? 0)
const HANG_MS = 20_000

export { randomFrom }

export const seedOf = (text) => [...text].reduce((seed, character) => (seed * 31 + character.codePointAt(0)) | 0, 7)

// Only a script's timeout can stop a loop that never yields.
const context = createContext({})
const call = new Script('work()')
const withinDeadline = (work) => call.runInContext(Object.assign(context, { work }), { timeout: HANG_MS })

/**
 * Calls `check(input, cut)` on texts joined from random `fragments`. `cut(textOrBytes)` gives it in random chunks.
 * `check` may be async, and throws on a fault.
 */
export function fuzz(name, { fragments, longest = 30, runs = 500 }, check) {
  async function faultOf(pieces, seed) {
    const random = randomFrom(seed)
    const cut = (whole) => {
      const chunks = []
      const most = [1, 3, 17, 200][random(4)]
      for (let at = 0; at < whole.length; at += chunks.at(-1).length)
        chunks.push(whole.slice(at, at + 1 + random(most)))
      return chunks
    }
    try {
      await withinDeadline(() => check(pieces.join(''), cut))
    } catch (error) {
      return error
    }
  }

  it(name, { timeout: (SECONDS + 300) * 1000 }, async () => {
    const first = Number(process.env.FUZZ_SEED ?? (SECONDS ? Date.now() % 1e9 : 1))
    const until = Date.now() + SECONDS * 1000
    let seed = first
    for (; SECONDS ? Date.now() < until : seed < first + runs; seed++) {
      const random = randomFrom(seed)
      let pieces = Array.from({ length: 1 + random(longest) }, () => fragments[random(fragments.length)])
      let fault = await faultOf(pieces, seed)
      if (!fault) continue
      for (let at = fault.code === 'ERR_SCRIPT_EXECUTION_TIMEOUT' ? -1 : pieces.length - 1; at >= 0; at--) {
        const shorter = pieces.toSpliced(at, 1)
        const again = await faultOf(shorter, seed)
        if (again) [pieces, fault] = [shorter, again]
      }
      throw new Error(`seed ${seed}, input ${JSON.stringify(pieces.join(''))}`, { cause: fault })
    }
    if (SECONDS) process.stdout.write(`${name}: ${seed - first} inputs in ${SECONDS} s\n`)
  })
}
