import { concatBytes, NO_BYTES } from '../bytes/bytes.ts'
import type { MimeHeader } from '../headers/mime-header.ts'
import { MultipartReader, MultipartWriter } from './multipart.ts'

type Transform = (chunk: Uint8Array, last: boolean) => Uint8Array

const BROWSER_DISPOSITION = /^form-data; name="([^"]*)"(?:; filename="([^"]*)")?$/

export interface Part {
  /** Changes made before the callback returns are written out. */
  readonly headers: MimeHeader
  /** The form field's name and the uploaded file's, from Content-Disposition. */
  readonly name: string | undefined
  readonly filename: string | undefined
  drop(): void
  /** Passes the content through `transform` as it streams. Its last call has an empty chunk. */
  edit(transform: Transform): void
}

/**
 * A byte step that shows `visit` each part of a multipart body. The closing boundary is written only after the
 * whole input has been accepted, so a body that is refused half-way never looks complete.
 */
export function editParts(boundary: string, visit: (part: Part) => void): Transform {
  const reader = new MultipartReader(boundary)
  const writer = new MultipartWriter(boundary)
  let dropped = false
  let transforms: Transform[] = []

  function start(headers: MimeHeader, raw: Uint8Array): Uint8Array {
    const before = headers.toString()
    dropped = false
    transforms = []
    visit({
      headers,
      ...namesOf(headers),
      drop() {
        dropped = true
      },
      edit: (transform) => void transforms.push(transform),
    })
    return dropped ? NO_BYTES : writer.part(headers.toString() === before ? raw : headers)
  }

  const content: Transform = (chunk, last) =>
    dropped ? NO_BYTES : transforms.reduce((bytes, transform) => transform(bytes, last), chunk)

  return (chunk, last) => {
    const output = reader.read(chunk, last).map((event) => {
      if (event.type === 'start') return start(event.headers, event.raw)
      return event.type === 'data' ? content(event.bytes, false) : content(NO_BYTES, true)
    })
    if (last) output.push(writer.close())
    return concatBytes(output)
  }
}

/** Browsers escape no backslash, so in the form that they write, one before a quote only ends a name. */
function namesOf(headers: MimeHeader): Pick<Part, 'name' | 'filename'> {
  const written = headers.get('content-disposition') ?? ''
  const [, name, filename] = (written.includes('\\"') && BROWSER_DISPOSITION.exec(written)) || []
  if (name !== undefined) return { name, filename }
  const disposition = headers.field('content-disposition')
  return {
    name: disposition?.getParameter('name'),
    filename: disposition?.getParameter('filename') ?? /\\"; *filename="([^"]*)"/i.exec(written)?.[1],
  }
}
