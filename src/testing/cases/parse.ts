import { parseRange } from '../../core/condition/ip.ts'
import { TOKEN } from '../../core/headers/syntax.ts'
import { didYouMean } from '../../core/suggest.ts'
import { type Diagnostic, RuleFileError, SourceFile } from '../../rules/diagnostics.ts'
import type { Case, Message } from './case.ts'

/** A fenced block of a Markdown text. */
export interface Block {
  /** The words after the fence, such as `http request`. */
  language: string
  role: string
  text: string
  /** That of its opening fence. */
  line: number
  heading: { text: string; line: number }
}

const BLOCKS = [
  'http request',
  'http upstream',
  'http origin',
  'http fetch',
  'http result',
  'ini visitor',
  'ini .dev.vars',
]
/** It may stand in a quotation, or start an item of a list. */
const FENCE = /^([\s>]{0,80}(?:(?:[-*+]|\d{1,9}[.)]) {1,4})?)(`{3,}|~{3,})([^`]*)$/
const STATUS_LINE = /^HTTP\/[\d.]+ +([2-5]\d\d)\b/
const REQUEST_LINE = /^([A-Z]+(?:-[A-Z]+)*) +((?:\/|…|https?:\/\/)\S*)(?: +HTTP\/[\d.]+)? *$/

class CaseError extends Error {
  readonly line: number

  constructor(message: string, line: number) {
    super(message)
    this.line = line
  }
}

