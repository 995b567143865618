import {
  ByteBuffer,
  LimitError,
  MalformedHeaderError,
  MimeError,
  type MimeHeader,
  type MultipartEvent,
  MultipartReader,
} from 'megway/core'
import { describeSize } from '../shared/byte-size.ts'
import { extensionOf, type Format, HEAD_LENGTH } from './formats.ts'
import type { Framing } from './framing.ts'
import { type PartLabel, readPartLabel, refuse } from './syntax.ts'

interface Policy {
  maxFileSize?: number | undefined
  maxFieldSize: number
  maxFiles?: number | undefined
  formats: Format[] | undefined
}

interface OpenPart extends PartLabel {
  headers: MimeHeader
  /** Its header block as it was sent. */
  raw: Uint8Array
  size: number
  /** Its first bytes, until it has been judged. Nothing of it goes out before that. */
  held: ByteBuffer | undefined
}

/** A byte step that checks each part and writes it anew. The closing boundary waits for the end of the input. */
export function inspectParts(
  boundary: string,
  framing: Framing,
  { maxFileSize = Infinity, maxFieldSize, maxFiles = Infinity, formats }: Policy,
): (chunk: Uint8Array, last: boolean) => Uint8Array {
  const reader = refusingMalformed(() => new MultipartReader(boundary))
  let part: OpenPart
  let files = 0

  function release(held: ByteBuffer): Uint8Array[] {
    let trueType: string | undefined
    // Browsers send a file input that was left empty as a nameless file with no content.
    if (part.isFile && (part.size || part.filenames.length)) {
      if (++files > maxFiles)
        refuse(413, maxFiles ? `There are more than ${maxFiles} files.` : 'Files are not accepted.')
      if (formats) trueType = checkFormat(part, held.view(), formats)
    }
    part.held = undefined
    return [...framing.part(part.headers, part.raw, trueType), held.view()]
  }

  function take(event: MultipartEvent): Uint8Array[] {
    if (event.type === 'start') {
      const { headers, raw } = event
      part = { ...readPartLabel(headers, formats !== undefined), headers, raw, size: 0, held: new ByteBuffer(0) }
      return []
    }
    const { held } = part
    if (event.type === 'end') return held ? release(held) : []
    part.size += event.bytes.length
    const limit = part.isFile ? maxFileSize : maxFieldSize
    if (part.size > limit) refuse(413, `A ${part.isFile ? 'file' : 'field'} is larger than ${describeSize(limit)}.`)
    if (!held) return [event.bytes]
    held.append(event.bytes)
    return held.length < HEAD_LENGTH ? [] : release(held)
  }

  return (chunk, last) => {
    const checked = refusingMalformed(() => reader.read(chunk, last)).flatMap(take)
    const pieces = framing.send(checked, chunk.length, last)
    if (pieces.length === 1) return pieces[0]
    const output = new ByteBuffer(pieces.reduce((sum, piece) => sum + piece.length, 0))
    for (const piece of pieces) output.append(piece)
    return output.view()
  }
}

/** Refuses a file, or gives its type if it has declared another. */
function checkFormat({ filenames, type }: OpenPart, content: Uint8Array, allowed: Format[]): string | undefined {
  const head = String.fromCharCode(...content.subarray(0, HEAD_LENGTH))
  const fitting = allowed.filter(({ signature }) => signature.test(head))
  if (!fitting.length) refuse(415, 'A file is of a type that is not accepted.')

  // Any allowed extension will do, since many a PNG is called photo.jpg.
  const extensions = filenames.flatMap((name) => extensionOf(name) ?? [])
  if (!extensions.every((extension) => allowed.some((format) => format.extensions.includes(extension))))
    refuse(415, 'A file has an extension that is not accepted.')

  if (fitting.some((format) => format.type === type)) return undefined
  const named = fitting.find((format) => format.extensions.includes(extensions[0]))
  return (named ?? fitting[0]).type
}

function refusingMalformed<T>(parse: () => T): T {
  try {
    return parse()
  } catch (error) {
    if (error instanceof LimitError) refuse(413, `The request is ${error.message}.`)
    if (error instanceof MimeError || error instanceof MalformedHeaderError)
      refuse(400, 'The multipart body is malformed.')
    throw error
  }
}
