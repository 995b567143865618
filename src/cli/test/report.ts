import { styleText } from 'node:util'
import { diffLines } from 'diff'
import type { Fault } from '../../testing/cases/case.ts'
import { counted } from '../usage.ts'

export interface Outcome {
  file: string
  line: number
  title: string
  outcome: 'passed' | 'failed' | 'skipped'
  milliseconds: number
  faults: Fault[]
  /** Why it was skipped. */
  reason?: string
  /** What the Worker counted and logged. A deployed site does not tell. */
  changed?: Record<string, number> | undefined
  errors?: string[] | undefined
}

export interface Report {
  ok: boolean
  passed: number
  failed: number
  skipped: number
  cases: Outcome[]
  /** The rules that no case made change anything. */
  untested: { name: string; place: string | undefined }[]
}

const MAX_LINES = 40
const WIDTH = 160

/** A response is a visitor's text, and must not steer the terminal. */
const printable = (text: string): string =>
  text.replace(/[\0-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]/g, '\ufffd').toWellFormed()

/** A long line is shown from just before the first place where the two differ. */
function diffOf({ expected, actual }: Fault): string[] {
  if (expected === undefined || actual === undefined) return []
  let same = 0
  while (same < expected.length && expected[same] === actual[same]) same++
  const column = same - expected.slice(0, same).lastIndexOf('\n') - 1
  const changes = diffLines(`${expected}\n`, `${actual}\n`, { timeout: 1000 }) ?? [
    { value: expected, removed: true, added: false },
    { value: actual, removed: false, added: true },
  ]
  const lines = changes.flatMap(({ value, added, removed }) => {
    const all = value.replace(/\n$/, '').split('\n')
    const shown = added || removed ? all : all.length > 5 ? [...all.slice(0, 2), '⋮', ...all.slice(-2)] : all
    return shown.map((line) => {
      const from = line.length > WIDTH && column > WIDTH / 2 && (added || removed) ? column - WIDTH / 4 : 0
      const cut = `${from ? '⋯' : ''}${line.slice(from, from + WIDTH)}${line.length > from + WIDTH ? '⋯' : ''}`
      return `${added ? '+' : removed ? '-' : ' '} ${printable(cut)}`
    })
  })
  return ['- expected', '+ actual', '', ...lines.slice(0, MAX_LINES), ...(lines.length > MAX_LINES ? ['  ⋮'] : [])]
}

function failureOf({ file, faults, changed, errors = [] }: Outcome): string[] {
  const counts = Object.entries(changed ?? {}).map(([name, count]) => `${name} (${count})`)
  return [
    ...faults.flatMap((fault) => [printable(`${file}:${fault.line}  ${fault.message}`), ...diffOf(fault), '']),
    ...errors.map((error) => printable(`Logged: ${error}`)),
    ...(changed ? [`Rules that ran, with their changes: ${counts.join(', ') || 'none'}`] : []),
  ]
}

const nameOf = ({ file, line, title }: Outcome): string => printable(`${file}:${line}  ${title}`).trimEnd()

export function formatReport({ passed, failed, skipped, cases, untested }: Report): string {
  const coloured = (line: string): string =>
    /^[-+] /.test(line) ? styleText(line[0] === '+' ? 'green' : 'red', line) : line
  const sections = cases.flatMap((outcome) => {
    if (outcome.outcome === 'skipped') return styleText('dim', `skipped  ${nameOf(outcome)}: ${outcome.reason}`)
    if (outcome.outcome === 'passed') return []
    const lines = failureOf(outcome).map((line) => line && `  ${coloured(line)}`)
    return [`${styleText('red', 'FAILED')}  ${nameOf(outcome)}`, ...lines, '']
  })
  if (untested.length) {
    const title = `No case made ${untested.length === 1 ? 'this rule' : `these ${counted(untested.length, 'rule')}`} change anything:`
    sections.push(styleText('yellow', title), ...untested.map(({ name, place }) => `  ${place}  ${name}`), '')
  }
  return [...sections, `${passed} passed, ${failed} failed${skipped ? `, ${skipped} skipped` : ''}`].join('\n')
}

const xml = (text: string): string => printable(text).replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`)

export function toJunit({ cases }: Report): string {
  const totals = (all: Outcome[]): string => {
    const [failures, skipped] = ['failed', 'skipped'].map(
      (kind) => all.filter(({ outcome }) => outcome === kind).length,
    )
    const seconds = all.reduce((sum, { milliseconds }) => sum + milliseconds, 0) / 1000
    return `tests="${all.length}" failures="${failures}" errors="0" skipped="${skipped}" time="${seconds}"`
  }
  const testCase = (outcome: Outcome): string => {
    const { file, line, title, milliseconds, faults, reason } = outcome
    const skipped = reason ? `<skipped message="${xml(reason)}"/>` : ''
    const failure = faults.length
      ? `<failure message="${xml(faults[0].message)}">${xml(failureOf(outcome).join('\n'))}</failure>`
      : ''
    const attributes = `name="${xml(`${title} (line ${line})`.trim())}" classname="${xml(file)}" file="${xml(file)}" line="${line}"`
    return `    <testcase ${attributes} time="${milliseconds / 1000}">${failure}${skipped}</testcase>\n`
  }
  const suites = Array.from(
    Map.groupBy(cases, ({ file }) => file),
    ([file, all]) => `  <testsuite name="${xml(file)}" ${totals(all)}>\n${all.map(testCase).join('')}  </testsuite>\n`,
  )
  return `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites name="megway" ${totals(cases)}>\n${suites.join('')}</testsuites>\n`
}
