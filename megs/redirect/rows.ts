/** One redirect as a list writes it. */
export interface Row {
  line: number
  from: string
  to: string
  status: string
}

export interface LineReporter {
  error(line: number, message: string): void
  warn(line: number, message: string): void
}

interface Line {
  line: number
  cells: string[]
}

interface Columns {
  from: number
  to: number
  /** -1 if there is none. */
  status: number
  /** A cell beyond this many belongs to no column. */
  count: number
}

/** The most lines of titles and notes that may come before the first redirect. */
const MAX_PREAMBLE = 200
const ADDRESS = /^(?:\/|https?:\/\/)/i
const HEADINGS = {
  from: /^(?:redirect)?(?:from|source|src|old|original|request)(?:url|uri|path|address|page|link)?$/,
  to: /^(?:redirects?)?(?:to|target|destination|dest|new)(?:url|uri|path|address|page|link)?$/,
  status: /^(?:http|redirect|response)?(?:status|code|statuscode|type)$/,
}

/** Reads CSV as spreadsheets save it, or the `_redirects` format. */
export function readRows(name: string, text: string, report: LineReporter): Row[] {
  const delimiter = /_redirects(?:\.txt)?$/.test(name) ? undefined : delimiterOf(text, name)
  return delimiter ? tableRows(() => csvLines(text, delimiter), report) : spacedRows(text, report)
}

/** The one that a `sep=` line names, or else the one most often found in front of an address. */
function delimiterOf(text: string, name: string): string | undefined {
  const declared = /^"?sep=([,;|\t])/i.exec(text)?.[1]
  if (declared) return declared
  const found = Array.from(text.slice(0, 8192).matchAll(/([,;|\t])[ \xa0"]*(?:\/|https?:\/\/)/gi), (match) => match[1])
  const [commonest] = [...Map.groupBy(found, String).values()].sort((a, b) => b.length - a.length)
  return commonest?.[0] ?? (/\.csv$/i.test(name) ? (/[,;\t]/.exec(text)?.[0] ?? ',') : undefined)
}

/** One at a time, since the garbage collector takes longer over a long list's cells than reading them does. */
function* csvLines(text: string, delimiter: string): Generator<Line> {
  const unquoted = /([^"\r\n]*)(?:\r{0,3}\n|\r|$)/y
  const cell = new RegExp(
    `(?: *"([^"]*(?:""[^"]*)*)" *|([^${delimiter}\\r\\n]*))([${delimiter}]|\\r{0,3}\\n|\\r|$)`,
    'y',
  )
  for (let at = 0, next = 1; at < text.length; ) {
    const line = next++
    unquoted.lastIndex = cell.lastIndex = at
    const plain = unquoted.exec(text)
    const cells = plain ? plain[1].split(delimiter) : []
    for (let more = !plain; more; ) {
      const { 1: quoted, 2: bare, 3: end } = cell.exec(text) as RegExpExecArray
      if (quoted) next += quoted.match(/\r\n?|\n/g)?.length ?? 0
      cells.push(quoted?.replaceAll('""', '"') ?? bare)
      more = end === delimiter
    }
    at = (plain ? unquoted : cell).lastIndex
    for (let index = 0; index < cells.length; index++) cells[index] = cells[index].trim()
    while (cells.at(-1) === '') cells.pop()
    if (cells.length && (!cells[0].startsWith('#') || namedColumns(cells))) yield { line, cells }
  }
}

function tableRows(all: () => Generator<Line>, report: LineReporter): Row[] {
  const isAddress = (cell: string): boolean => ADDRESS.test(cell)
  const lines = all().take(MAX_PREAMBLE).toArray()
  const header = lines.slice(0, 20).findIndex(({ cells }) => namedColumns(cells))
  const firstAddress = lines.findIndex(({ cells }) => cells.some(isAddress))
  // A title may hold the site's address, but only a redirect holds two.
  const hasHeader = header >= 0 && !lines.slice(0, header).some(({ cells }) => cells.filter(isAddress).length > 1)
  const start = hasHeader ? header + 1 : Math.max(firstAddress, 0)
  const first = Math.max(lines[start]?.cells.findIndex(isAddress) ?? 0, 0)
  const inOrder: Columns = { from: first, to: first + 1, status: first + 2, count: first + 3 }
  const columns = hasHeader ? (namedColumns(lines[header].cells) as Columns) : inOrder
  for (const { line, cells } of hasHeader ? [] : lines.slice(0, start)) {
    if (cells.length < 2) continue
    report.warn(line, 'skipped as a heading. The columns are read as from, to, status unless they have those names')
  }

  const rows: Row[] = []
  for (const { line, cells } of all().drop(start)) {
    const from = cells[columns.from] ?? ''
    if (!isAddress(from) && namedColumns(cells)) continue
    if (cells.length <= columns.count)
      rows.push({ line, from, to: cells[columns.to] ?? '', status: cells[columns.status] ?? '' })
    else
      report.error(
        line,
        `"${cells.at(-1)}" is in no column. Name its column in a header row, or put the address in quotes`,
      )
  }
  return rows
}

function namedColumns(cells: string[]): Columns | undefined {
  const names = cells.map((cell) => (ADDRESS.test(cell) ? '' : cell.toLowerCase().replace(/[^a-z]/g, '')))
  const [from, to, status] = Object.values(HEADINGS).map((heading) => names.findIndex((name) => heading.test(name)))
  return from < 0 || to < 0 ? undefined : { from, to, status, count: cells.length }
}

function spacedRows(text: string, report: LineReporter): Row[] {
  const rows: Row[] = []
  for (const [index, content] of text.split(/\r{0,3}\n|\r/).entries()) {
    const words = (content.includes('#') ? content.replace(/(?:^|\s)#.*/, '') : content).trim().split(/\s+/)
    const [from, to = '', status = ''] = words
    const line = index + 1
    if (words.length > 3 || /^[\w-]+=/.test(to)) {
      report.error(line, 'expected "FROM TO STATUS". For a condition or a query capture, write a rule with "when"')
    } else if (from) rows.push({ line, from, to, status })
  }
  return rows
}
