import { LimitError, limits } from '../limits.ts'
import { type AddressRange, boundsOf, parseAddress, parseRange } from './ip.ts'
import { wildcardMatcher } from './wildcard.ts'

/** What `in` looks a value up in. It is plain JSON, so a build can make it, and sorted, so its length hardly counts. */
export interface List {
  /** In hex: where each stretch of addresses starts, and the first address after it. */
  bounds: string[]
  texts: string[]
  /** The literal pieces of each entry with a `*`, under "^" and its start or "$" and its end. */
  patterns: [anchor: string, pieces: string[][]][]
}

/** Makes a `List` of the entries for one field. */
export class ListBuilder {
  readonly #isOfAddresses: boolean
  readonly #ranges: AddressRange[] = []
  readonly #texts: string[] = []
  readonly #patterns = new Map<string, string[][]>()

  constructor(field: string) {
    this.#isOfAddresses = holdsAddress(field)
  }

  add(entry: string): void {
    const words = entry.split(/[\s,]+/)
    const ranges = words.map(parseRange)
    const wrong = words.find((_, at) => !ranges[at])
    if (wrong === undefined) for (const range of ranges) this.#ranges.push(range as AddressRange)
    else if (this.#isOfAddresses || MEANT_AS_RANGE.test(wrong))
      throw new SyntaxError(`"${wrong.slice(0, 60)}" is not an address or a range such as 10.0.0.0/8`)
    else this.#addText(entry.split(/(?<!\\)\*/).map((piece) => piece.replace(/\\([*\\])/g, '$1')))
  }

  finish(): List {
    return { bounds: boundsOf(this.#ranges), texts: this.#texts.sort(), patterns: [...this.#patterns] }
  }

  #addText(pieces: string[]): void {
    const [start, end] = [pieces[0], pieces[pieces.length - 1]]
    if (pieces.length === 1) return void this.#texts.push(start)
    const anchor = start.length >= end.length ? `^${start}` : `$${end}`
    const alike = this.#patterns.get(anchor) ?? []
    this.#patterns.set(anchor, alike)
    // These are tried one by one.
    if (alike.push(pieces) > limits.patternsAlike)
      throw new LimitError('entries with "*" that share their start or end', limits.patternsAlike, 'entries')
  }
}

const MEANT_AS_RANGE = /^(?:(?:\d{1,3}\.){3}\d{1,3}|(?:[\d.]+\.\d+|[\da-f]*:[\da-f:.]*)\/\d+)$/i

export const holdsAddress = (field: string): boolean => /^(?:original\.)?ip$/i.test(field)

export function listMatcher({ bounds, texts, patterns }: List): (value: string) => boolean {
  const byAnchor = new Map(patterns)
  const lengths = [...new Set(patterns.map(([anchor]) => anchor.length - 1))]

  function hasAddress(value: string): boolean {
    const address = bounds.length ? parseAddress(value) : undefined
    return address !== undefined && countWhile(bounds, (bound) => BigInt(`0x${bound}`) <= address) % 2 === 1
  }

  const fits = (anchor: string, value: string): boolean | undefined =>
    byAnchor.get(anchor)?.some((pieces) => wildcardMatcher(pieces)(value))

  return (value) =>
    texts[countWhile(texts, (text) => text < value)] === value ||
    hasAddress(value) ||
    lengths.some((length) => fits(`^${value.slice(0, length)}`, value) || fits(`$${value.slice(-length)}`, value))
}

/** How many of the sorted items pass, by bisection. */
function countWhile(sorted: string[], passes: (item: string) => boolean): number {
  let low = 0
  for (let high = sorted.length; low < high; ) {
    const middle = (low + high) >>> 1
    if (passes(sorted[middle])) low = middle + 1
    else high = middle
  }
  return low
}

export const isFileName = (entry: string): boolean => /^(?:\.\/)?files\/./.test(entry)

/** The entries that a condition lists after `in`, files among them. */
export const entriesOf = (operand: string): string[] =>
  operand
    .split(',')
    .map((entry) => entry.trim())
    .filter(Boolean)

/** Refuses what would be taken for text, and so never match, though it was hardly meant as text. */
export function checkEntries(operand: string, field: string): void {
  const entries = entriesOf(operand)
  if (!entries.length) throw new SyntaxError('the list is empty')
  for (const entry of entries.filter((entry) => !isFileName(entry))) {
    if (/^[^/*][^*]*\.(?:txt|csv)$|^files\\/i.test(entry))
      throw new SyntaxError(`a list is read from files/, as in "${field} in files/${entry.split(/[/\\]/).pop()}"`)
    if (/^["'“‘]|^[[({](?!.*[\])}])|^\[[^:]*\]$|^\(.*\)$|^%null%$/i.test(entry))
      throw new SyntaxError(
        `write the values with commas between them, and no quotes, brackets or %null%: found ${entry}`,
      )
    if (!operand.includes(',') && /\s/.test(entry) && !holdsAddress(field) && !entry.split(/\s+/).every(parseRange))
      throw new SyntaxError('put commas between the values, or write = for a single one')
  }
}
