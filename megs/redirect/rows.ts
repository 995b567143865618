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

const ADDRESS = /^(?:\/|https?:\/\/)/i
const HEADINGS = {
  from: /^(?:redirect)?(?:from|source|src|old|original|request)(?:url|uri|path|address|page|link)?$/,
  to: /^(?:redirects?)?(?:to|target|destination|dest|new)(?:url|uri|path|address|page|link)?$/,
  status: /^(?:http|redirect|response)?(?:status|code|statuscode|type)$/,
}

/** Reads CSV as spreadsheets save it, or the `_redirects` format. */
export function readRows(name: string, text: string, report: LineReporter): Row[] {
  const delimiter = /_redirects(?:\.txt)?$/.test(name) ? undefined : delimiterOf(text, name)
  return delimiter ? tableRows(csvLines(text, delimiter), report) : spacedRows(text, report)
}

/** The one that a `sep=` line names, or else the one most often found in front of an address. */
function delimiterOf(text: string, name: string): string | undefined {
  const declared = /^"?sep=([,;|\t])/i.exec(text)?.[1]
  if (declared) return declared
  const found = Array.from(text.slice(0, 8192).matchAll(/([,;|\t])[ \xa0"]*(?:\/|https?:\/\/)/gi), (match) => match[1])
  const [commonest] = [...Map.groupBy(found, String).values()].sort((a, b) => b.length - a.length)
  return commonest?.[0] ?? (/\.csv$/i.test(name) ? (/[,;\t]/.exec(text)?.[0] ?? ',') : undefined)
}

function csvLines(text: string, delimiter: string): Line[] {
  const cell = new RegExp(`(?: *"([^"]*(?:""[^"]*)*)" *|([^${delimiter}\\r\\n]*))([${delimiter}]|\\r*\\n|\\r|$)`, 'y')
  const lines: Line[] = []
  let line = 1
  while (cell.lastIndex < text.length) {
    const current: Line = { line: line++, cells: [] }
    let match: RegExpExecArray
    do {
      match = cell.exec(text) as RegExpExecArray
      const quoted = match[1]
      if (quoted) line += quoted.match(/\r\n?|\n/g)?.length ?? 0
      current.cells.push((quoted?.replaceAll('""', '"') ?? match[2]).trim())
    } while (match[3] === delimiter)
    while (current.cells.at(-1) === '') current.cells.pop()
    if (current.cells.length && !current.cells[0].startsWith('#')) lines.push(current)
    else if (namedColumns(current.cells)) lines.push(current)
  }
  return lines
}

function tableRows(lines: Line[], report: LineReporter): Row[] {
  const isAddress = (cell: string): boolean => ADDRESS.test(cell)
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
  for (const { line, cells } of lines.slice(start)) {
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
  for (const [index, content] of text.split(/\r*\n|\r/).entries()) {
    const words = content
      .replace(/(?:^|\s)#.*/, '')
      .trim()
      .split(/\s+/)
    const [from, to = '', status = ''] = words
    const line = index + 1
    if (words.length > 3 || /^[\w-]+=/.test(to)) {
      report.error(line, 'expected "FROM TO STATUS". For a condition or a query capture, write a rule with "when"')
    } else if (from) rows.push({ line, from, to, status })
  }
  return rows
}
