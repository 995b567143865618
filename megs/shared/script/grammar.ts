// Whether a slash divides or begins a regular expression, as far as the code before it tells. `yield` and `await`
// are taken for keywords, though an old script may use them as names.

const LETTER = '[\\w$\\x80-\\uffff]'

/** One of these words, and not a property of that name. */
const keyword = (words: string): string => `(?<!${LETTER}|#|(?<!\\.\\.)\\.\\s*)(?:${words})`

/** Gives a test for whether some code ends with this pattern. */
function ending(source: () => string): (code: string) => boolean {
  let regex: RegExp | undefined
  return (code) => {
    regex ??= new RegExp(`(?<=(?:${source()})\\s*)`, 'y')
    regex.lastIndex = code.length
    return regex.test(code)
  }
}

const OPERATORS = 'return|typeof|case|in|instanceof|void|delete|throw|yield|await|new|extends'
const FOR = 'for(?:\\s+await)?'
const STRING = `"[^"]*"|'[^']*'`
const BRACES = '\\{(?:[^{}]|\\{[^{}]*\\})*\\}'
const PARAMETERS = '\\((?:[^()]|\\((?:[^()]|\\([^()]*\\))*\\))*\\)'

/** Minifiers use `of` as a name, so it counts only in the head of a loop. */
function operator(): string {
  const target = `(?:(?:const|let|var|using)\\s+)?(?:${LETTER}|\\.)+\\s|[^;()]*[\\]}]`
  return `${keyword(OPERATORS)}|${keyword(FOR)}\\s*\\(\\s*(?:${target})\\s*of`
}

/** What only an expression can follow, and no statement. A colon may also end a label or a `case`. */
function beforeOperand(): string {
  const plain = `[(,=[!&|?*%<~^/]|(?<!=)>|(?<!\\+)\\+|(?<!-)-|\\.\\.\\.|\\$\\{|${operator()}`
  const key = `(?:,|(?:${plain})(?<!\\$\\{)\\s*\\{)\\s*(?:${LETTER}+|${STRING})\\s*`
  return `${plain}|(?:${key}|(?<!\\?)\\?(?![.?])(?:[^;:{}]|${BRACES})*):`
}

const endsInWord = /* @__PURE__ */ ending(() => `${LETTER}|[\\]"'\`]|\\d\\.|(?:${LETTER}|[)\\]])[ \\t]*(?:\\+\\+|--)`)

/** A keyword, or a statement that may end here without its semicolon. */
const endsInKeyword = /* @__PURE__ */ ending(
  () =>
    `(?:${operator()}|${keyword('else|do|default|debugger')})(?:\\s*(?:\\+\\+|--))?|` +
    keyword(`(?:break|continue)(?:[ \\t]+${LETTER}+)?|(?:var|let)\\s+${LETTER}+|(?:import|from)\\s*(?:${STRING})`),
)

const endsInControl = /* @__PURE__ */ ending(() => keyword(`if|while|with|${FOR}`))

/** An object comes next, or the body of a function or a class that is an expression. */
const endsBeforeValue = /* @__PURE__ */ ending(() => {
  const head = `(?:async\\s+)?function(?!${LETTER})[^(){};]*${PARAMETERS}|class(?:\\s[^{};]*)?`
  return `${beforeOperand()}|${keyword('default')}|(?:${beforeOperand()}|=>)\\s*(?<!${LETTER})(?:${head})`
})

/** Whether nothing but white space stands on the last line. */
export const endsInLineBreak = /* @__PURE__ */ ending(() => '[\\n\\r]')

/** Where the bracket opens that closes at the end of this code, or -1. */
function openerIn(code: string): number {
  let quote = ''
  for (let at = code.length - 1, depth = 0; at >= 0; at--) {
    const char = code[at]
    if (quote) quote = char === quote && code[at - 1] !== '\\' ? '' : quote
    else if (char === '"' || char === "'" || char === '`') quote = char
    else if (char === ')' || char === '}') depth++
    else if ((char === '(' || char === '{') && !--depth) return at
  }
  return -1
}

/**
 * Whether a slash after this code divides. The code has no comments or regular expressions, and is trimmed.
 * If a bracket opened before it, `)` is taken to end a value and `}` a block, as they nearly always do before a slash.
 */
export function endsInValue(code: string): boolean {
  const last = code[code.length - 1]
  if (last !== ')' && last !== '}') return endsInWord(code) && !endsInKeyword(code)
  const before = code.slice(0, Math.max(0, openerIn(code)))
  return last === ')' ? !endsInControl(before) : endsBeforeValue(before)
}
