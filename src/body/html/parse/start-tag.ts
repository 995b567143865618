import { characterReference } from '../../escape/escape.ts'
import { hasNonAscii, octetsToText, textToOctets } from '../../stream/octets.ts'
import { decodeReferences } from './references.ts'
import { isSpace, lowerAscii } from './tokenizer.ts'

interface Attribute {
  name: string
  /** Where the space before it starts, where its name does, and where it ends. */
  gap: number
  start: number
  end: number
  /** Its value in octets, as it was written. */
  written: string
  /** It ends in `=`, so whatever is put after it would be its value. */
  isOpen: boolean
  /** Decoded, once it has been asked for. */
  value: string | undefined
}

export type Change = readonly [name: string, value: string | null]

const [QUOTE, APOSTROPHE, CLOSE] = [34, 39, 62]
/** The tokenizer's attribute states (HTML, 13.2.5.32 to 39). The second group is a name that needs no conversion. */
const ATTRIBUTE =
  /([\t\n\f\r /]*)(?:([a-z\d:-]+)(?![^\t\n\f\r />=])|([^\t\n\f\r />][^\t\n\f\r />=]*))(?:[\t\n\f\r ]*=[\t\n\f\r ]*(?:"([^"]*)"|'([^']*)'|([^\t\n\f\r >]*)))?/y
const NEEDS_DECODING = /[&\x80-\xff]/
const NEEDS_ENCODING = /[&"<\x80-\uffff]/

export const isAttributeName = (name: string): boolean => /^[^\0- "'/<=>]+$/.test(name)

/** A start tag as it came. Its attributes are parsed only as far as they are asked for. */
export class StartTag {
  readonly octets: string
  readonly #nameEnd: number
  readonly #attributes: Attribute[] = []
  /** Of a repeated name, the first counts. */
  #byName: Map<string, Attribute> | undefined
  /** Where the next attribute would start, or -1 once there is none. */
  #unparsed: number
  #lower: string | undefined

  constructor(octets: string, nameLength: number) {
    this.octets = octets
    this.#nameEnd = this.#unparsed = nameLength + 1
  }

  /** Whether it holds this lower-case ASCII anywhere, in any case. That rules most tags out without parsing them. */
  #mentions(text: string): boolean {
    this.#lower ??= this.octets.toLowerCase()
    return this.#lower.includes(text)
  }

  entries(): [name: string, value: string][] {
    while (this.#parseNext());
    const entries: [string, string][] = []
    this.#byName?.forEach((attribute, name) => void entries.push([name, decoded(attribute)]))
    return entries
  }

  /** `name` is in lower case. */
  get(name: string): string | null {
    const attribute = this.#find(name)
    return attribute ? decoded(attribute) : null
  }

  has(name: string): boolean {
    return this.#find(name) !== undefined
  }

  /** The tag with `changes` made, where `null` removes. Each name has one change at most. All else stays as it was written. */
  render(newName: string | undefined, changes: Iterable<Change> = []): string {
    const { octets } = this
    let added = ''
    let altersOwn = false
    for (const { 0: name, 1: value } of changes) {
      if (this.has(name)) altersOwn = true
      else if (value !== null) added += ` ${spelt(textToOctets(name), value)}`
    }
    let output = newName ? `<${newName}` : ''
    let copied = newName ? this.#nameEnd : 0
    let end = altersOwn ? -1 : this.#endOfQuotedValue()
    if (end >= 0) return output + octets.slice(copied, end) + added + octets.slice(end)

    while (this.#parseNext());
    const all = this.#attributes
    const values = altersOwn && new Map(changes)
    for (let at = 0; values && at < all.length; at++) {
      const { name, gap, start, end } = all[at]
      const value = values.get(name)
      if (value === undefined) continue
      output += octets.slice(copied, gap)
      copied = end
      if (value !== null && this.#find(name) === all[at]) {
        output += (octets.slice(gap, start) || ' ') + spelt(octets.substr(start, textToOctets(name).length), value)
        // A removed attribute may have been all that parted its neighbours.
      } else if (octets.charCodeAt(end) !== CLOSE && !isSpace(octets.charCodeAt(end))) output += ' '
    }
    const last = all.at(-1)
    end = last ? last.end : this.#nameEnd
    if (added && last?.isOpen && copied < end) added = `""${added}`
    return output + octets.slice(copied, end) + added + octets.slice(end)
  }

  /** Where the last attribute ends, if the tag's end shows that. Otherwise -1. */
  #endOfQuotedValue(): number {
    const { octets } = this
    let end = octets.length - 1
    while (isSpace(octets.charCodeAt(end - 1))) end--
    const code = octets.charCodeAt(end - 1)
    return code === QUOTE || code === APOSTROPHE ? end : -1
  }

  #find(name: string): Attribute | undefined {
    const known = this.#byName?.get(name)
    if (known || this.#unparsed < 0 || !(this.#mentions(name) || hasNonAscii(name))) return known
    let attribute = this.#parseNext()
    while (attribute && attribute.name !== name) attribute = this.#parseNext()
    return attribute
  }

  #parseNext(): Attribute | undefined {
    const gap = this.#unparsed
    ATTRIBUTE.lastIndex = gap
    const found = gap < 0 || this.octets.charCodeAt(gap) === CLOSE ? null : ATTRIBUTE.exec(this.octets)
    this.#unparsed = found ? ATTRIBUTE.lastIndex : -1
    if (!found) return undefined
    const attribute: Attribute = {
      name: found[2] ?? octetsToText(lowerAscii(found[3])),
      gap,
      start: gap + found[1].length,
      end: this.#unparsed,
      written: found[4] ?? found[5] ?? found[6] ?? '',
      isOpen: found[6] === '',
      value: undefined,
    }
    this.#attributes.push(attribute)
    this.#byName ??= new Map()
    if (!this.#byName.has(attribute.name)) this.#byName.set(attribute.name, attribute)
    return attribute
  }
}

function decoded(attribute: Attribute): string {
  const { written } = attribute
  attribute.value ??= NEEDS_DECODING.test(written) ? decodeReferences(octetsToText(written), 'attribute') : written
  return attribute.value
}

/** An attribute in octets. `name` is in octets already. */
export function spelt(name: string, value: string): string {
  // `<` too, because a browser with scripts on reads the content of <noscript> as text up to its end tag.
  return `${name}="${NEEDS_ENCODING.test(value) ? textToOctets(value.replace(/[&"<]/g, characterReference)) : value}"`
}
