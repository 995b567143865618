import { percentDecode } from '../bytes/bytes.ts'
import { isCredential } from './credentials.ts'

// Finds the values that stand under a credential's name. A text can hold any of these shapes, whatever its type says: a
// page has JSON in its scripts, and JSON has URLs. So each is looked for in all text.

export interface SecretRange {
  start: number
  end: number
  /** It is a whole JSON value, so what takes its place needs these quotes. */
  quote?: string
}

type Finder = (text: string) => Iterable<SecretRange>

/** A quote, also as JSON inside a string or an attribute spells it. */
const QUOTE = String.raw`\\{0,7}["']|&quot;|&#34;`
const MEMBER = new RegExp(String.raw`(${QUOTE})((?:[\w$@. -]|\\u[\da-f]{4}){1,64})\1\s*:\s*`, 'gi')
/** An attribute, or an assignment or a property in a script. */
const QUOTED_VALUE = new RegExp(String.raw`(?<![\w$.-])([\w$.-]{1,64})\s{0,8}[:=]\s{0,8}(?=${QUOTE})`, 'g')
const PARAMETER = /(?:^|[?&#;\s]|\\u0026)([\w.%+[\]-]{1,128})=([^&\s"'<>#;\\]+)/dg
/** In a URL that is itself a parameter's value. */
const INNER_PARAMETER = /%(?:3f|26|23)([\w.-]{1,64})%3d((?:(?!%26)[^&\s"'<>#;\\])+)/dgi
const FIELD_TAG = /<(input|meta|textarea|param)((?:[^<>"']|"[^"]*"|'[^']*'){1,2000})>/dgi
const ATTRIBUTE = /([^\s=/]+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S+)))?/dg
const XML_ELEMENT = /<([\w:.-]{1,64})(?:\s[^<>]{0,200})?>([^<]+)<\/\1>/dg
const FORM_PART = /^content-disposition:[^\r\n]{0,200}?\bname="?([^"\r\n;]{1,128}).*(?:\r?\n.+){0,8}\r?\n\r?\n/gim
/** These are credentials under any name: a URL's password, a bearer token and a JWT. */
const BY_SHAPE =
  /:\/\/[^/\s:@"'<>]{0,128}:([^/\s@"'<>]{1,256})@|\bBearer ([\w.~+/=-]{8,})|(?<![\w-])(eyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]*)/dg

/** The last group that took part in a match. */
function lastGroup({ indices = [] as never }: RegExpExecArray, offset = 0): SecretRange {
  const [start, end] = indices.findLast(Boolean) as [number, number]
  return { start: offset + start, end: offset + end }
}

const named = (pattern: RegExp, prefix = ''): Finder =>
  function* (text) {
    for (const found of text.matchAll(pattern))
      if (isCredential(prefix + percentDecode(found[1]))) yield lastGroup(found)
  }

/** Where the string ends whose content starts at `from`. A text that was cut short may not have its end. */
function endOfString(text: string, from: number, quote: string): number {
  const escapes = quote.lastIndexOf('\\') + 1
  for (let at = text.indexOf(quote, from); at >= 0; at = text.indexOf(quote, at + 1)) {
    let before = 0
    while (at - before > from && text[at - before - 1] === '\\') before++
    if (before % (2 * escapes + 2) === 0) return at
  }
  return text.length
}

/** The value that starts at `start`. Of a string, that is its content. */
function valueAt(text: string, start: number, nameQuote: string): SecretRange | undefined {
  const token = new RegExp(String.raw`(${QUOTE})|[[\]{}]|-?\d[\w.+-]*`, 'g')
  let depth = 0
  token.lastIndex = start
  if (!/^(?:[-\d[{"'\\]|&quot;|&#34;)/.test(text.slice(start, start + 6))) return undefined
  for (let found = token.exec(text); found; found = token.exec(text)) {
    const [mark, quote] = found
    if (quote) {
      const end = endOfString(text, token.lastIndex, quote)
      if (!depth) return { start: token.lastIndex, end }
      token.lastIndex = end + quote.length
    } else if (mark === '[' || mark === '{') depth++
    else if (mark === ']' || mark === '}') depth--
    if (depth <= 0) return { start, end: token.lastIndex, quote: nameQuote }
  }
  return { start, end: text.length, quote: nameQuote }
}

const valuesAfter = (pattern: RegExp): Finder =>
  function* (text) {
    const names = new RegExp(pattern)
    for (let found = names.exec(text); found; found = names.exec(text)) {
      const name = (found.at(-1) as string).replace(/\\u(.{4})/g, (_, code) =>
        String.fromCharCode(Number.parseInt(code, 16)),
      )
      const value = isCredential(name) && valueAt(text, names.lastIndex, found[1])
      if (!value) continue
      names.lastIndex = value.end
      yield value
    }
  }

function* formFields(text: string): Iterable<SecretRange> {
  const closing = /<\/textarea|$/gi
  for (const tag of text.matchAll(FIELD_TAG)) {
    const attributes = [...tag[2].matchAll(ATTRIBUTE)]
    const called = (names: RegExp): RegExpExecArray[] => attributes.filter(([, name]) => names.test(name))
    const labels = called(/^(?:name|id|type|property|autocomplete)$/i).map((found) => found.findLast(Boolean) as string)
    if (!labels.some(isCredential)) continue
    for (const found of called(/^(?:value|content)$/i))
      if (found[0] !== found[1]) yield lastGroup(found, lastGroup(tag).start)
    const start = tag.index + tag[0].length
    if (tag[1].toLowerCase() !== 'textarea' || start < closing.lastIndex) continue
    closing.lastIndex = start
    yield { start, end: closing.exec(text)?.index as number }
  }
}

function* formParts(text: string): Iterable<SecretRange> {
  const boundary = /\r?\n--(?!---[A-Z]{3,5} )|$/g
  for (const part of text.matchAll(FORM_PART)) {
    const start = part.index + part[0].length
    if (!isCredential(part[1]) || start < boundary.lastIndex) continue
    boundary.lastIndex = start
    yield { start, end: boundary.exec(text)?.index as number }
  }
}

const FINDERS: Finder[] = [
  valuesAfter(MEMBER),
  valuesAfter(QUOTED_VALUE),
  named(PARAMETER, 'query.'),
  named(INNER_PARAMETER, 'query.'),
  named(XML_ELEMENT),
  formFields,
  formParts,
  (text) => Array.from(text.matchAll(BY_SHAPE), (found) => lastGroup(found)),
]

/** In order, and apart from one another. `values` are global expressions for secrets that are known. */
export function secretRanges(text: string, values: readonly RegExp[] = []): SecretRange[] {
  const known = values.flatMap((pattern) =>
    Array.from(text.matchAll(pattern), ({ 0: value, index }) => ({ start: index, end: index + value.length })),
  )
  const all = [...FINDERS.flatMap((find) => [...find(text)]), ...known].filter(({ start, end }) => end > start)
  const apart: SecretRange[] = []
  for (const range of all.sort((a, b) => a.start - b.start || b.end - a.end)) {
    const last = apart.at(-1)
    if (last && range.start <= last.end) last.end = Math.max(last.end, range.end)
    else apart.push(range)
  }
  return apart
}
