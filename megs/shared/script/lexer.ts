import { endsInLineBreak, endsInValue } from './grammar.ts'
import { skipperFor } from './skipper.ts'

/** A stretch of a script that is not code. A template has one for each run of text, from `` ` `` or `}` on. */
export interface Token {
  kind: 'string' | 'template' | 'regex' | 'comment' | 'unclosed'
  start: number
  end: number
}

/** A place that is not code, and the characters that matter there. */
interface Place {
  kind: Token['kind']
  stops: RegExp
}

// A line's end closes a string and a regular expression too, so that a misreading does not outlast its line.
const QUOTED: Record<string, Place> = {
  '"': { kind: 'string', stops: /["\\\n]/g },
  "'": { kind: 'string', stops: /['\\\n]/g },
  '`': { kind: 'template', stops: /[`\\]|\$(?=\{)/g },
}
const REGEX: Place = { kind: 'regex', stops: /[/[\\\n]/g }
const CLASS: Place = { kind: 'regex', stops: /[\]\\\n]/g }
/** Passes the escapes and classes of a regular expression in one step. */
const REGEX_BODY = /(?:[^/[\\\n]|\\.|\[(?:[^\]\\\n]|\\.){0,200}\]){0,200}/y
const LINE_COMMENT: Place = { kind: 'comment', stops: /[\n\r\u2028\u2029]/g }
const BLOCK_COMMENT: Place = { kind: 'comment', stops: /\*(?=\/)/g }
const IN_CODE = /["'`/]|<(?=!--)|-(?=->)|#(?=!)/g
const IN_SUBSTITUTION = /["'`/{}]|<(?=!--)|-(?=->)/g

/** How much of the code before a slash is looked at. */
const REACH = 1024
/** Of templates. It bounds the memory that a text of nothing else could take. */
const MAX_NESTING = 1024

const isLeftOut = (place: Place | undefined): boolean => place?.kind === 'comment' || place?.kind === 'regex'

/** Tells a script's code from its strings, templates, regular expressions and comments, as it streams. */
export class Lexer {
  /** Where the token that is being read starts, or in code, how far the reading has come. */
  start = 0
  #text = ''
  #at = 0
  #end = 0
  #place: Place | undefined
  #skip = skipperFor('')
  /** How many braces are open in each substitution that is open, the innermost last. */
  readonly #braces: number[] = []
  /** The end of the code that came before `#since`, with a space for each comment and a 0 for each regular expression. */
  #earlier = '\n'
  #since = 0
  readonly #skipperFor: typeof skipperFor

  constructor(skipper = skipperFor) {
    this.#skipperFor = skipper
  }

  /** Goes on in a text that has lost `dropped` characters from its start. Four must follow `end`, unless none will come. */
  feed(text: string, dropped: number, end: number): void {
    if (!isLeftOut(this.#place)) this.#earlier = this.#before(this.#at)
    this.#text = text
    this.#end = end
    this.#skip = this.#skipperFor(text)
    this.start -= dropped
    this.#since = this.#at -= dropped
  }

  /** The next token that the text has whole. Strings and templates that end by `wanted` may be passed over. */
  next(wanted: number): Token | undefined {
    while (this.#at < this.#end) {
      if (this.#place) {
        const token = this.#inToken(this.#place)
        if (token) return token
      } else this.#inCode(wanted)
    }
    return undefined
  }

  /** Moves past the next of these characters and gives it, or moves to the end. */
  #take(characters: RegExp): string | undefined {
    characters.lastIndex = this.#at
    const isFound = characters.test(this.#text) && characters.lastIndex <= this.#end
    this.#at = isFound ? characters.lastIndex : this.#end
    return isFound ? this.#text[this.#at - 1] : undefined
  }

  #inCode(wanted: number): void {
    const inSubstitution = this.#braces.length > 0
    if (!inSubstitution) this.#at = this.#skip(this.#at, this.#end, wanted)
    const char = this.#take(inSubstitution ? IN_SUBSTITUTION : IN_CODE)
    const start = this.#at - 1
    if (char) this.#place = this.#placeAfter(char, start)
    this.start = this.#place ? start : this.#at
  }

  #placeAfter(char: string, at: number): Place | undefined {
    const braces = this.#braces
    if (char === '{') braces[braces.length - 1]++
    else if (char === '}') {
      if (braces[braces.length - 1]--) return undefined
      braces.pop()
      return QUOTED['`']
    } else if (char === '/') return this.#afterSlash(at)
    else if (char !== '-' || endsInLineBreak(this.#before(at))) return QUOTED[char] ?? this.#comment(LINE_COMMENT, at)
    return undefined
  }

  #afterSlash(at: number): Place | undefined {
    const next = this.#text[at + 1]
    if (next === '/' || next === '*') return this.#comment(next === '/' ? LINE_COMMENT : BLOCK_COMMENT, at)
    // Most regular expressions follow one of these, which saves putting the code before them together.
    const isOperand = at > this.#since && '=(,:[!&|?'.includes(this.#text[at - 1])
    if (!isOperand && endsInValue(this.#before(at).trimEnd())) return undefined
    this.#earlier = `${at - this.#since < REACH ? this.#earlier : ''}${this.#recent(at)}0`
    REGEX_BODY.lastIndex = this.#at
    if (REGEX_BODY.test(this.#text) && REGEX_BODY.lastIndex < this.#end) this.#at = REGEX_BODY.lastIndex
    return REGEX
  }

  #comment(place: Place, at: number): Place {
    const before = this.#before(at)
    this.#earlier = before.trimEnd() + (endsInLineBreak(before) ? '\n' : ' ')
    this.#at++
    return place
  }

  #inToken(place: Place): Token | undefined {
    const char = this.#take(place.stops)
    if (char === '\\') this.#at += this.#text.startsWith('\r\n', this.#at) ? 2 : 1
    if (char === '[' || char === ']') this.#place = char === '[' ? CLASS : REGEX
    if (!char || char === '\\' || this.#place !== place) return undefined
    if (char === '$' && this.#braces.push(0) > MAX_NESTING) this.#braces.shift()
    if (char === '$' || char === '*') this.#at++
    if (place === LINE_COMMENT) this.#at--
    if (isLeftOut(place)) this.#since = this.#at
    const { start } = this
    this.start = this.#at
    this.#place = undefined
    return { kind: char === '\n' && place !== LINE_COMMENT ? 'unclosed' : place.kind, start, end: this.#at }
  }

  #recent(at: number): string {
    return this.#text.slice(Math.max(this.#since, at - REACH), at)
  }

  #before(at: number): string {
    if (at - this.#since >= REACH) return this.#recent(at)
    this.#earlier = this.#earlier.slice(-REACH)
    return this.#earlier.slice(at - this.#since - REACH) + this.#recent(at)
  }
}
