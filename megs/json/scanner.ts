import { LimitError } from 'megway/core'
import { endOf, RUN_DEPTH, STRING_CONTENT, WHOLE_WORD } from './syntax.ts'

/** Is told of a document's structure. Places are within the current piece. */
export interface Listener {
  /** A value starts at `at`, inside `depth` containers. */
  value(at: number, depth: number): void
  opened(isList: boolean, depth: number): void
  /**
   * An opening bracket or a value ends at `at`. With `mayRun`, the listener may deal with whole members that follow,
   * having checked them. It gives the place to go on from.
   */
  between(at: number, depth: number, isList: boolean, mayRun: boolean): number
  /** An item starts at `at`, or a member's name ends there. */
  member(at: number, depth: number): void
  /** The closing bracket is at `at`. */
  closing(at: number, depth: number): void
}

const MAX_DEPTH = 10_000

// What comes next.
const VALUE = 0
const FIRST_MEMBER = 1
const MEMBER = 2
const COLON = 3
const COMMA = 4
const NOTHING = 5
const REST_OF_NAME = 6
const REST_OF_STRING = 7
const REST_OF_WORD = 8

const WORD_CHARACTERS = /[\w.+-]*/y
const SPACE = /[ \t\n\r]*/y
const CUT_ESCAPE = /^(?:\\(?:u[\da-f]{0,3})?)?$/i

/** Checks JSON that arrives in pieces. It keeps nothing but which containers are open. */
export class Scanner {
  #expected = VALUE
  #depth = 0
  /** By depth, whether the open container is a list. It never shrinks, since growing again would make garbage. */
  readonly #isList = [false]
  /** The number or literal so far, with each run of digits cut to two. */
  #word = ''
  /** The characters in earlier pieces. */
  #offset = 0
  readonly #listener: Listener

  constructor(listener: Listener) {
    this.#listener = listener
  }

  /** Gives how much it has read: all but an escape that is cut off, which has to start the next piece. */
  scan(text: string, last: boolean): number {
    let at = 0
    while (at < text.length) {
      const expected = this.#expected
      if (expected === REST_OF_WORD) at = this.#restOfWord(text, at)
      else if (expected < REST_OF_NAME) {
        const code = text.charCodeAt(at)
        at = code > 32 ? this.#token(text, at) : endOf(SPACE, text, at) > at ? SPACE.lastIndex : this.#fail(at)
      } else {
        at = endOf(STRING_CONTENT, text, at)
        if (text[at] === '"') at = expected === REST_OF_NAME ? this.#endName(at + 1) : this.#endValue(at + 1)
        else if (CUT_ESCAPE.test(text.slice(at, at + 6))) break
        else this.#fail(at)
      }
    }
    if (last && this.#expected === REST_OF_WORD) this.#endWord(at)
    if (last && this.#expected !== NOTHING) throw new SyntaxError('the JSON is cut short')
    this.#offset += at
    return at
  }

  #token(text: string, at: number): number {
    const expected = this.#expected
    const character = text[at]
    if (expected === VALUE) return this.#startValue(text, at)
    if (expected === COLON && character === ':') return this.#expect(VALUE, at + 1)
    if (expected === COMMA && character === ',') return this.#expect(MEMBER, at + 1)
    if (expected === COLON || expected === NOTHING) this.#fail(at)
    const depth = this.#depth
    const isList = this.#isList[depth]
    if (expected !== MEMBER && character === (isList ? ']' : '}')) {
      this.#listener.closing(at, depth)
      this.#depth--
      return this.#endValue(at + 1)
    }
    if (expected === COMMA) this.#fail(at)
    if (!isList) return character === '"' ? this.#expect(REST_OF_NAME, at + 1) : this.#fail(at)
    this.#listener.member(at, depth)
    return this.#startValue(text, at)
  }

  #startValue(text: string, at: number): number {
    const character = text[at]
    this.#listener.value(at, this.#depth)
    if (character === '"') return this.#expect(REST_OF_STRING, at + 1)
    if (character !== '[' && character !== '{') return this.#expect(REST_OF_WORD, at)
    const depth = ++this.#depth
    this.#isList[depth] = character === '['
    if (depth > MAX_DEPTH) throw new LimitError('the nesting of JSON', MAX_DEPTH, 'levels')
    this.#listener.opened(character === '[', depth)
    const next = this.#between(at + 1)
    return this.#expect(next > at + 1 ? COMMA : FIRST_MEMBER, next)
  }

  #restOfWord(text: string, at: number): number {
    const end = endOf(WORD_CHARACTERS, text, at)
    this.#word += text.slice(at, end)
    if (end < text.length) return this.#endWord(end)
    this.#word = this.#word.replace(/(\d\d)\d+/g, '$1')
    return this.#word.length > '-10.00e+00'.length ? this.#fail(end) : end
  }

  #endWord(at: number): number {
    if (!WHOLE_WORD.test(this.#word)) this.#fail(at)
    this.#word = ''
    return this.#endValue(at)
  }

  #endName(at: number): number {
    this.#listener.member(at, this.#depth)
    return this.#expect(COLON, at)
  }

  #endValue(at: number): number {
    return this.#depth ? this.#expect(COMMA, this.#between(at)) : this.#expect(NOTHING, at)
  }

  #between(at: number): number {
    const depth = this.#depth
    return this.#listener.between(at, depth, this.#isList[depth], depth + RUN_DEPTH <= MAX_DEPTH)
  }

  #expect(expected: number, at: number): number {
    this.#expected = expected
    return at
  }

  /** The message goes to the log, so it quotes nothing of the document. */
  #fail(at: number): never {
    throw new SyntaxError(`the JSON is not valid near character ${this.#offset + at + 1}`)
  }
}
