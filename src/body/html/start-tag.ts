import { characterReference } from '../escape/escape.ts'
import { octetsToText, textToOctets } from '../stream/octets.ts'
import { decodeReferences } from './references.ts'
import { lowerAscii } from './tokenizer.ts'

interface Attribute {
  name: string
  /** Undecoded. */
  value: string
  /** Where the space before it starts, where its name does, and where it ends. */
  gap: number
  start: number
  end: number
}

const ATTRIBUTE =
  /([\t\n\f\r /]*)([^\t\n\f\r />][^\t\n\f\r />=]*)(?:[\t\n\f\r ]*=[\t\n\f\r ]*(?:"([^"]*)"|'([^']*)'|([^\t\n\f\r >]*)))?/y

const decoded = (octets: string): string => decodeReferences(octetsToText(octets), 'attribute')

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
  entries(): Map<string, string> {
    const values = new Map<string, string>()
    for (const { name, value } of this.#parsed) if (!values.has(name)) values.set(name, decoded(value))
    return values
  }

  /** `name` is in lower case. */
  get(name: string): string | null {
    for (const attribute of this.#parsed) if (attribute.name === name) return decoded(attribute.value)
    return null
  }

  /** The tag with `changes` made, where `null` removes. All else stays as it was written. */
  render(newName: string | undefined, changes: readonly Change[]): string {
    const { octets } = this
    const unwritten = new Map(changes)
    const changed = new Set(unwritten.keys())
    let output = newName ? `<${newName}` : octets.slice(0, this.#nameEnd)
    let copied = this.#nameEnd
    for (const { name, gap, start, end } of this.#parsed) {
      const value = unwritten.get(name)
      if (!changed.has(name)) output += octets.slice(gap, end)
      else if (typeof value === 'string')
        output += (octets.slice(gap, start) || ' ') + written(octets.substr(start, textToOctets(name).length), value)
      // A removed attribute may have been all that parted its neighbours.
      else if (!/^[\t\n\f\r >]/.test(octets[end])) output += ' '
      unwritten.delete(name)
      copied = end
    }
    for (const [name, value] of unwritten) {
      if (value === null) continue
      // A last attribute written as `name=` would take the new one as its value.
      if (/=[\t\n\f\r ]*$/.test(output.slice(-8)) && this.#parsed.at(-1)?.value === '') output += '""'
      output += ` ${written(textToOctets(name), value)}`
    }
    return output + octets.slice(copied)
  }

  get #parsed(): Attribute[] {
    if (this.#attributes) return this.#attributes
    const attributes: Attribute[] = []
    ATTRIBUTE.lastIndex = this.#nameEnd
    for (let match = ATTRIBUTE.exec(this.octets); match; match = ATTRIBUTE.exec(this.octets)) {
      attributes.push({
        name: octetsToText(lowerAscii(match[2])),
        value: match[3] ?? match[4] ?? match[5] ?? '',
        gap: match.index,
        start: match.index + match[1].length,
        end: ATTRIBUTE.lastIndex,
      })
    }
    this.#attributes = attributes
    return attributes
  }
}

export type Change = readonly [name: string, value: string | null]

function written(name: string, value: string): string {
  // `<` too, because a browser with scripts on reads the content of <noscript> as text up to its end tag.
  return `${name}="${textToOctets(value.replace(/[&"<]/g, characterReference))}"`
}
