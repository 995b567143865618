import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { afterAll, expect } from 'vitest'
import { bundle } from '../../../scripts/support/bundle.ts'

const [SMALL, LARGE] = [2000, 16_000]
/** Steps for each byte. A page of nothing but tags takes about 100. */
const BUDGET = 1000
/** How much dearer a byte of the large body may be than one of the small. Quadratic work makes it eight times. */
const [GROWTH, SLACK] = [2, 40]
/** A step may look again at a kilobyte or so with each chunk. */
const SLACK_PER_CHUNK = 4000
const WHOLE = 65_536

const engine = join(mkdtempSync(join(tmpdir(), 'megway-work-')), 'engine.mjs')
const source = `export { Chain } from './src/engine/chain/chain.ts'
  export { handleRequest } from './src/engine/run/handle-request.ts'
  export * as megs from './megs/index.ts'`
writeFileSync(engine, await bundle(source))
const counter = fork(join(import.meta.dirname, 'counter.ts'), [pathToFileURL(engine).href], {
  execArgv: ['--no-opt', '--no-maglev'],
})
afterAll(() => void counter.kill('SIGKILL'))

const warm = new Set()

export async function workFor({ name, rule, type, isSent }, body, chunkSize = WHOLE) {
  counter.send({ rule, type, isSent, body, chunkSize, warmsUp: !warm.has(name) })
  warm.add(name)
  const [{ steps, isAnswered }] = await once(counter, 'message')
  return { perByte: steps / Math.max(body.length, SMALL), isAnswered }
}

/** `shape` makes a body of a given size. Whether the rule edits it or refuses it, the work has to be in proportion. */
export async function expectWithinBudget(workload, shape, chunkSize = WHOLE, scale = 1) {
  const small = (await workFor(workload, shape(SMALL * scale), chunkSize)).perByte
  expect(small, `steps for each byte in ${workload.name}`).toBeLessThan(BUDGET)
  const large = (await workFor(workload, shape(LARGE * scale), chunkSize)).perByte
  if (process.env.SHOW) process.stdout.write(`${expect.getState().currentTestName} ${small | 0} ${large | 0}\n`)
  const allowed = Math.min(BUDGET, small * GROWTH + SLACK + SLACK_PER_CHUNK / chunkSize)
  expect(large, `steps for each byte in ${workload.name}, which a smaller body had ${small} of`).toBeLessThan(allowed)
}
