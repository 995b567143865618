import { percentDecode } from 'megway/core'

/** What a match overlooks. */
export interface Leniency {
  ignoreCase?: boolean
  ignoreSlash?: boolean
}

/** A path as a pattern is matched against it. */
export interface PathReading {
  text: string
  /** How the visitor wrote a stretch of `text`. */
  spelling(start: number, end: number): string
}

/** Stands for `%2F` where that is part of a segment. It is a noncharacter, so no pattern has it. */
const ESCAPED_SLASH = '\uFFFF'
const CHARACTER = '%[c-f][\\da-f](?:%[89ab][\\da-f])*|%[\\da-f]{2}|[^]'
const SLASHES_OR_CHARACTER = /* @__PURE__ */ new RegExp(`(/+)|${CHARACTER}`, 'giu')
const ANY_SLASHES_OR_CHARACTER = /* @__PURE__ */ new RegExp(`((?:/|%2f)+)|${CHARACTER}`, 'giu')

/** The runtime's decoder is much the faster, and takes all but a malformed escape. */
function decode(text: string): string {
  try {
    return text.includes('%') ? decodeURIComponent(text) : text
  } catch {
    return percentDecode(text)
  }
}

/** A path as conditions see it. */
export const normalisePath = (path: string): string =>
  /%|\/\//.test(path) ? decode(path).replace(/\/{2,}/g, '/') : path

/** Greek has two small sigmas, and which one `toLowerCase` gives depends on the letters around it. */
export const foldCase = (text: string): string => text.toLowerCase().replaceAll('ς', 'σ')

/** The path with its final slash taken off, or with one put on. */
export const toggleSlash = (path: string): string =>
  path.endsWith('/') ? path.replace(/(?<!\/)\/+$/, '') || '/' : `${path}/`

/**
 * The readings of a path as sent, best first. Each is decoded once, with repeated slashes merged. `%2F` is read first
 * as part of its segment, and then as the slash that conditions take it for.
 */
export function readingsOf(sent: string, { ignoreCase = false, ignoreSlash }: Leniency): PathReading[] {
  const readings: PathReading[] = []
  for (const path of ignoreSlash ? [sent, toggleSlash(sent)] : [sent]) {
    if (!/[^ -$&-~]|\/\//.test(path)) {
      readings.push({ text: ignoreCase ? path.toLowerCase() : path, spelling: (start, end) => path.slice(start, end) })
      continue
    }
    readings.push(read(path, SLASHES_OR_CHARACTER, ignoreCase))
    if (/%2f/i.test(path)) readings.push(read(path, ANY_SLASHES_OR_CHARACTER, ignoreCase))
  }
  return readings
}

function read(path: string, tokens: RegExp, ignoreCase: boolean): PathReading {
  /** For each place in `text`, the place in `path`. */
  const places: number[] = []
  let text = ''
  for (const { 0: token, 1: slashes, index } of path.matchAll(tokens)) {
    const character = slashes ? '/' : decode(token).replace('/', ESCAPED_SLASH)
    text += ignoreCase ? foldCase(character) : character
    while (places.length < text.length) places.push(index)
  }
  return { text, spelling: (start, end) => path.slice(places[start] ?? path.length, places[end]) }
}
