import { hasNonAscii, textToBytes } from '../stream/octets.ts'
import { ByteSearch } from './byte-search.ts'

export interface SearchOptions {
  /** The patterns are JavaScript regular expressions. */
  regex?: boolean | undefined
  ignoreCase?: boolean | undefined
  /** The longest match that a regular expression may have, with what it looks at around it. Default 1,024. */
  maxLength?: number | undefined
}

export interface Match {
  /** Which pattern matched. */
  pattern: number
  start: number
  end: number
  /** The matched text, then a regular expression's groups. */
  groups: readonly (string | undefined)[] & { groups?: Record<string, string> | undefined }
}

/** Finds successive matches in one text. `from` never goes back. */
export type Finder = (from: number) => Match | undefined

export interface Scanner {
  /** How much text before a match has to be kept. */
  context: number
  finder(text: string): Finder
  /** From where `text` could still begin a match, or a better one, if more followed. */
  undecided(text: string): number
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

  /** @internal A pattern's replacement as UTF-8. It is mostly the same from one request to the next. */
  encoded(pattern: number, replacement: string): Uint8Array {
    if (this.#encoded[pattern]?.[0] !== replacement) this.#encoded[pattern] = [replacement, textToBytes(replacement)]
    return this.#encoded[pattern][1]
  }
}

/** Where the search goes on. An empty match moves it by one character. */
export function resumeAfter({ start, end }: Match, text: string): number {
  return end > start ? end : end + ((text.codePointAt(end) ?? 0) > 0xffff ? 2 : 1)
}

interface Trie {
  next: Map<string, Trie>
  pattern?: number
}

function literalScanner(patterns: readonly string[], ignoreCase: boolean): Scanner {
  const fold = ignoreCase ? foldCase : (unit: string): string => unit
  const root: Trie = { next: new Map() }
  patterns.forEach((pattern, index) => {
    let node = root
    for (let i = 0; i < pattern.length; i++) {
      const unit = fold(pattern[i])
      if (!node.next.has(unit)) node.next.set(unit, { next: new Map() })
      node = node.next.get(unit) as Trie
    }
    node.pattern ??= index
  })
  const longest = patterns.reduce((length, pattern) => Math.max(length, pattern.length), 0)
  const regex = new RegExp(patterns.length ? sourceOf(root) : '(?!)', ignoreCase ? 'gi' : 'g')

  function walk(text: string, start: number, end: number): Trie | undefined {
    let node: Trie | undefined = root
    for (let at = start; node && at < end; at++) node = node.next.get(fold(text[at]))
    return node
  }

  return {
    context: 0,
    finder: (text) => (from) => {
      regex.lastIndex = from
      const groups = regex.exec(text)
      if (!groups) return undefined
      const end = regex.lastIndex
      return { pattern: walk(text, groups.index, end)?.pattern as number, start: groups.index, end, groups }
    },
    undecided(text) {
      let start = Math.max(0, text.length - longest + 1)
      while (start < text.length && !walk(text, start, text.length)?.next.size) start++
      return start
    },
  }
}

/** The same folding as a regular expression's `i` flag. */
function foldCase(unit: string): string {
  const upper = unit.toUpperCase()
  return upper.length === 1 && (unit < '\x80' || upper >= '\x80') ? upper : unit
}

/** Shared prefixes are written once, so the cost of a search barely grows with the number of patterns. */
function sourceOf(node: Trie): string {
  const literal = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`
  let source = ''
  while (node.next.size === 1 && node.pattern === undefined) {
    const [[unit, child]] = node.next
    source += literal(unit)
    node = child
  }
  if (!node.next.size) return source
  const branches = [...node.next].map(([unit, child]) => literal(unit) + sourceOf(child))
  return `${source}(?:${branches.join('|')})${node.pattern === undefined ? '' : '?'}`
}

// A pattern that has none of these cannot match or look past the end of a line.
const MAY_CROSS_LINES = /[\0-\x1f$]|\[\^|\\[^dwSbB\W]|\(\?[a-z]/

function regexScanner(patterns: readonly string[], ignoreCase: boolean, maxLength: number): Scanner {
  const regexes = patterns.map((pattern) => compileRegex(pattern, ignoreCase ? 'gi' : 'g'))
  const withinLines = !patterns.some((pattern) => MAY_CROSS_LINES.test(pattern))
  return {
    context: maxLength,
    finder(text) {
      const ahead: (RegExpExecArray | null)[] = []
      return (from) => {
        let best: Match | undefined
        regexes.forEach((regex, pattern) => {
          let groups = ahead[pattern]
          if (groups === undefined || (groups && groups.index < from)) {
            regex.lastIndex = from
            groups = ahead[pattern] = regex.exec(text)
          }
          if (!groups || (best && best.start <= groups.index)) return
          best = { pattern, start: groups.index, end: groups.index + groups[0].length, groups }
        })
        return best
      }
    },
    undecided: (text) => Math.max(0, text.length - maxLength, withinLines ? text.lastIndexOf('\n') + 1 : 0),
  }
}

/** Unicode mode where the pattern allows it: it keeps `.` from splitting a character, but refuses `\-`. */
function compileRegex(pattern: string, flags: string): RegExp {
  try {
    return new RegExp(pattern, `${flags}u`)
  } catch {
    return new RegExp(pattern, flags)
  }
}
