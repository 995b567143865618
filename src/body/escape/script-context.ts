import type { EscapingContext } from './context.ts'
import { escapeScript } from './escape.ts'

/** After these a slash starts a regular expression, and after anything else it divides. */
const BEFORE_REGEX = /(?:^|[(,=:[!&|?{};+\-*%<>~^]|\b(?:return|typeof|case))$/

/**
 * A value inside a string is escaped, and one outside becomes a string. The script is only skimmed, but a wrong
 * guess is safe: an escaped value is one name or a syntax error, wherever it stands.
 */
export function scriptContext(isJson: boolean): EscapingContext {
  /** What ends the string, comment, regular expression or character class that is open. */
  let closer = ''
  let previous = ''
  /** The end of the code so far, without spaces. */
  let code = ''
  /** For each open `${`, how many braces are open inside it. */
  const substitutions: number[] = []

  function inCode(char: string): void {
    if (char === '"' || (!isJson && (char === "'" || char === '`'))) closer = char
    else if (isJson || /\s/.test(char)) return
    else if (substitutions.length && (char === '{' || char === '}')) {
      const open = (substitutions.pop() as number) + (char === '{' ? 1 : -1)
      if (open < 0) closer = '`'
      else substitutions.push(open)
    }
    code = (code + char).slice(-8)
  }

  function step(char: string): void {
    const pair = previous + char
    const isEscaped = previous === '\\'
    const afterSlash = !closer && !isJson && previous === '/' && code.endsWith('/')
    previous = isEscaped ? '' : char
    if (afterSlash) {
      const before = code.slice(0, -1)
      closer = char === '/' ? '\n' : char === '*' ? '*/' : BEFORE_REGEX.test(before) ? '/' : ''
      if (closer) code = closer === '/' ? 'x' : before
      if (closer && closer !== '/') {
        previous = ''
        return
      }
    }
    if (closer === '*/') closer = pair === closer ? '' : closer
    else if (!closer) inCode(char)
    else if (isEscaped) return
    else if (char === '\n' && closer !== '`') closer = ''
    else if (char === closer) closer = char === ']' ? '/' : ''
    else if (closer === '/' && char === '[') closer = ']'
    else if (closer === '`' && pair === '${') {
      substitutions.push(0)
      closer = ''
    }
  }

  return {
    pass(written) {
      for (const char of written) step(char)
    },
    escape({ text }) {
      const escaped = isJson ? JSON.stringify(text).slice(1, -1) : escapeScript(text)
      return closer ? escaped : `"${escaped}"`
    },
  }
}
