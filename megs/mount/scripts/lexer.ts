// Tells a script's code from its strings, comments and regular expressions. Regular expressions do the running,
// since a new isolate is slow at loops.

/** Code, with the strings in it that have no escape and no substitution. */
const skipping = (marks: string): RegExp =>
  new RegExp(`[^${marks}]*(?:(?:"[^"\\\\\\n]*"|'[^'\\\\\\n]*'|\`[^\`\\\\$]*\`)[^${marks}]*){0,1000}`, 'y')

type Place = 'code' | '"' | "'" | '`' | '//' | '/*' | '/' | '['

/** Each runs up to the next character that could change the place. */
const RUNS: Record<Place | 'substitution', RegExp> = {
  code: /* @__PURE__ */ skipping('"\'`/'),
  substitution: /* @__PURE__ */ skipping('"\'`/{}'),
  '"': /[^"\\\n]*/y,
  "'": /[^'\\\n]*/y,
  '`': /[^`\\$]*/y,
  '//': /[^\r\n]*/y,
  '/*': /[^*]*(?:\*(?=[^/])[^*]*){0,1000}/y,
  '/': /[^/\\[\n]*/y,
  '[': /[^\]\\\n]*/y,
}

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
  #place: Place = 'code'
  /** How many braces are open in each `${` of a template that is open, the innermost last. */
  readonly #braces: number[] = []
  #at = 0
  /** Where the last comment ended, and whether a slash in its place would have begun a regular expression. */
  #commentEnd = -1
  #patternMayFollow = true

  /** The first `length` characters of the text are being dropped. */
  shift(length: number): void {
    this.#at -= length
    this.#commentEnd -= length
  }

  /** Whether only white space lies between a comment and `index`. */
  followsComment(text: string, index: number): boolean {
    return this.#commentEnd >= Math.max(0, index - CONTEXT) && !text.slice(this.#commentEnd, index).trim()
  }

  /** Reads on to `end`, and says whether that is in code. `text` must have CONTEXT on both sides of what is new. */
  isCodeAt(text: string, end: number): boolean {
    const part = text.slice(0, end)
    while (this.#at < end) {
      const run = RUNS[this.#place === 'code' && this.#braces.length ? 'substitution' : this.#place]
      run.lastIndex = this.#at
      run.test(part)
      this.#at = run.lastIndex
      if (this.#at === end) break
      if (this.#place === 'code') this.#inCode(text)
      else this.#inLiteral(text)
    }
    return this.#at === end && this.#place === 'code'
  }

  #inCode(text: string): void {
    const at = this.#at++
    const mark = text[at]
    const braces = this.#braces
    if (mark === '{') braces[braces.length - 1]++
    else if (mark === '}') {
      if (braces[braces.length - 1]--) return
      braces.pop()
      this.#place = '`'
    } else if (mark !== '/') this.#place = mark as Place
    else if (text[at + 1] === '/' || text[at + 1] === '*') {
      this.#patternMayFollow = this.#beginsPattern(text, at)
      this.#place = text[this.#at++] === '/' ? '//' : '/*'
    } else if (this.#beginsPattern(text, at)) this.#place = '/'
  }

  #inLiteral(text: string): void {
    const place = this.#place
    const mark = text[this.#at++]
    const next = text[this.#at]
    if (mark === '\\') this.#at += next === '\r' && text[this.#at + 1] === '\n' ? 2 : 1
    else if (mark === '[') this.#place = '['
    else if (mark === ']') this.#place = '/'
    else if (mark === '$' || mark === '*') {
      if (next !== (mark === '$' ? '{' : '/')) return
      this.#at++
      this.#place = 'code'
      if (mark === '*') this.#commentEnd = this.#at
      else if (this.#braces.push(0) > MAX_NESTING) this.#braces.shift()
    } else {
      // A line's end closes a string too, so that a misreading does not outlast its line.
      if (place === '//') this.#commentEnd = this.#at
      this.#place = 'code'
    }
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
    return !!matchAt(before === ')' ? AFTER_CONDITION : AFTER_KEYWORD, text.slice(floor, end), end - floor)
  }
}
