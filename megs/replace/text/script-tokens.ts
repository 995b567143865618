export interface Token {
  end: number
  /** Where its text lies, if it is a string or a part of a template. */
  content?: { start: number; end: number }
  /** What it does to the nesting of templates. */
  mark?: '{' | '}' | '${' | '}${' | '}`' | undefined
}

const MAX_REGEX = 4096
const MAX_NESTING = 1024

const bodyOf = (plain: string, other = '\\\\(?:\\r\\n|[^])'): string => `${plain}*(?:(?:${other})${plain}*){0,1000}`
const BODIES: Record<string, string> = {
  '"': bodyOf('[^"\\\\\\n]'),
  "'": bodyOf("[^'\\\\\\n]"),
  '`': bodyOf('[^`\\\\$]', '\\\\[^]|\\$(?=[^{])'),
}
const bodies = /* @__PURE__ */ Object.fromEntries(
  /* @__PURE__ */ Object.entries(BODIES).map(([quote, body]) => [quote, new RegExp(body, 'y')]),
)

const skipper = (braces: string): RegExp =>
  new RegExp(`(?:[^"'\`/${braces}]+|"${BODIES['"']}"|'${BODIES["'"]}'|\`${BODIES['`']}\`){0,1000}`, 'y')
const SKIP = /* @__PURE__ */ skipper('')
const SKIP_IN_TEMPLATE = /* @__PURE__ */ skipper('{}')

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

  /** Passes over plain code and whole strings that end by `limit`. A regular expression does it many times faster than a loop. */
  skip(text: string, from: number, limit: number): number {
    if (limit <= from) return from
    return endOf(this.#templates.length ? SKIP_IN_TEMPLATE : SKIP, text.slice(0, limit), from)
  }

  /** The token at `at`, unless more text is needed to tell where it ends. */
  read(text: string, at: number, last: boolean): Token | undefined {
    const char = text[at]
    if (char === undefined) return undefined
    if (char === '/') return slash(text, at, last)
    const resumes = char === '}' && this.#templates.at(-1) === 0
    if (char === '{' || (char === '}' && !resumes)) return { end: at + 1, mark: char }
    const body = bodies[resumes ? '`' : char]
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

  take({ mark }: Token): void {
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

const PLAIN = /[^"'`/{}]+/y

function slash(text: string, at: number, last: boolean): Token | undefined {
  const next = text[at + 1]
  if (next === '/' || next === '*') {
    const closer = next === '/' ? '\n' : '*/'
    const end = text.indexOf(closer, at + 2)
    return end >= 0 ? { end: end + closer.length } : last ? { end: text.length } : undefined
  }
  if (next === undefined && !last) return undefined
  if (divides(text, at)) return { end: at + 1 }
  const ahead = text.slice(at, at + MAX_REGEX)
  const length = endOf(REGEX, ahead, 0)
  if (length > 0) return { end: at + length }
  return last || ahead.length === MAX_REGEX || ahead.includes('\n') ? { end: at + 1 } : undefined
}

function divides(text: string, at: number): boolean {
  const before = text.slice(Math.max(0, at - 200), at)
  return endOf(AFTER_VALUE, before, before.length) >= 0 && endOf(AFTER_CONDITION, before, before.length) < 0
}
