import type { Setup } from 'megway'
import { type Leniency, normalisePath } from '../shared/path-reading.ts'
import { compileTarget } from '../shared/target.ts'
import { END, keyOf, type Location, locationOf } from './keys.ts'
import { findLoops } from './loops.ts'
import { type LineReporter, type Row, readRows } from './rows.ts'
import { indexLine, type RedirectIndex, RedirectTable, redirectOn } from './table.ts'

export const STATUSES = [301, 302, 303, 307, 308] as const

/** All that a template does not take as plain text. */
export const FIELD = /(%%\{|%\{[^{}]*\}?)/g

const MAX_PROBLEMS = 20

/** Checking a redirect takes about 8 µs, and a Worker has a second to start. */
const SLOW_TO_CHECK = 60_000

/** Most targets need no closer look, which is what keeps a long list cheap to load. */
const PLAIN_TARGET =
  /^(?:https?:\/\/(?:[a-z\d-]+\.)+[a-z]+(?![^/?#])|\/(?!\/))(?:[^\0-\x1f*$\\%/]|\/(?!\.)|%(?!2[ef]|5c|\{))*$/i

export interface CheckedList {
  index: RedirectIndex
  hasHosts: boolean
  /** Each `%{field}` that its targets hold. */
  fields: string[]
}

/** Reads a list and reports what is wrong with it. `reportLoop` is told of each loop. */
export function checkList(
  name: string,
  rule: { status: number; leniency: Leniency },
  setup: Pick<Setup, 'file' | 'error' | 'warn'>,
  reportLoop: Setup['error'],
): CheckedList {
  const counts = { errors: 0, warnings: 0 }
  const limited =
    (tell: Setup['error'], kind: keyof typeof counts) =>
    (line: number, message: string): void => {
      if (++counts[kind] <= MAX_PROBLEMS) tell(`${name}:${line}: ${message}`, 'file')
    }
  const report: LineReporter = { error: limited(setup.error, 'errors'), warn: limited(setup.warn, 'warnings') }
  const byLine: Row[] = []
  const hosts = new Set<string>()
  const fields = new Set<string>()
  const lines: string[] = []
  const index = { text: '', hasExact: false, hasQueries: false, hasPatterns: false }

  for (const row of readRows(name, setup.file(name), report)) {
    const { line, to } = row
    const source = locationOf(row.from)
    const { key, names } = keyOf(source, rule.leniency.ignoreCase)
    // Netlify's "!" forces a redirect where a file exists, as all of these do.
    const status = row.status ? Number(row.status.replace(/!$|[.,]0+$/, '')) : rule.status
    const before = counts.errors
    checkRow(row, source, names, status, report)
    if (counts.errors > before) continue
    byLine[line] = row
    lines.push(indexLine(key, { line, status, names, to }))
    if (to.includes('%{')) for (const field of to.match(FIELD) ?? []) fields.add(field)
    if (source.host) hosts.add(source.host)
    index[names.length ? 'hasPatterns' : source.query ? 'hasQueries' : 'hasExact'] = true
  }
  index.text = withoutRepeats(lines.sort(), byLine, report).join('\n')
  if (!lines.length && !counts.errors) setup.warn(`${name} holds no redirects`, 'file')
  if (lines.length > SLOW_TO_CHECK) {
    const cost = 'the Worker checks them as it starts, which may take more than the second that Cloudflare allows'
    setup.warn(
      `${name} has ${lines.length} redirects. If they are pushed, or deployed without a build, ${cost}`,
      'file',
    )
  }
  if (counts.errors > MAX_PROBLEMS) setup.error(`${name}: and ${counts.errors - MAX_PROBLEMS} more problems`, 'file')
  for (const loop of findLoops(byLine, hosts, new RedirectTable(index, rule.leniency)))
    limited(reportLoop, 'errors')(loop[0].line, describeLoop(loop))
  return { index, hasHosts: hosts.size > 0, fields: [...fields] }
}

function checkRow(row: Row, source: Location, names: string[], status: number, reporter: LineReporter): void {
  const { line, from, to } = row
  const report = (message: string): void => reporter.error(line, message)
  if (!/^(?:\/|https?:\/\/[^/])/i.test(from))
    report(`expected a source that starts with "/" or "https://", found "${from}"`)
  else if (from.includes('#')) report(`"${from}" cannot match, since a browser does not send a fragment`)
  else if (names.length && /^[^*]*\*.*(?:\*|\/:)/s.test(normalisePath(source.path)))
    report('a source may have one "*", after its placeholders')
  else if (names.length && source.query) report('a source may have captures or a query, not both')
  else if (!to) report(`"${from}" has no target`)
  else if (!(STATUSES as readonly number[]).includes(status)) {
    const hint = status === 200 ? '. To serve another path, use "rewrite"' : ''
    report(`expected a status of ${STATUSES.join(', ')}, found "${row.status}"${hint}`)
  } else if (!isPlainTarget(to, names)) compileTarget(to, { names, template: () => ({ pieces: () => [] }), report })

  if (/\/:[a-z_]\w*[^\w/]/i.test(source.path))
    reporter.warn(line, `in "${from}", a ":name" is plain text unless it is a whole segment. For the rest, write "*"`)
  else if (source.host.includes('*')) reporter.warn(line, `"${from}" cannot match: a host has no wildcard in a list`)
}

const isPlainTarget = (to: string, names: readonly string[]): boolean =>
  PLAIN_TARGET.test(to) &&
  !to.startsWith('/.') &&
  (to.match(/:[a-z_]\w*/gi)?.every((token) => names.includes(token.slice(1))) ?? true)

/** Keeps the first of the sorted lines for each source, and reports those that disagree with it. */
function withoutRepeats(lines: string[], byLine: Row[], report: LineReporter): string[] {
  let first = ''
  let key = END
  return lines.filter((text) => {
    if (!text.startsWith(key)) {
      first = text
      key = text.slice(0, text.indexOf(END) + 1)
      return true
    }
    const [earlier, { line, to, status }] = [redirectOn(first), redirectOn(text)]
    if (earlier.to !== to || earlier.status !== status) {
      const where = `on line ${earlier.line}, to "${earlier.to}" with ${earlier.status}`
      report.error(line, `"${byLine[line].from}" is already redirected ${where}`)
    }
    delete byLine[line]
    return false
  })
}

function describeLoop(loop: readonly Row[]): string {
  const steps = loop.slice(0, 8).map(({ from, line }) => `${from} (line ${line})`)
  return `these redirects loop: ${steps.join(' -> ')} -> ${loop.length > 8 ? '...' : loop[loop.length - 1].to}`
}
