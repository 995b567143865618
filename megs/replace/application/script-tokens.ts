export interface Token {
  end: number
  /** Where its text lies, if it is a string or a part of a template. */
  content?: { start: number; end: number }
  /** For a comment, whether a slash in its place would divide. */
  divides?: boolean
  /** What it does to the nesting of templates. */
  mark?: '{' | '}' | '${' | '}${' | '}`' | undefined
}

const MAX_REGEX = 32 * 1024
const MAX_NESTING = 1024

/** Up to the closing quote, in stretches that the engine's stack can take. */
const IN_QUOTES: Record<string, RegExp> = {
  '"': /[^"\\\n]*(?:\\(?:\r\n|.)[^"\\\n]*){0,1000}/sy,
  "'": /[^'\\\n]*(?:\\(?:\r\n|.)[^'\\\n]*){0,1000}/sy,
  '`': /[^`\\$]*(?:(?:\\.|\$(?=[^{]))[^`\\$]*){0,1000}/sy,
}

// Only a parser knows for certain whether a slash divides. What stands before it tells in all but contrived code.
const AFTER_VALUE =
  /(?<=(?:[\w$)\]"'`\x80-\uffff]|\+\+|--)\s{0,40})(?<!(?<![\w$.#])(?:return|typeof|case|in|of|void|delete|throw|else|do|yield|await|instanceof|default)\s{0,40})/y
const AFTER_CONDITION = /(?<=(?<![\w$.])(?:if|while|for) ?\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)\s*)/y
const REGEX = /\/(?:[^/\\[\n]|\\.|\[(?:[^\]\\\n]|\\.)*\])+\//y

function endOf(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at
  return pattern.test(text) ? pattern.lastIndex : -1
}

/** As much of JavaScript's grammar as it takes to tell strings from code, comments and regular expressions. */
export class ScriptTokens {
  /** For each `${` that is open, the number of braces that are open inside it. */
  readonly #templates: number[] = []
  /** Set from a comment to the next code, since a slash goes by the code before it. */
  #divides: boolean | undefined

  /** Whether a skipper may take over, which knows nothing of open templates, or of the code before a comment. */
  get isAtRest(): boolean {
    return !this.#templates.length && this.#divides === undefined
  }

  /** The token at `at`, unless more text is needed to tell where it ends. */
  read(text: string, at: number, last: boolean): Token | undefined {
    const char = text[at]
    if (char === undefined) return undefined
    if (char === '/') return slash(text, at, last, this.#divides ?? divides(text, at))
    if (this.#divides !== undefined && /\s/.test(char)) return { end: endOf(SPACE, text, at), divides: this.#divides }
    const resumes = char === '}' && this.#templates.at(-1) === 0
    if (char === '{' || (char === '}' && !resumes)) return { end: at + 1, mark: char }
    const body = IN_QUOTES[resumes ? '`' : char]
    if (!body) return { end: Math.max(at + 1, endOf(PLAIN, text, at)) }
    let end = at + 1
    for (let from = -1; end > from; end = endOf(body, text, end)) from = end
    const closer = text[end]
    if (closer === undefined || closer === '\\' || (closer === '$' && end + 1 === text.length)) {
      return last ? { end: text.length } : undefined
    }
    if (closer === '\n') return { end }
    const content = { start: at + 1, end }
    if (closer === '$') return { end: end + 2, content, mark: resumes ? '}${' : '${' }
    return { end: end + 1, content, mark: resumes ? '}`' : undefined }
  }

  take({ mark, divides }: Token): void {
    this.#divides = divides
    const templates = this.#templates
    if (mark === '${' && templates.length < MAX_NESTING) templates.push(0)
    else if (mark === '}`') templates.pop()
    else if (templates.length && (mark === '{' || mark === '}'))
      templates[templates.length - 1] += mark === '{' ? 1 : -1
  }

  /** A short text that leaves the scan where this unfinished token has. */
  resumption(token: string): string {
    if (token[0] === '/') return `${token.slice(0, 2)} ${token.slice(-1)}`
    let backslashes = 0
    const tail = token.endsWith('$') ? '$' : ''
    while (token[token.length - tail.length - backslashes - 1] === '\\') backslashes++
    return `${token[0]} ${backslashes % 2 ? '\\' : ''}${tail}`
  }
}

const SPACE = /\s+/y
const PLAIN = /[^"'`/{}]+/y

function slash(text: string, at: number, last: boolean, divides: boolean): Token | undefined {
  const next = text[at + 1]
  if (next === '/' || next === '*') {
    const closer = next === '/' ? '\n' : '*/'
    const end = text.indexOf(closer, at + 2)
    return end >= 0 ? { end: end + closer.length, divides } : last ? { end: text.length } : undefined
  }
  if (next === undefined && !last) return undefined
  if (divides) return { end: at + 1 }
  const ahead = text.slice(at, at + MAX_REGEX)
  const length = endOf(REGEX, ahead, 0)
  if (length > 0) return { end: at + length }
  return last || ahead.length === MAX_REGEX || ahead.includes('\n') ? { end: at + 1 } : undefined
}

function divides(text: string, at: number): boolean {
  const before = text.slice(Math.max(0, at - 200), at)
  return endOf(AFTER_VALUE, before, before.length) >= 0 && endOf(AFTER_CONDITION, before, before.length) < 0
}
