import {
  contextFor,
  type Piece,
  type Place,
  placeOfAttribute,
  placeOfHeader,
  placeOfType,
  write,
} from '../body/escape/context.ts'
import { HtmlContext } from '../body/escape/html-context.ts'
import { MediaType } from '../core/mime/media-type.ts'
import type { MegEvent } from './events.ts'
import { findField, unknownField } from './fields.ts'

/**
 * Where filled-in text goes: a language, a document of some type, a header's value, an attribute's value
 * (for `setAttribute`), or the content of an element.
 */
export type Destination = Place | MediaType | { header: string } | { attribute: string } | { inside: string }

/** Joins pieces, with each untrusted one escaped for the very spot where it lands. */
export function fill(pieces: readonly Piece[], destination: Destination): string {
  if (pieces.length === 1 && typeof pieces[0] === 'string') return pieces[0]
  if (typeof destination === 'string') return write(pieces, contextFor(destination))
  if (destination instanceof MediaType) return fill(pieces, placeOfType(destination))
  if ('inside' in destination) return write(pieces, new HtmlContext(destination.inside))
  return fill(
    pieces,
    'header' in destination ? placeOfHeader(destination.header) : placeOfAttribute(destination.attribute),
  )
}

/** Text with `%{field}` values. `%%{` is a plain `%{`. */
export class Template {
  readonly source: string
  readonly fields: string[] = []
  readonly #parts: (string | { field: string; encoded: boolean })[] = []

  /** @internal */
  constructor(source: string, report: (message: string, offset: number, length: number) => void) {
    this.source = source
    let literal = ''
    for (const { 0: token, 1: field, index } of source.matchAll(/%%\{|%\{([^{}]*)\}|%\{?|[^%]+/g)) {
      if (token === '%{') report('this "%{" is never closed. Write "%%{" for a plain one', index, 2)
      else if (field === undefined) literal += token === '%%{' ? '%{' : token
      else if (!findField(field)) report(unknownField(field), index + 2, field.length)
      else {
        this.#parts.push(literal, { field, encoded: /^(?:original\.)?(?:url|query)$/i.test(field) })
        this.fields.push(field)
        literal = ''
      }
    }
    this.#parts.push(literal)
  }

  /** Its literal text, and its fields' values as untrusted pieces. A missing field is empty. */
  pieces(event: Pick<MegEvent, 'field'>): Piece[] {
    return this.#parts.map((part) =>
      typeof part === 'string' ? part : { text: event.field(part.field) ?? '', encoded: part.encoded },
    )
  }

  render(event: Pick<MegEvent, 'field'>, destination: Destination): string {
    return this.fields.length ? fill(this.pieces(event), destination) : (this.#parts[0] as string)
  }
}
