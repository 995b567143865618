import { variableIn } from '../message/fields.ts'
import type { Exchange } from './exchange.ts'

const MASK = '[redacted]'
/** A shorter value, such as "1" or "on", would blot out all sorts of text, and is no secret. */
const SHORTEST = 4

/** Blots out the values that rules read as `env.NAME`, as they are written in text, in a URL and in JSON. */
export function secretMask({ chain, env }: Pick<Exchange, 'chain' | 'env'>): (text: string) => string {
  const spellings = chain.variables
    .map((name) => variableIn(env, name) ?? '')
    .filter(({ length }) => length >= SHORTEST)
    .flatMap((value) => [value, encodeURIComponent(value.toWellFormed()), JSON.stringify(value).slice(1, -1)])
    .sort((a, b) => b.length - a.length)
  return (text) => spellings.reduce((masked, spelling) => masked.replaceAll(spelling, MASK), text)
}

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
