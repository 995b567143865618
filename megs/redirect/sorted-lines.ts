/** The lines from `start` up to `end`, which are the same before `column`. */
export interface Range {
  start: number
  end: number
  column: number
}

/** Sorted text, searched as a trie would be. A real trie of a long list takes twenty times the memory. */
export class SortedLines {
  readonly all: Range
  readonly #lines: string[]

  constructor(text: string) {
    this.#lines = text.split('\n')
    this.all = { start: 0, end: this.#lines.length, column: 0 }
  }

  startingWith(prefix: string): string | undefined {
    const lines = this.#lines
    const line = lines[this.#firstWhere(0, lines.length, (line) => line >= prefix)]
    return line?.startsWith(prefix) ? line : undefined
  }

  first({ start }: Range): string {
    return this.#lines[start]
  }

  /** The first of the characters that come next in the range. */
  lowest({ start, column }: Range): string {
    return this.#lines[start].charAt(column)
  }

  /** Those of the range's lines in which `character` comes next. */
  narrow({ start, end, column }: Range, character: string): Range | undefined {
    const code = character.charCodeAt(0)
    const lowest = this.#lines[start].charCodeAt(column)
    const highest = this.#lines[end - 1].charCodeAt(column)
    if (!(code >= lowest && code <= highest)) return undefined
    const from = code === lowest ? start : this.#firstWhere(start, end, (line) => line.charCodeAt(column) >= code)
    const to = code === highest ? end : this.#firstWhere(from, end, (line) => line.charCodeAt(column) > code)
    return from < to ? { start: from, end: to, column: column + 1 } : undefined
  }

  #firstWhere(start: number, end: number, holds: (line: string) => boolean): number {
    let low = start
    for (let high = end; low < high; ) {
      const middle = (low + high) >>> 1
      if (holds(this.#lines[middle])) high = middle
      else low = middle + 1
    }
    return low
  }
}
