import { characterReference } from '../escape/escape.ts'
import { octetsToText, textToOctets } from '../stream/octets.ts'
import { decodeReferences } from './references.ts'
import { isSpace, lowerAscii } from './tokenizer.ts'

interface Attribute {
  name: string
  /** Where the space before it starts, where its name does, and where it ends. */
  gap: number
  start: number
  end: number
  valueStart: number
  valueEnd: number
  /** Decoded, once it has been asked for. */
  value: string | undefined
}

export type Change = readonly [name: string, value: string | null]

const [QUOTE, APOSTROPHE, SLASH, EQUALS, CLOSE] = [34, 39, 47, 61, 62]
const NEEDS_DECODING = /[&\x80-\xff]/
const NEEDS_ENCODING = /[&"<\x80-\uffff]/

/** A start tag as it came. Its attributes are parsed when first asked for. */
export class StartTag {
  readonly octets: string
  readonly #nameEnd: number
  #attributes: Attribute[] | undefined

  constructor(octets: string, nameLength: number) {
    this.octets = octets
    this.#nameEnd = nameLength + 1
  }

  /** Of a repeated name, the first counts. */
  entries(): [name: string, value: string][] {
    const all = this.#parsed
    const seen = all.length > 16 ? new Set<string>() : undefined
    const entries: [string, string][] = []
    for (const attribute of all) {
      const { name } = attribute
      if (seen ? !seen.has(name) && seen.add(name) : this.#find(name) === attribute)
        entries.push([name, this.#valueOf(attribute)])
    }
    return entries
  }

  /** `name` is in lower case. */
  get(name: string): string | null {
    const attribute = this.#find(name)
    return attribute ? this.#valueOf(attribute) : null
  }

  has(name: string): boolean {
    return this.#find(name) !== undefined
  }

  /** The tag with `changes` made, where `null` removes. Each name has one change at most. All else stays as it was written. */
  render(newName: string | undefined, changes: readonly Change[]): string {
    const { octets } = this
    const all = this.#parsed
    let output = newName ? `<${newName}` : ''
    let copied = newName ? this.#nameEnd : 0
    for (const attribute of all) {
      const { name, gap, start, end } = attribute
      const change = changeTo(name, changes)
      if (!change) continue
      output += octets.slice(copied, gap)
      copied = end
      if (change[1] !== null && this.#find(name) === attribute) {
        output +=
          (octets.slice(gap, start) || ' ') + written(octets.substr(start, textToOctets(name).length), change[1])
        // A removed attribute may have been all that parted its neighbours.
      } else if (octets.charCodeAt(end) !== CLOSE && !isSpace(octets.charCodeAt(end))) output += ' '
    }
    const last = all.at(-1)
    const end = last?.end ?? this.#nameEnd
    output += octets.slice(copied, end)
    // A last attribute written as `name=` would take a new one as its value.
    let isOpen = last !== undefined && last.valueStart === end && copied < end
    for (const [name, value] of changes) {
      if (value === null || this.has(name)) continue
      output += `${isOpen ? '""' : ''} ${written(textToOctets(name), value)}`
      isOpen = false
    }
    return output + octets.slice(end)
  }

  #find(name: string): Attribute | undefined {
    const all = this.#parsed
    for (let at = 0; at < all.length; at++) if (all[at].name === name) return all[at]
    return undefined
  }

  #valueOf(attribute: Attribute): string {
    if (attribute.value !== undefined) return attribute.value
    const value = attribute.valueStart < 0 ? '' : this.octets.slice(attribute.valueStart, attribute.valueEnd)
    attribute.value = NEEDS_DECODING.test(value) ? decodeReferences(octetsToText(value), 'attribute') : value
    return attribute.value
  }

  get #parsed(): Attribute[] {
    this.#attributes ??= parseAttributes(this.octets, this.#nameEnd)
    return this.#attributes
  }
}

function changeTo(name: string, changes: readonly Change[]): Change | undefined {
  for (let at = 0; at < changes.length; at++) if (changes[at][0] === name) return changes[at]
  return undefined
}

/** The tokenizer's attribute states (HTML, 13.2.5.32 to 39). */
function parseAttributes(tag: string, from: number): Attribute[] {
  const attributes: Attribute[] = []
  const { length } = tag
  for (let gap = from; ; ) {
    let at = gap
    let code = tag.charCodeAt(at)
    while (code === SLASH || isSpace(code)) code = tag.charCodeAt(++at)
    if (code === CLOSE || at >= length) return attributes
    const start = at
    let isPlain = true
    do {
      if (code > 127 || (code >= 65 && code <= 90)) isPlain = false
      code = tag.charCodeAt(++at)
    } while (at < length && code !== EQUALS && code !== CLOSE && code !== SLASH && !isSpace(code))
    const name = isPlain ? tag.slice(start, at) : octetsToText(lowerAscii(tag.slice(start, at)))
    let end = at
    let valueStart = -1
    let valueEnd = -1
    while (isSpace(code)) code = tag.charCodeAt(++at)
    if (code === EQUALS) {
      do code = tag.charCodeAt(++at)
      while (isSpace(code))
      const close = code === QUOTE || code === APOSTROPHE ? tag.indexOf(tag[at], at + 1) : -1
      valueStart = close < 0 ? at : at + 1
      if (close < 0) while (at < length && code !== CLOSE && !isSpace(code)) code = tag.charCodeAt(++at)
      valueEnd = close < 0 ? at : close
      end = close < 0 ? at : close + 1
    }
    attributes.push({ name, gap, start, end, valueStart, valueEnd, value: undefined })
    gap = end
  }
}

function written(name: string, value: string): string {
  // `<` too, because a browser with scripts on reads the content of <noscript> as text up to its end tag.
  return `${name}="${NEEDS_ENCODING.test(value) ? textToOctets(value.replace(/[&"<]/g, characterReference)) : value}"`
}
