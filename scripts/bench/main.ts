import { cpus, totalmem } from 'node:os'
import { resolve } from 'node:path'
import { parseArgs } from 'node:util'
import { hundredCases } from './cases.ts'
import { coldMeasurements } from './cold.ts'
import { compare, comparisons } from './cpu.ts'
import { measurements } from './footprint.ts'
import { growthMeasurements } from './growth.ts'
import type { Setting } from './jobs.ts'
import { startOrigin } from './origin.ts'
import { pageOf } from './pages.ts'
import { parserGrowth } from './parsers.ts'
import { nginx } from './processes.ts'
import { TABLE_HEAD, tableRow } from './results.ts'

// npm run bench -- [FOLDER OF PAGES] [--only REGEX] [--rounds N] [--seconds N] [--warm-up N]

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    only: { type: 'string', default: '' },
    rounds: { type: 'string', default: '21' },
    seconds: { type: 'string', default: '0.4' },
    'warm-up': { type: 'string', default: '5' },
  },
})
const [rounds, seconds, warmUp] = [values.rounds, values.seconds, values['warm-up']].map(Number)
if (process.platform !== 'linux') throw new Error('The benchmark reads /proc, so it needs Linux.')
if (!(rounds >= 1 && rounds <= 100 && seconds > 0 && seconds <= 30 && warmUp > 0 && warmUp <= 60))
  throw new Error('--rounds is 1 to 100, --seconds up to 30, and --warm-up up to 60.')

const folder = positionals[0] && resolve(process.env.INIT_CWD ?? '.', positionals[0])
const pages = {
  small: pageOf(12_000, folder),
  medium: pageOf(100_000, folder),
  landing: pageOf(119_000, folder),
  large: pageOf(700_000, folder),
}
const routes: Setting['routes'] = new Map()
const setting = { originPort: await startOrigin(routes), routes, pages }
const isWanted = (name: string): boolean => new RegExp(values.only, 'i').test(name)

console.log(
  `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB.${nginx ? '' : ' nginx is not installed, so its row is left out.'}`,
)
console.log(
  `Pages: ${Object.values(pages)
    .map(({ name, bytes }) => `${name} (${Math.round(bytes.length / 1000)} KB)`)
    .join(', ')}.\n\n${TABLE_HEAD}`,
)

for (const comparison of comparisons(setting).filter(({ work, beside }) => isWanted(`warm: ${work} ${beside}`)))
  console.log(tableRow(await compare(comparison, rounds, seconds * 1000, warmUp * 1000)))
for (const [work, measure] of [
  ...coldMeasurements(setting),
  ...measurements(setting),
  parserGrowth,
  hundredCases,
  ...growthMeasurements(setting),
])
  if (isWanted(work)) console.log(tableRow({ work, ...(await measure(rounds)) }))
process.exit(0)
