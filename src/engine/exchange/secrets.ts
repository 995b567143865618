import { maskText } from '../../core/mask/masked-text.ts'
import { memoized } from '../../core/memoized.ts'
import { variableIn } from '../message/fields.ts'
import type { Exchange } from './exchange.ts'

const MASK = '[redacted]'
/** A shorter value, such as "1" or "on", would blot out all sorts of text, and is no secret. */
const SHORTEST = 4

/** A character as itself, or as a URL, JSON or HTML may spell it. */
function spellingsOf(character: string): string {
  const code = character.codePointAt(0) as number
  const encoded = Array.from(
    new TextEncoder().encode(character),
    (byte) => `%(?:25)?${byte.toString(16).padStart(2, '0')}`,
  ).join('')
  const others = /\w/.test(character) ? '' : `|\\\\.|\\\\u[\\da-f]{4}|&#?\\w+;${character === ' ' ? '|\\+' : ''}`
  return `(?:\\u{${code.toString(16)}}|${encoded}${others})`
}

/** Expressions for the values of these variables, however they were escaped. The longest is first. */
export function secretPatterns(names: readonly string[], env: Record<string, unknown>): RegExp[] {
  const values = names.map((name) => variableIn(env, name) ?? '').filter(({ length }) => length >= SHORTEST)
  return values.sort((a, b) => b.length - a.length).map((value) => patternFor(value))
}

/** Blots out the values that rules read as `env.NAME`. */
export function secretMask({ chain, env }: Pick<Exchange, 'chain' | 'env'>): (text: string) => string {
  const patterns = secretPatterns(chain.variables, env)
  return (text) => patterns.reduce((masked, pattern) => masked.replace(pattern, MASK), text)
}

/** A message, fit for a log or a trace. */
export const withoutSecrets = (exchange: Exchange, text: string): string => maskText(secretMask(exchange)(text))

const patternFor = memoized((value) => new RegExp(Array.from(value, spellingsOf).join(''), 'giu'))

/** Masks a snapshot's URL, headers and keys in place. */
export function maskSnapshot(snapshot: Exchange): void {
  if (!snapshot.chain.variables.length) return
  const mask = secretMask(snapshot)
  const { request, response, notes } = snapshot
  request.url = request.origin + mask(request.target)
  for (const [key, value] of notes.keys) notes.setKey(key, mask(value))
  for (const headers of response ? [request.headers, response.headers] : [request.headers]) {
    for (const [name, value] of [...headers.native]) if (mask(value) !== value) headers.set(name, mask(value))
  }
}
