import { bytesToLatin1, latin1ToBytes, percentEncode } from '../bytes/bytes.ts'
import { encodingOf } from '../mime/encoding.ts'
import { checkName, checkValue, quoteIfNeeded, splitHeaderValue, trimSpace } from './syntax.ts'

interface Section {
  index: number
  text: string
  extended: boolean
}

/** A header value with parameters, such as `attachment; filename="a.txt"`. It is a copy: `set` it to apply a change. */
export class HeaderField {
  value: string
  readonly #parameters = new Map<string, string>()

  constructor(text = '') {
    const items = splitHeaderValue(text, ';')
    this.value = text.trimStart().startsWith(';') ? '' : (items.shift() ?? '')
    const split = new Map<string, Section[]>()
    for (const item of items) {
      const equals = item.includes('=') ? item.indexOf('=') : item.length
      const name = trimSpace(item.slice(0, equals)).toLowerCase()
      const value = unquote(trimSpace(item.slice(equals + 1)))
      const starred = /^([^*]+)\*(?:(\d+)(\*)?)?$/.exec(name)
      if (starred) {
        const [, base, index, star] = starred
        const sections = split.get(base) ?? []
        sections.push({ index: Number(index ?? 0), text: value, extended: index === undefined || !!star })
        split.set(base, sections)
      } else if (name && !this.#parameters.has(name)) this.#parameters.set(name, value)
    }
    // RFC 6266, section 4.3: the starred form wins over the plain one.
    for (const [name, sections] of split) this.#parameters.set(name, joinSections(sections))
  }

  /** Lower-case names, in order, with decoded values. */
  get parameters(): ReadonlyMap<string, string> {
    return this.#parameters
  }

  getParameter(name: string): string | undefined {
    return this.#parameters.get(name.toLowerCase())
  }

  setParameter(name: string, value: string): void {
    checkName(name)
    checkValue(name, value)
    this.#parameters.set(name.toLowerCase(), value)
  }

  removeParameter(name: string): boolean {
    return this.#parameters.delete(name.toLowerCase())
  }

  toString(): string {
    let text = this.value
    for (const [name, value] of this.#parameters) {
      text += /^[\t -~]*$/.test(value)
        ? `; ${name}=${quoteIfNeeded(value)}`
        : `; ${name}*=UTF-8''${percentEncode(value)}`
    }
    return text
  }
}

/** Only `\"` and `\\` are escapes: old browsers send Windows paths with bare backslashes. */
function unquote(text: string): string {
  if (!text.startsWith('"')) return text
  const [inner] = /(?:[^"\\]+|\\.?)*/s.exec(text.slice(1)) as RegExpExecArray
  return inner.replace(/\\(["\\])/g, '$1')
}

/** RFC 2231 and RFC 8187. Sections are joined as bytes, since a character may be split between two. */
function joinSections(sections: Section[]): string {
  sections.sort((a, b) => a.index - b.index)
  if (!sections.some(({ extended }) => extended)) return sections.map(({ text }) => text).join('')
  const [prefix = '', charset = ''] = (sections[0].extended && /^([^']*)'[^']*'/.exec(sections[0].text)) || []
  const octets = sections.map(({ text, extended }, i) => {
    const raw = bytesToLatin1(new TextEncoder().encode(i === 0 ? text.slice(prefix.length) : text))
    if (!extended) return raw
    return raw.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)))
  })
  const encoding = encodingOf(charset)
  return new TextDecoder(encoding === 'replacement' ? undefined : encoding).decode(latin1ToBytes(octets.join('')))
}
