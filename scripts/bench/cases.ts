import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { projectWith } from './deployed.ts'
import type { Measurement } from './footprint.ts'
import { range, replacing } from './jobs.ts'
import { ROOT } from './processes.ts'
import { asRules, EVERY_LINK } from './rule-sets.ts'

const block = (role: string, text: string): string => `\`\`\`http ${role}\n${text}\n\`\`\`\n`

const CASES = range(100, (at) =>
  [
    `# Page ${at}\n`,
    block('request', `GET /${at}`),
    block('origin', `<h2>Acme ${at}</h2><a href="/">a</a>`),
    block('result', `<h2>§ Apex ${at}</h2><a href="/" rel="noopener">a</a>`),
  ].join('\n'),
).join('\n')

export const hundredCases: Measurement = [
  '`megway test`, a hundred cases after start-up',
  async (rounds) => {
    const rules = [...asRules(EVERY_LINK), ...replacing([['Acme', 'Apex']])]
    const cwd = projectWith('https://origin.test', rules, { 'test/cases.md': CASES })
    const runs = range(Math.min(rounds, 3), () => {
      const startedAt = Date.now()
      const output = execFileSync(process.execPath, [join(ROOT, 'bin/megway.js'), 'test', '--json'], { cwd })
      const { cases } = JSON.parse(`${output}`) as { cases: { milliseconds: number }[] }
      return { cases: cases.reduce((sum, { milliseconds }) => sum + milliseconds, 0), all: Date.now() - startedAt }
    })
    return {
      beside: '',
      unit: 'ms',
      target: 5000,
      rounds: runs.map(({ cases }) => cases),
      detail: `${runs[0].all} ms with start-up`,
    }
  },
]
