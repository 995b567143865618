import { type Piece, write } from '../../body/escape/context.ts'
import { contextFor, htmlContext } from '../../body/escape/context-for.ts'
import { type Place, placeOfAttribute, placeOfHeader, placeOfType } from '../../body/escape/places.ts'
import { MediaType } from '../../core/mime/media-type.ts'
import type { MegEvent } from './events.ts'

/**
 * Where filled-in text goes: a language, a document of some type, a header's value, an attribute's value
 * (for `setAttribute`), or the content of an element.
 */
export type Destination = Place | MediaType | { header: string } | { attribute: string } | { inside: string }

/** Joins pieces, with each untrusted one escaped for the very spot where it lands. */
export function fill(pieces: readonly Piece[], destination: Destination): string {
  return pieces.length === 1 && typeof pieces[0] === 'string' ? pieces[0] : escapedInto(destination, pieces)
}

function escapedInto(destination: Destination, pieces: readonly Piece[]): string {
  if (typeof destination === 'string') return write(pieces, contextFor(destination))
  if (destination instanceof MediaType) return escapedInto(placeOfType(destination), pieces)
  if ('inside' in destination) return write(pieces, htmlContext(destination.inside))
  const place = 'header' in destination ? placeOfHeader(destination.header) : placeOfAttribute(destination.attribute)
  return write(pieces, contextFor(place))
}

/** A `%{field}`. `encoded` says that its value is a URL or a query as sent. */
export interface Placeholder {
  field: string
  encoded: boolean
}

/** Text with `%{field}` values. `%%{` is a plain `%{`. */
export class Template {
  readonly source: string
  readonly fields: string[]
  readonly #parts: readonly (string | Placeholder)[]

  /** @internal */
  constructor(source: string, parts: readonly (string | Placeholder)[]) {
    this.source = source
    this.fields = parts.flatMap((part) => (typeof part === 'string' ? [] : part.field))
    this.#parts = parts
  }

  /** Its literal text, and its fields' values as untrusted pieces. A missing field is empty. */
  pieces(event: Pick<MegEvent, 'field'>): Piece[] {
    return this.#parts.map((part) => {
      if (typeof part === 'string') return part
      const piece = { text: event.field(part.field) ?? '', encoded: part.encoded }
      const url = /^(?:original\.)?path$/i.test(part.field) && event.field(part.field.replace(/path$/i, 'url'))
      return url ? { ...piece, spelling: /^\w+:\/\/[^/]*([^?]*)/.exec(url)?.[1] } : piece
    })
  }

  render(event: Pick<MegEvent, 'field'>, destination: Destination): string {
    return this.fields.length ? fill(this.pieces(event), destination) : (this.#parts[0] as string)
  }
}
