export class MalformedHeaderError extends SyntaxError {
  override name = 'MalformedHeaderError'
  /** Counted from 1, when the header came from parsed text. */
  readonly line: number | undefined

  constructor(reason: string, line?: number) {
    super(line === undefined ? reason : `line ${line}: ${reason}`)
    this.line = line
  }
}

export const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/

/** A short, printable excerpt for an error message. */
export function excerpt(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text)
}

export function checkName(name: string, line?: number): void {
  if (!TOKEN.test(name)) throw new MalformedHeaderError(`${excerpt(name)} is not a valid header name`, line)
}

export function checkValue(name: string, value: string, line?: number): void {
  if (/[\r\n\0]/.test(value)) throw new MalformedHeaderError(`the value of ${name} holds CR, LF or NUL`, line)
}

/** Trims spaces, tabs and line ends. `trim` takes more than HTTP does, and a regex for the end is quadratic. */
export function trimSpace(text: string): string {
  let start = 0
  while (start < text.length && ' \t\r\n'.includes(text[start])) start++
  return trimSpaceEnd(text.slice(start))
}

export function trimSpaceEnd(text: string): string {
  let end = text.length
  while (end > 0 && ' \t\r\n'.includes(text[end - 1])) end--
  return text.slice(0, end)
}

/** Splits at each `delimiter` outside quotes and outside a leading `<URL>`, and drops empty items. */
export function splitHeaderValue(value: string, delimiter = ','): string[] {
  const items: string[] = []
  let start = 0
  let blank = true
  let closer = ''
  for (let at = 0; at < value.length; at++) {
    const char = value[at]
    if (closer) {
      if (char === '\\' && closer === '"') at++
      else if (char === closer) closer = ''
    } else if (char === delimiter) {
      items.push(value.slice(start, at))
      start = at + 1
      blank = true
    } else if (char !== ' ' && char !== '\t') {
      if (char === '"') closer = '"'
      else if (char === '<' && blank) closer = '>'
      blank = false
    }
  }
  items.push(value.slice(start))
  return items.map(trimSpace).filter(Boolean)
}

export function quoteIfNeeded(value: string): string {
  return TOKEN.test(value) ? value : `"${value.replace(/["\\]/g, '\\$&')}"`
}
