import { skipperFor } from '../../shared/script/skipper.ts'
import { Upcoming } from './upcoming.ts'

// Tells a script's code from its strings, comments and regular expressions, by going from one mark to the next.

const MARKS = ['"', "'", '`', '/', '{', '}', '${', '\\', '\n', '*/', '[', ']']
const [DOUBLE, BACKTICK, SLASH, CLOSE, SUBSTITUTION, ESCAPE] = [0, 2, 3, 5, 6, 7]
const [LINE_END, COMMENT_END, CLASS, CLASS_END] = [8, 9, 10, 11]

/** Outside code, the place is named by the mark that will end it. */
const CODE = -1

/** Of templates. It bounds the memory that a text of nothing else could take. */
const MAX_NESTING = 256
/** How much of what came before is needed to tell a division from a regular expression. */
export const CONTEXT = 160
const AFTER_KEYWORD = /(?<=(?<![\w$.#])(?:return|typeof|case|in|of|else|do|void|delete|throw|yield|await|instanceof))/y
const AFTER_CONDITION = /(?<=(?<![\w$.#])(?:if|while|for)\s*\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\))/y
/** After `}` either may follow, but a pattern is seldom followed by anything except a method. */
const PATTERN_IN_USE = /(?:[^/\\\n]|\\.)+\/[a-z]*\.(?:test|exec)\(/y

/** Whether a sticky expression matches at `index`. */
export function matchAt(regex: RegExp, text: string, index: number): RegExpExecArray | null {
  regex.lastIndex = index
  return regex.exec(text)
}

export class Lexer {
  readonly #marks = new Upcoming(MARKS)
  #text = ''
  #skip = skipperFor('')
  #at = 0
  #place = CODE
  /** How many braces are open in each `${` of a template that is open, the innermost last. */
  readonly #braces: number[] = []
  /** Where the last comment ended, and whether a slash in its place would have begun a regular expression. */
  #commentEnd = -1
  #patternMayFollow = true

  /** Goes on in a longer text, which has lost `dropped` characters from its start. */
  feed(text: string, dropped: number): void {
    this.#text = text
    this.#skip = skipperFor(text)
    this.#marks.begin(text)
    this.#at -= dropped
    this.#commentEnd = Math.max(-1, this.#commentEnd - dropped)
  }

  /** Whether only white space lies between a comment and `index`. */
  followsComment(index: number): boolean {
    return this.#commentEnd >= Math.max(0, index - CONTEXT) && !this.#text.slice(this.#commentEnd, index).trim()
  }

  /** Reads on to `end`, and says whether that is in code. The text must have CONTEXT on both sides of what is new. */
  isCodeAt(end: number): boolean {
    while (this.#at < end) {
      if (this.#place === CODE) this.#inCode(end)
      else if (this.#place === LINE_END || this.#place === COMMENT_END) this.#inComment(end)
      else this.#inLiteral(end)
    }
    return this.#at === end && this.#place === CODE
  }

  #inCode(end: number): void {
    const braces = this.#braces
    if (!braces.length) this.#at = this.#skip(this.#at, end)
    if (this.#at === end) return
    const at = this.#marks.next(this.#at, DOUBLE, braces.length ? CLOSE : SLASH)
    this.#at = Math.min(at + 1, end)
    if (at >= end) return
    const mark = this.#marks.found
    if (mark <= BACKTICK) this.#place = mark
    else if (mark === SLASH) this.#afterSlash(at)
    else if (mark !== CLOSE) braces[braces.length - 1]++
    else if (!braces[braces.length - 1]--) {
      braces.pop()
      this.#place = BACKTICK
    }
  }

  #afterSlash(slash: number): void {
    const next = this.#text[slash + 1]
    const beginsPattern = this.#beginsPattern(this.#text, slash)
    if (next === '/' || next === '*') {
      this.#patternMayFollow = beginsPattern
      this.#place = next === '/' ? LINE_END : COMMENT_END
      this.#at++
    } else if (beginsPattern) this.#place = SLASH
  }

  #inComment(end: number): void {
    const at = this.#find(this.#place)
    this.#at = at < end ? at + MARKS[this.#place].length : end
    if (at >= end) return
    this.#commentEnd = this.#at
    this.#place = CODE
  }

  #inLiteral(end: number): void {
    const place = this.#place
    const close = this.#find(place)
    const backslash = this.#find(ESCAPE)
    // A line's end closes a string too, so that a misreading does not outlast its line.
    const other = this.#find(place === BACKTICK ? SUBSTITUTION : LINE_END)
    const characterClass = place === SLASH ? this.#find(CLASS) : end
    const at = Math.min(close, backslash, other, characterClass)
    this.#at = Math.min(at + 1, end)
    if (at >= end) return
    if (at === backslash) this.#at += this.#text.startsWith('\r\n', at + 1) ? 2 : 1
    else if (at === characterClass) this.#place = CLASS_END
    else this.#place = at === close && place === CLASS_END ? SLASH : CODE
    if (at !== other || place !== BACKTICK) return
    this.#at++
    if (this.#braces.push(0) > MAX_NESTING) this.#braces.shift()
  }

  #find(mark: number): number {
    return this.#marks.next(this.#at, mark, mark)
  }

  #beginsPattern(text: string, slash: number): boolean {
    const floor = Math.max(0, slash - CONTEXT)
    let end = slash
    while (end > floor && end !== this.#commentEnd && text.charCodeAt(end - 1) <= 32) end--
    if (end === this.#commentEnd) return this.#patternMayFollow
    const before = text[end - 1]
    if (end === floor || '(,=:[!&|?;{*%<>~^'.includes(before)) return true
    if (before === '+' || before === '-') return text[end - 2] !== before
    if (before === '}') return !!matchAt(PATTERN_IN_USE, text.slice(slash, slash + CONTEXT), 1)
    if (before === '.') return text[end - 2] === '.'
    if (before !== ')' && !'nfeodwt'.includes(before)) return false
    return !!matchAt(before === ')' ? AFTER_CONDITION : AFTER_KEYWORD, text.slice(floor, end), end - floor)
  }
}
