import { Buffer, isUtf8 } from 'node:buffer'
import { wildcardMatcher } from '../../core/condition/wildcard.ts'
import type { Fault, Message, Seen } from './case.ts'

/** In what is checked, `…` stands for any text. */
export const fits = (pattern: string, text: string): boolean => wildcardMatcher(pattern.split('…'))(text)

/** A URL is sent with its other letters escaped. */
export const escaped = (url: string): string => url.replace(/[^!-~…]+/g, encodeURI)

/** Node gives a header's bytes as Latin-1. */
function asText(value: string): string {
  const bytes = Buffer.from(value, 'latin1')
  return isUtf8(bytes) && bytes.toString('latin1') === value ? bytes.toString() : value
}

/** A path is compared with a path, and a whole URL with a whole one. */
export const urlLike = (pattern: string, url: string): string =>
  pattern.startsWith('/') ? url.replace(/^.*?\/\/[^/]*/, '') : url

/** Nothing, if `seen` has all that `message` shows. A header with no value has to be absent. */
export function compare(what: string, message: Message, seen: Seen): Fault | undefined {
  const { line, method, url, status, headers, body } = message
  const [expected, actual]: string[][] = [[], []]
  const wrong: string[] = []
  const check = (part: string, wanted: string, found: string, isRight: boolean): void => {
    expected.push(wanted)
    actual.push(isRight ? wanted : found)
    if (!isRight) wrong.push(part)
  }
  if (url) {
    const found = `${seen.method} ${urlLike(url, seen.url as string)}`
    check('URL or method', `${method} ${url}`, found, fits(`${method} ${escaped(url)}`, found))
  }
  if (status) check('status', `HTTP/1.1 ${status}`, `HTTP/1.1 ${seen.status}`, seen.status === status)
  for (const [name, value] of headers) {
    const joined = seen.headers.get(name)
    const values = joined === null ? [] : [joined, ...(/^set-cookie$/i.test(name) ? seen.headers.getSetCookie() : [])]
    const isRight = value ? values.some((found) => fits(asText(value), asText(found))) : joined === null
    check(name, `${name}: ${value}`, `${name}: ${asText(joined ?? '')}`, isRight)
  }
  if (body !== undefined) {
    // A block cannot show how its lines end, or whether its last one does.
    const text = seen.text.replaceAll('\r\n', '\n')
    const gap = expected.length ? '\n' : ''
    check('body', gap + body, gap + text.replace(/\n$/, ''), fits(body, text) || fits(`${body}\n`, text))
  }
  if (!wrong.length) return undefined
  const hint = expected.join().includes('...') ? '. For any text, write the one character …' : ''
  return {
    line,
    message: `${what} has another ${wrong.join(', ')}${hint}`,
    expected: expected.join('\n'),
    actual: actual.join('\n'),
  }
}
