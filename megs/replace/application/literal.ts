import { applyEdits, type Edit, findThrough } from '../text/edits.ts'

/** A string is held until its end. One that is longer than this goes on as it is. */
export const MAX_STRING = 1024 * 1024

/** JSON in a string of JSON is followed this deep. */
export const MAX_NESTING = 4

/** Where a string stands in a script or in data, as far as that can be told. */
export interface Place {
  /** The property or the variable that it is given to, a function's name and `(`, or `''`. */
  key: string
  /** The keys around that one, from the inside out. */
  outer?: readonly string[]
  /** The element that it is a prop of, in JSX or flight data. A component is `$`. */
  tag?: string | undefined
  /** It is an item of a list. */
  listed?: boolean
  /** It is in a form's field or in an editable element. */
  editable?: boolean
  /** The last URL before it. */
  url?: string | undefined
}

/** `text` is what the string says, with its escapes decoded. */
export type StringEditor = (text: string, place: Place) => Edit[]

const ESCAPE = /\\(?:u\{[\da-fA-F]{1,6}\}|u[\da-fA-F]{4}|x[\da-fA-F]{2}|\r\n|.)/gs
const LETTERS: Record<string, string> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f', v: '\v', 0: '\0' }

function unescaped(written: string): string {
  if (/^\\[\r\n\u2028\u2029]/.test(written)) return ''
  if (written.length === 2) return LETTERS[written[1]] ?? written[1]
  return String.fromCodePoint(Math.min(0x10ffff, Number.parseInt(written.replace(/^\\.\{?/, ''), 16)))
}

export const decodeLiteral = (written: string): string => written.replace(ESCAPE, unescaped)

const unitEscape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`

/** JSON is always UTF-8. It may stand in a script element, which `<` could end. */
export const inJson = (text: string): string =>
  JSON.stringify(text)
    .slice(1, -1)
    .replace(/[<\u2028\u2029]/g, unitEscape)

/** Right between quotes of any kind, and under whatever encoding the browser takes the script to have. */
export const inScript = (text: string): string => inJson(text).replace(/[$'`{\x7f-\uffff]/g, unitEscape)

/** Edits what stands between a string's quotes, and leaves the rest of it spelt as it was. */
export function editLiteral(written: string, edit: (text: string) => Edit[], spell: (text: string) => string): string {
  const edits = findThrough(written, ESCAPE, unescaped, edit)
  return applyEdits(
    written,
    edits.map((each) => ({ ...each, text: spell(each.text) })),
  )
}