export function blocksIn(markdown: string): Block[] {
  const blocks: Block[] = []
  const lines = markdown.split(/\r\n?|\n/)
  let heading = { text: '', line: 0 }
  for (let at = 0; at < lines.length; at++) {
    const [, opening, fence, info] = FENCE.exec(lines[at]) ?? []
    const isUnderlined = !fence && /^ {0,3}(?:=+|-+) *$/.test(lines[at + 1] ?? '')
    const title = (/^ {0,3}#{1,6}\s(.*)/.exec(lines[at])?.[1] ?? (isUnderlined ? lines[at] : '')).trim()
    if (title) heading = { text: title, line: at + 1 }
    if (!fence) continue
    const line = at + 1
    const indent = new RegExp(`^${opening.replace(/[^>]+/g, ({ length }) => `\\s{0,${length}}`)}`)
    const closing = new RegExp(`^\\s*${fence}+\\s*$`)
    do at++
    while (at < lines.length && !closing.test(lines[at].replace(indent, '')))
    if (at === lines.length) throw new CaseError('this block is never closed', line)
    const [language = '', role = ''] = info.trim().split(/\s+/)
    const text = lines.slice(line, at).map((text) => text.replace(indent, ''))
    blocks.push({ language: language.toLowerCase(), role, text: text.join('\n'), line, heading })
  }
  return blocks
}

/** The cases of a Markdown file, or a RuleFileError with the place of what is wrong. */
export function parseCases(markdown: string, file: string): Case[] {
  try {
    return casesIn(blocksIn(markdown), file)
  } catch (error) {
    if (!(error instanceof CaseError)) throw error
    const source = new SourceFile(file, markdown.replace(/\r\n?/g, '\n'))
    const start = source.lineStarts[error.line - 1]
    const diagnostic: Diagnostic = source.at('error', error.message, start, source.lineStarts[error.line] - 1)
    throw new RuleFileError([diagnostic])
  }
}

/** Each `result` ends a case. Other blocks than those of a case are prose. */
export function casesIn(blocks: Block[], file: string): Case[] {
  const cases: Case[] = []
  let variables: Record<string, string> = {}
  let parts: Block[] = []
  for (const block of blocks) {
    const { language, line } = block
    const role = block.role.toLowerCase()
    if (!BLOCKS.includes(`${language} ${role}`)) refuseSlip(language, role, line)
    else if (role === '.dev.vars') variables = { ...variables, ...Object.fromEntries(settingsIn(block)) }
    else if (role !== 'origin' && role !== 'fetch' && parts.some((part) => part.role === role))
      throw new CaseError(`the case has its "${role}" already. End it with an "http result" block first`, line)
    else parts.push({ ...block, role })
    if (role !== 'result' || language !== 'http') continue
    cases.push(caseOf(parts, file, variables))
    parts = []
  }
  if (parts.length) throw new CaseError('this case has no "http result" block, so it checks nothing', parts[0].line)
  return cases
}

/** Taken for prose, a block with a slip in its name would check nothing, and its case would pass. */
function refuseSlip(language: string, role: string, line: number): void {
  const meant = BLOCKS.find((name) => [role, language].includes(name.split(' ')[1]))
  if (meant) throw new CaseError(`write "${meant}"`, line)
  const name = `${language} ${role}`.trim()
  const hint = didYouMean(name, BLOCKS)
  if (hint || (role && language === 'http'))
    throw new CaseError(`unknown block "${name}".${hint || ` The blocks are ${BLOCKS.join(', ')}.`}`, line)
}

function caseOf(parts: Block[], file: string, variables: Record<string, string>): Case {
  const all = (role: string): Block[] => parts.filter((part) => part.role === role)
  const [[request], [upstream], [visitor], [result]] = ['request', 'upstream', 'visitor', 'result'].map(all)
  const { heading, line } = parts[0]
  return {
    file,
    line,
    title: heading.text,
    group: `${file}:${heading.line}`,
    variables,
    request: request ? parseRequest(request) : { line, method: 'GET', url: '/', headers: [] },
    visitor: visitor && parseVisitor(visitor),
    upstream: upstream && (upstream.text.trim() ? parseRequest(upstream) : { line: upstream.line, headers: [] }),
    origin: all('origin').map(parseResponse),
    fetches: all('fetch').map(parseFetch),
    result: parseResponse(result),
  }
}

function parseRequest({ text, line, role }: Block): Message {
  const [, method, url] = REQUEST_LINE.exec(text.split('\n', 1)[0]) ?? []
  if (!method || (role === 'request' && !URL.canParse(url, 'https://a')))
    throw new CaseError(
      'a request starts with its method in capitals and a path or a URL, as in "GET /docs/"',
      line + 1,
    )
  return { ...headersAndBody(text, line), method, url }
}

/** Without a status line, it is a body alone. */
function parseResponse({ text, line }: Pick<Block, 'text' | 'line'>): Message {
  const status = STATUS_LINE.exec(text)?.[1]
  if (status) return { ...headersAndBody(text, line), status: Number(status) }
  if (!/^\s*HTTP\b/i.test(text)) return { line, headers: [], body: text }
  throw new CaseError('a response starts with a status from 200 to 599, as in "HTTP/1.1 404 Not Found"', line + 1)
}

function parseFetch(block: Block): Case['fetches'][number] {
  const lines = block.text.split('\n')
  const at = lines.findIndex((line) => STATUS_LINE.test(line))
  if (at < 1)
    throw new CaseError(
      'give the request, such as "GET https://a.test/b", and then its response, from "HTTP/1.1 200 OK" on',
      block.line,
    )
  return {
    request: parseRequest({ ...block, text: lines.slice(0, at).join('\n').trimEnd() }),
    response: parseResponse({ text: lines.slice(at).join('\n'), line: block.line + at }),
  }
}

function headersAndBody(text: string, line: number): Message {
  const lines = text.split('\n')
  const gap = lines.findIndex((text) => !text.trim())
  const headers = lines.slice(1, gap < 0 ? undefined : gap).map((text, index): [string, string] => {
    const [, name = '', value] = /^([^:]*):(.*)$/.exec(text) ?? []
    if (TOKEN.test(name)) return [name, value.trim()]
    throw new CaseError('expected a header, as in "Name: value". An empty line goes before a body', line + index + 2)
  })
  return { line, headers, body: gap < 0 ? undefined : lines.slice(gap + 1).join('\n') }
}

function settingsIn({ text, line }: Block): [name: string, value: string, line: number][] {
  return text.split('\n').flatMap((setting, index) => {
    if (/^\s*(?:[#;]|$)/.test(setting)) return []
    const [, name, value] = /^([\w.]+)\s*=\s*(.*)$/.exec(setting.trim()) ?? []
    if (!name) throw new CaseError('expected a line such as "NAME = value"', line + index + 1)
    const [, quote, quoted] = /^(["'])(.*?)\1(?:\s+#.*)?$/.exec(value) ?? []
    const text = quote === '"' ? quoted.replaceAll('\\n', '\n') : (quoted ?? value.split(/\s#/)[0].trimEnd())
    return [[name, text, line + index + 1]]
  })
}

function parseVisitor(block: Block): Case['visitor'] {
  const visitor: Case['visitor'] = { cf: [] }
  for (const [name, value, line] of settingsIn(block)) {
    if (/^cf\../i.test(name)) visitor.cf.push([name.slice('cf.'.length), value])
    else if (name.toLowerCase() !== 'ip')
      throw new CaseError(`a visitor has an "ip", and "cf.NAME" such as cf.country, but no "${name}"`, line)
    else if (value.includes('/') || !parseRange(value)) throw new CaseError(`"${value}" is not an IP address`, line)
    else visitor.ip = value
  }
  return visitor
}
