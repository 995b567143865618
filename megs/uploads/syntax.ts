import { HTTPException } from 'hono/http-exception'
import { HeaderField, MediaType, type MimeHeader } from 'megway/core'
import { refusal } from '../shared/refusal.ts'

// The origin parses these headers again, in its own way. So only what every parser reads alike gets through.

const PARAMETER = /[ \t]*;[ \t]*([\w*-]+)=("[^"]*"|[^\s";,\\]+)/gy
/** How browsers write a file's part. They escape a quote or a line end with "%", and nothing else. */
const BROWSER_FILE = /^form-data; name="[^"]*"; filename="([^"]+)"$/
const SINGLE_HEADERS = ['content-disposition', 'content-type', 'content-transfer-encoding', 'content-encoding']

export function refuse(status: 400 | 413 | 415, message: string): never {
  throw new HTTPException(status, { message, res: refusal(status, message) })
}

/** A header's parameters by lower-case name, as written. */
function strictParameters(header: string, name: string): Map<string, string> {
  const text = header.replace(/^[\w/+.-]+/, '').replace(/;$/, '')
  const matches = [...text.matchAll(PARAMETER)]
  const parameters = new Map(matches.map(([, key, value]) => [key.toLowerCase(), value]))
  const isWhole = matches.map(([match]) => match).join('') === text
  // Browsers do not escape a backslash. Before the very last quote, one has nothing left to hide.
  const mayEscapeQuote = text.slice(0, -1).includes('\\"')
  if (!isWhole || parameters.size < matches.length || mayEscapeQuote) refuse(400, `${name} is ambiguous.`)
  return parameters
}

interface MultipartType {
  essence: string
  boundary: string
  /** The other parameters, each with its semicolon. */
  others: string
}

/** Nothing, if no parser could take this Content-Type for multipart. */
export function readMultipartType(header: string): MultipartType | undefined {
  if (!/multipart/i.test(header)) return undefined
  const parameters = strictParameters(header, 'Content-Type')
  const essence = MediaType.parse(header)?.essence
  const boundary = parameters.get('boundary')?.replace(/^"|"$/g, '')
  parameters.delete('boundary')
  const others = Array.from(parameters, ([name, value]) => `; ${name}=${value}`).join('')
  if (!essence?.startsWith('multipart/') || !boundary || /boundary/i.test(others))
    refuse(400, 'Content-Type must be multipart with one boundary.')
  return { essence, boundary, others }
}

export interface PartLabel {
  isFile: boolean
  /** Both `filename` and `filename*`, since the origin may prefer either. */
  filenames: string[]
  type: string | undefined
}

export function readPartLabel(headers: MimeHeader, judgesNames: boolean): PartLabel {
  if (SINGLE_HEADERS.some((name) => headers.getAll(name).length > 1)) refuse(400, 'A part repeats a header.')
  // Some parsers search the whole block for a file name or a disposition.
  const block = [...headers].filter(([name]) => name.toLowerCase() !== 'content-disposition').join()
  if (/content-disposition|filename\W*=/i.test(block)) refuse(400, 'A part names a file outside Content-Disposition.')
  const encoding = headers.get('content-transfer-encoding') ?? 'binary'
  if (!/^(?:binary|[78]bit)$/i.test(encoding) || headers.has('content-encoding'))
    refuse(415, 'Encoded parts are not accepted.')
  const declared = headers.get('content-type')
  const disposition = headers.get('content-disposition') ?? ''
  if (disposition.endsWith('\\"') && block.includes('"')) refuse(400, 'Content-Disposition is ambiguous.')
  // Where any name would pass, it does no harm that parsers read a file's name in different ways.
  const filenames = (judgesNames ? undefined : BROWSER_FILE.exec(disposition)?.slice(1)) ?? readFilenames(disposition)
  // This is the type of a saved web page. Without a boundary, it has no parts to hide.
  const isSavedPage = filenames.length > 0 && declared === 'multipart/related'
  if (declared && /multipart/i.test(declared) && !isSavedPage) refuse(415, 'Nested multipart is not accepted.')

  const type = declared === undefined ? 'text/plain' : MediaType.parse(declared)?.essence
  const isFile = filenames.length > 0 || (type !== 'text/plain' && type !== 'application/json')
  return { isFile, filenames: filenames.filter(Boolean), type: declared && type }
}

function readFilenames(disposition: string): string[] {
  const written = [...strictParameters(disposition, 'Content-Disposition')].filter(
    ([name]) => name === 'filename' || name === 'filename*',
  )
  const filenames = written.map(
    ([name, value]) => new HeaderField(`;${name}=${value.replace(/\\"$/, '\\\\"')}`).getParameter('filename') ?? '',
  )
  // In "get?filename=a.pdf", a parser that starts at the second mention still finds the same extension.
  const harmless = written.filter(([, value]) => /filename=[\w.%+-]*"$/i.test(value)).length
  const mentions = disposition.match(/filename[*\d\s]*=/gi)?.length ?? 0
  if (mentions > written.length + harmless || /[\0-\x08\n-\x1f]/.test(filenames.join('')))
    refuse(400, 'A file name is ambiguous.')
  return filenames
}
