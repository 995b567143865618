import type { Setup } from 'megway'
import { type Captures, NO_CAPTURES, normalisePath } from '../shared/path-pattern.ts'
import { normaliseQuery } from '../shared/query.ts'
import { type CapturingText, compileTarget, previewText, splitAddress } from '../shared/target.ts'
import { type LineReporter, type Row, readRows } from './rows.ts'
import { type Key, namesIn, RedirectTable } from './table.ts'

export const STATUSES = [301, 302, 303, 307, 308] as const

/** Browsers give up after this many. */
export const MAX_HOPS = 20
const MAX_PROBLEMS = 20

/** Most addresses need no parsing, which is what keeps a long list cheap to load. */
const PLAIN_PATH = /^(?:\/[\w~-][\w.~-]*)*\/?$/
const PLAIN_URL = /^https?:\/\/((?:[a-z\d-]+\.)+[a-z]+)((?:\/[\w~-][\w.~-]*)*\/?)$/

export interface Entry {
  row: Row
  key: Key
  names: readonly string[]
  target: CapturingText
  status: number
}

/** Reads a list and reports what is wrong with it. `reportLoop` is told of each loop. */
export function loadList(
  name: string,
  defaultStatus: number,
  setup: Setup,
  reportLoop: Setup['error'],
): RedirectTable<Entry> {
  let problems = 0
  const limited =
    (tell: Setup['error']) =>
    (line: number, message: string): void => {
      if (++problems <= MAX_PROBLEMS) tell(`${name}:${line}: ${message}`, 'file')
    }
  const report: LineReporter = {
    error: limited(setup.error),
    warn: (line, message) => setup.warn(`${name}:${line}: ${message}`, 'file'),
  }
  const table = new RedirectTable<Entry>()
  const entries: Entry[] = []
  for (const row of readRows(name, setup.file(name), report)) {
    const before = problems
    const entry = entryOf(row, defaultStatus, setup, (message) => report.error(row.line, message))
    if (problems > before) continue
    const earlier = table.add(entry.key, entry.names, entry)
    if (!earlier) entries.push(entry)
    else if (earlier.row.to !== row.to || earlier.status !== entry.status) {
      const { line, to } = earlier.row
      report.error(row.line, `"${row.from}" is already redirected on line ${line}, to "${to}" with ${earlier.status}`)
    }
  }
  if (!entries.length && !problems) setup.warn(`${name} holds no redirects`, 'file')
  if (problems > MAX_PROBLEMS) setup.error(`${name}: and ${problems - MAX_PROBLEMS} more problems`, 'file')
  for (const loop of findLoops(entries, table)) limited(reportLoop)(loop[0].row.line, describeLoop(loop))
  return table
}

function entryOf(row: Row, defaultStatus: number, setup: Setup, report: (message: string) => void): Entry {
  const { from, to } = row
  // Netlify's "!" forces a redirect where a file exists, as all of these do.
  const status = row.status ? Number(row.status.replace(/!$|[.,]0+$/, '')) : defaultStatus
  const key = keyOf(from)
  const names = namesIn(key.path)
  if (!/^(?:\/|https?:\/\/[^/])/i.test(from))
    report(`expected a source that starts with "/" or "https://", found "${from}"`)
  else if (from.includes('#')) report(`"${from}" cannot match, since a browser does not send a fragment`)
  else if (names.length && /\*.*(?:\*|\/:)/.test(key.path)) report('a source may have one "*", after its placeholders')
  else if (names.length && key.query) report('a source may have captures or a query, not both')
  else if (!to) report(`"${from}" has no target`)
  else if (!(STATUSES as readonly number[]).includes(status)) {
    const hint = status === 200 ? '. To serve another path, use "rewrite"' : ''
    report(`expected a status of ${STATUSES.join(', ')}, found "${row.status}"${hint}`)
  } else if (!PLAIN_PATH.test(to) && !PLAIN_URL.test(to))
    return { row, key, names, status, target: compileTarget(to, names, setup, report) }
  return { row, key, names, status, target: [to] }
}

function keyOf(address: string): Key {
  if (PLAIN_PATH.test(address)) return { host: '', path: address, query: '' }
  const plain = PLAIN_URL.exec(address)
  if (plain) return { host: plain[1], path: plain[2] || '/', query: '' }
  const { origin, path, query } = splitAddress(address)
  const host = origin && (URL.parse(origin)?.hostname.replace(/\.$/, '') ?? origin)
  // Some tools save é as two characters, where a browser sends one.
  return { host, path: normalisePath(path).normalize(), query: query && normaliseQuery(query) }
}

/** Follows each entry as a browser would, a pattern with sample text. No exact entry is followed twice. */
function* findLoops(entries: readonly Entry[], table: RedirectTable<Entry>): Generator<Entry[]> {
  const followed = new Set<Entry>()
  for (const start of entries) {
    if (followed.has(start) || endsAtOnce(start, table)) continue
    const trail: Entry[] = []
    const isPattern = start.names.length > 0
    let at = isPattern ? { ...start.key, path: start.key.path.replace(/(?<=\/):\w+|\*/g, '~') } : start.key
    let patternHops = 0
    for (let found = table.find(at); found; found = table.find(at)) {
      const entry = found.value
      const next = nextKey(entry, found.captures, at, table.hosts)
      if (!next || (followed.has(entry) && !trail.includes(entry))) break
      // At run time a request is never sent to its own URL, so that ends a chain.
      if (next.host === at.host && next.path === at.path && next.query === at.query) {
        const upgrades = /^http:/i.test(entry.row.from) && /^https:/i.test(entry.row.to)
        if (!isPattern && !trail.length && !upgrades) yield [entry]
        break
      }
      if (entry.names.length ? ++patternHops > MAX_HOPS : followed.has(entry)) {
        const loop = [...new Set(entry.names.length ? trail : trail.slice(trail.indexOf(entry)))]
        for (const member of loop) followed.add(member)
        yield loop
        break
      }
      if (!entry.names.length) followed.add(entry)
      trail.push(entry)
      at = next
    }
  }
}

/** True of most entries, and much cheaper to tell than by following them. */
function endsAtOnce(entry: Entry, table: RedirectTable<Entry>): boolean {
  if (entry.names.length) return false
  const next = nextKey(entry, NO_CAPTURES, entry.key, table.hosts)
  return !next || !table.find(next)
}

/** Nothing where the target depends on the request, or is on a site that the list does not name. */
function nextKey({ target }: Entry, captures: Captures, at: Key, hosts: ReadonlySet<string>): Key | undefined {
  const address = previewText(target, captures)
  if (!address || (!hosts.size && address[0] !== '/')) return undefined
  const next = keyOf(address)
  if (!next.host) return at.host ? { ...next, host: at.host } : next
  return hosts.has(next.host) ? next : undefined
}

function describeLoop(loop: readonly Entry[]): string {
  const steps = loop.slice(0, 8).map(({ row }) => `${row.from} (line ${row.line})`)
  return `these redirects loop: ${steps.join(' -> ')} -> ${loop.length > 8 ? '...' : loop[loop.length - 1].row.to}`
}
