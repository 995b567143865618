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
const MEMBER = new RegExp(String.raw`(${QUOTE})((?:[\w$@.:/*~[\] -]|\\u[\da-f]{4}){1,64})\1\s*:\s*`, 'gi')
/** An attribute, or an assignment or a property in a script. */
const QUOTED_VALUE = new RegExp(String.raw`(?<![\w$.-])([\w$.-]{1,64})\s{0,8}[:=]\s{0,8}(?=${QUOTE})`, 'g')
/** As in `{"name":"password","value":"a"}`. */
const NAMED_VALUE = /(")name"\s*:\s*"([^"]{1,64})"\s*,\s*"value"\s*:\s*/g
const PARAMETER = /(?:^|[?&#;\s]|\\u0026)([\w.%+[\]-]{1,128})=/g
const PARAMETER_END = /[&\s"'<>#]|\\(?!\/)|;(?=\s|[\w.-]{1,64}=)|$/g
/** In a URL that is itself a parameter's value. */
const INNER_PARAMETER = /%(?:3f|26|23)([\w.-]{1,64})%3d/gi
const INNER_PARAMETER_END = /%26|[&\s"'<>#;\\]|$/g
/** It needs no end, so it never backtracks, and finds a tag that was cut short. */
const TAG = /<([a-z][\w:.-]*)\s((?:[^<>=]+|=\s*(?:"[^"]*"?|'[^']*'?)?){0,500})>?/dgi
const ATTRIBUTE = /([^\s=/]+)(?:\s*=\s*(?:"([^"]*)"?|'([^']*)'?|(\S+)))?/dg
const XML_ELEMENT = /<([\w:.-]{1,64})(?:\s[^<>]{0,200})?>([^<]+)<\/\1>/dg
const FORM_PART = /^content-disposition:(?=[^\r\n]{0,200}?\bname="?([^"\r\n;]{1,128})).*(?:\r?\n.+){0,8}\r?\n\r?\n/gim
const FORM_PART_END = /\r?\n--(?!---[A-Z]{3,5} )|$/g
/** These are credentials under any name: a URL's password, a bearer token and a JWT. */
const BY_SHAPE =
  /:\/\/[^/\s:@"'<>]{0,128}:([^/\s@"'<>]{1,256})@|\bBearer ([\w.~+/=-]{8,})|(?<![\w-])(eyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]*)/dg

/** The last group that took part in a match. */
function lastGroup({ indices = [] as never }: RegExpExecArray, offset = 0): SecretRange {
  const [start, end] = indices.findLast(Boolean) as [number, number]
  return { start: offset + start, end: offset + end }
}

/** Where `pattern`, which is global and matches at the end of any text, is next found. */
function next(pattern: RegExp, text: string, from: number): number {
  pattern.lastIndex = from
  return pattern.exec(text)?.index as number
}

/** Only a credential's value is passed over, since any other may hold a URL with parameters of its own. */
const between = (before: RegExp, after: RegExp, prefix = ''): Finder =>
  function* (text) {
    const names = new RegExp(before)
    for (let found = names.exec(text); found; found = names.exec(text)) {
      if (!isCredential(prefix + percentDecode(found[1]))) continue
      const start = names.lastIndex
      names.lastIndex = next(after, text, start)
      yield { start, end: names.lastIndex }
    }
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

function* formFields(text: string, offset = 0): Iterable<SecretRange> {
  let end = 0
  for (const tag of text.matchAll(TAG)) {
    if (!/value|content|textarea/i.test(tag[0])) continue
    const attributes = Array.from(tag[2].matchAll(ATTRIBUTE), (found) => ({
      name: found[1],
      value: found.slice(2).join(''),
      range: lastGroup(found, offset + lastGroup(tag).start),
    })).filter(({ value }) => value)
    const isSecret = attributes.some(
      ({ name, value }) => /^(?:name|id|type|property|autocomplete)$/i.test(name) && isCredential(value),
    )
    for (const { name, value, range } of attributes) {
      if (isSecret && /^(?:value|content)$/i.test(name)) yield range
      // An attribute such as `srcdoc` holds markup.
      else if (value.includes('<')) yield* formFields(value, range.start)
    }
    const start = tag.index + tag[0].length
    if (!isSecret || tag[1].toLowerCase() !== 'textarea' || start < end) continue
    end = next(/<\/textarea|$/gi, text, start)
    yield { start: offset + start, end: offset + end }
  }
}

const FINDERS: Finder[] = [
  valuesAfter(MEMBER),
  valuesAfter(QUOTED_VALUE),
  valuesAfter(NAMED_VALUE),
  between(PARAMETER, PARAMETER_END, 'query.'),
  between(INNER_PARAMETER, INNER_PARAMETER_END, 'query.'),
  between(FORM_PART, FORM_PART_END),
  formFields,
  (text) => [...text.matchAll(XML_ELEMENT)].flatMap((found) => (isCredential(found[1]) ? lastGroup(found) : [])),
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
