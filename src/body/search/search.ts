import { hasNonAscii, textToBytes } from '../stream/octets.ts'
import { ByteSearch } from './byte-search.ts'
import { literalScanner } from './literal-scanner.ts'
import { regexScanner } from './regex-scanner.ts'
import { type Match, resumeAfter, type Scanner } from './scanner.ts'

export interface SearchOptions {
  /** The patterns are JavaScript regular expressions. */
  regex?: boolean | undefined
  ignoreCase?: boolean | undefined
  /** The longest match that a regular expression may have, with what it looks at around it. Default 1,024. */
  maxLength?: number | undefined
}

/**
 * Patterns to find together in one pass. The leftmost match wins. At one place the longest literal wins, or
 * the first regular expression.
 */
export class TextSearch {
  /** @internal */
  readonly isRegex: boolean
  readonly #patterns: readonly string[]
  readonly #ignoreCase: boolean
  // Literal searches are built at first use: a file may have thousands of rules that no request meets.
  #scanner: Scanner | undefined
  #onBytes: ByteSearch | false | undefined
  #marked: [marks: readonly string[], search: TextSearch] | undefined
  #encoded: [text: string, bytes: Uint8Array][] = []

  constructor(
    patterns: readonly string[],
    { regex = false, ignoreCase = false, maxLength = 1024 }: SearchOptions = {},
  ) {
    if (patterns.includes('')) throw new SyntaxError('a pattern cannot be empty')
    this.isRegex = regex
    this.#patterns = [...patterns]
    this.#ignoreCase = ignoreCase
    if (regex) this.#scanner = regexScanner(patterns, ignoreCase, maxLength)
  }

  /** The matches in a whole text. */
  *matches(text: string): Generator<Match> {
    const find = this.scanner.finder(text)
    for (let match = find(0); match; match = find(resumeAfter(match, text))) yield match
  }

  /** Where each match of literal patterns starts in UTF-8. It is many times faster than `matches`. */
  offsetsIn(bytes: Uint8Array): number[] {
    const search = this.onBytes
    if (!search) throw new TypeError('bytes can be searched only for literals, and in any letter case only for ASCII')
    const find = search.finder(bytes)
    const offsets: number[] = []
    for (let start = find(0); start >= 0; start = find(search.end)) offsets.push(start)
    return offsets
  }

  /** @internal */
  get scanner(): Scanner {
    this.#scanner ??= literalScanner(this.#patterns, this.#ignoreCase)
    return this.#scanner
  }

  /** @internal The same search without decoding, where there can be one: only ASCII's cases are plain to see. */
  get onBytes(): ByteSearch | false {
    this.#onBytes ??=
      !this.isRegex &&
      !(this.#ignoreCase && this.#patterns.some(hasNonAscii)) &&
      new ByteSearch(this.#patterns.map(textToBytes), this.#ignoreCase)
    return this.#onBytes
  }

  /** @internal The same literal search, with `marks` as its last patterns. */
  with(marks: readonly string[]): TextSearch {
    if (this.#marked?.[0] !== marks) {
      this.#marked = [marks, new TextSearch([...this.#patterns, ...marks], { ignoreCase: this.#ignoreCase })]
    }
    return this.#marked[1]
  }

  /** @internal A pattern's replacement as UTF-8. It is mostly the same from one request to the next. */
  encoded(pattern: number, replacement: string): Uint8Array {
    if (this.#encoded[pattern]?.[0] !== replacement) this.#encoded[pattern] = [replacement, textToBytes(replacement)]
    return this.#encoded[pattern][1]
  }
}
