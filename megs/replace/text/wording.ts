import { expandGroups, type Match, type MegEvent, type Piece, type Template } from 'megway'
import type { Edit } from './edits.ts'

/** An edit that one of the rule's pairs makes. */
export interface PairEdit extends Edit {
  pair?: number
}

export type Wording = (text: string) => PairEdit[]

/** A field's value for an application's data, where nothing says if a string will be written as text or as HTML. */
export const harmless = (text: string): string =>
  text
    .toWellFormed()
    .replace(/[\0-\x1f<>"$\\{}[\]]/g, '')
    .replaceAll("'", '’')

/** The rule's edits to a plain text, for one exchange. */
export function wordingFor(
  event: MegEvent,
  find: (text: string) => Match[],
  templates: readonly Template[],
  { regex, inData }: { regex: boolean; inData: boolean },
): Wording {
  const replacements = templates.map((template) => (template.fields.length ? template.pieces(event) : undefined))
  const written = (piece: Piece, { groups }: Match): string => {
    if (typeof piece === 'string') return regex ? expandGroups(piece, groups) : piece
    return inData ? harmless(piece.text) : piece.text.toWellFormed()
  }
  return (text) =>
    find(text).map((match) => {
      const pieces = replacements[match.pattern] ?? templates[match.pattern].pieces(event)
      const replacement = pieces.map((piece) => written(piece, match)).join('')
      return { start: match.start, end: match.end, text: replacement, pair: match.pattern }
    })
}
