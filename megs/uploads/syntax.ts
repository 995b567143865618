import { HTTPException } from 'hono/http-exception'
import { HeaderField, MediaType, type MimeHeader } from 'megway/core'
import { refusal } from '../shared/refusal.ts'

// The origin parses these headers again, in its own way. So only what every parser reads alike gets through.

const PARAMETER = /[ \t]*;[ \t]*([\w*-]+)=("[^"]*"|[^\s";,\\]+)/gy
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
  if (!isWhole || parameters.size < matches.length || text.includes('\\"')) refuse(400, `${name} is ambiguous.`)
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

export function readPartLabel(headers: MimeHeader): PartLabel {
  if (SINGLE_HEADERS.some((name) => headers.getAll(name).length > 1)) refuse(400, 'A part repeats a header.')
  // Some parsers search the whole block for a file name or a disposition.
  const block = [...headers].filter(([name]) => name.toLowerCase() !== 'content-disposition').join()
  if (/content-disposition|filename\W*=/i.test(block)) refuse(400, 'A part names a file outside Content-Disposition.')
  const encoding = headers.get('content-transfer-encoding') ?? 'binary'
  if (!/^(?:binary|[78]bit)$/i.test(encoding) || headers.has('content-encoding'))
    refuse(415, 'Encoded parts are not accepted.')
  const declared = headers.get('content-type')
  if (declared && /multipart/i.test(declared)) refuse(415, 'Nested multipart is not accepted.')

  const disposition = headers.get('content-disposition') ?? ''
  const parameters = [...strictParameters(disposition, 'Content-Disposition')]
  const filenames = parameters
    .filter(([name]) => name === 'filename' || name === 'filename*')
    .map(([name, value]) => new HeaderField(`;${name}=${value}`).getParameter('filename') ?? '')
  const mentions = disposition.match(/filename[*\d\s]*=/gi)?.length ?? 0
  if (mentions > filenames.length || /[\0-\x1f]/.test(filenames.join(''))) refuse(400, 'A file name is ambiguous.')

  const type = declared === undefined ? 'text/plain' : MediaType.parse(declared)?.essence
  const isFile = filenames.length > 0 || (type !== 'text/plain' && type !== 'application/json')
  return { isFile, filenames: filenames.filter(Boolean), type: declared && type }
}
