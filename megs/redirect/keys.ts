import { foldCase, normalisePath } from '../shared/path-reading.ts'
import { normaliseQuery } from '../shared/query.ts'
import { splitAddress } from '../shared/target.ts'

// A list is kept as sorted lines of text, each of which starts with its source's key. These marks in a key sort before
// any character of an address, and are short in JSON.
export const END = '\b'
const QUERY = '\t'
export const PLACEHOLDER = '\f'
export const STAR = '\r'

/** What a request is looked up by. `path` and `query` are as written. `host` and `query` are empty in a source that takes any. */
export interface Location {
  host: string
  path: string
  query: string
}

const PLACEHOLDERS = /(?<=\/):([a-z_]\w*)(?=\/|$)/gi
const PLAIN_URL = /^https?:\/\/((?:[a-z\d-]+\.)+[a-z]+)(\/[^?#]*)?$/

export function locationOf(address: string): Location {
  // Most addresses need no parsing, which is what keeps a long list cheap to load.
  if (address[0] === '/' && !address.includes('#')) {
    const mark = address.indexOf('?')
    return {
      host: '',
      path: mark < 0 ? address : address.slice(0, mark),
      query: mark < 0 ? '' : address.slice(mark + 1),
    }
  }
  const plain = PLAIN_URL.exec(address)
  if (plain) return { host: plain[1], path: plain[2] ?? '/', query: '' }
  const { origin, path, query } = splitAddress(address)
  const host = origin && (URL.parse(origin)?.hostname.replace(/\.$/, '') ?? origin)
  return { host, path, query }
}

export const queryKey = (query: string): string => query && QUERY + normaliseQuery(query)

/** Puts Unicode's pictures of the control characters in their place, so that none passes for a mark. */
export const withoutMarks = (text: string): string =>
  /[\0-\x1f]/.test(text) ? text.replace(/[\0-\x1f]/g, pictureOf) : text

const pictureOf = (control: string): string => String.fromCharCode(0x2400 + control.charCodeAt(0))

/**
 * A source's key, and the names of its captures: its `:name` segments, then its `*`. What follows the `*` is written
 * backwards, since it is matched from the end of a path.
 */
export function keyOf({ host, path, query }: Location, ignoreCase = false): { key: string; names: string[] } {
  const names: string[] = []
  // Some tools save é as two characters, where a browser sends one.
  let key = /[^ -$&-~]|\/\//.test(path) ? withoutMarks(normalisePath(path)).normalize() : path
  if (key.includes('/:')) key = key.replace(PLACEHOLDERS, (_, name) => (names.push(name) ? PLACEHOLDER : ''))
  if (ignoreCase) key = foldCase(key)
  const star = key.indexOf('*')
  if (star >= 0) {
    names.push('splat')
    const after = key.slice(star + 1)
    key = key.slice(0, star) + STAR + after.split('').reverse().join('')
  }
  return { key: withoutMarks(host) + key + queryKey(query), names }
}
