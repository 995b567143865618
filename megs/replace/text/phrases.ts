import { type Match, type SearchOptions, TextSearch } from 'megway'
import { escapeRegex } from '../../shared/regex.ts'
import { offsetsIn } from '../../shared/script/offsets.ts'
import { findThrough } from './edits.ts'

export const BETWEEN_WORDS = /(?<=\S) (?=\S)/
/** All white space but a lone space. */
const SPACING = /\s{2,}|[^\S ]/g

/** A phrase may be wrapped in the source, or tied with `&nbsp;`, and read the same. */
export function phraseFinder(finds: readonly string[], options: SearchOptions): (text: string) => Match[] {
  const hasPhrases = !options.regex && finds.some((find) => BETWEEN_WORDS.test(find))
  const search = new TextSearch(hasPhrases ? finds.map((find) => find.replace(SPACING, ' ')) : finds, options)
  const findAll = (text: string): Match[] => [...search.matches(text)]
  if (!hasPhrases) return findAll
  // Any other white space in a phrase stands for itself, so its matches are checked against the text as written.
  const exact = finds.map((find) =>
    find.split(BETWEEN_WORDS).some((word) => /\s/.test(word))
      ? new RegExp(find.split(BETWEEN_WORDS).map(escapeRegex).join('\\s+'), options.ignoreCase ? 'i' : '')
      : undefined,
  )
  return (text) =>
    findThrough(text, SPACING, () => ' ', findAll).flatMap((match) => {
      const found = exact[match.pattern]?.exec(text.slice(match.start, match.end))
      if (found === undefined) return match
      const start = match.start + (found?.index ?? 0)
      return found ? { ...match, start, end: start + found[0].length } : []
    })
}

export interface Clues {
  /** The first place from `from` on where a script or JSON may hold a match, or the text's length. */
  (text: string, from: number): number
  /** The same for one text, and faster if it is long. `from` never goes back. */
  along(text: string): (from: number) => number
}

const LONG = 4096

/**
 * Strings are decoded only where they show a clue: a phrase's longest run of letters and digits, which no serialiser
 * escapes. Without one for every phrase, each string is a clue. `more` are words of letters, digits and `-`.
 */
export function cluesTo(finds: readonly string[], { regex, ignoreCase }: SearchOptions, more: string[] = []): Clues {
  const longest = (runs: string[]): string => runs.reduce((best, run) => (run.length > best.length ? run : best))
  const runs = finds.map((find) => longest(find.split(/[^A-Za-z\d]+/)))
  if (regex || runs.includes(''))
    return Object.assign((_: string, from: number) => from, { along: () => (from: number) => from })
  const words = [...new Set(runs), ...more]
  const escapedLetter = '\\\\(?:u00|x)[4-7]'
  const clue = new RegExp([...words, escapedLetter].join('|'), ignoreCase ? 'gi' : 'g')
  const next = (text: string, from: number): number => {
    clue.lastIndex = from
    return clue.exec(text)?.index ?? text.length
  }
  const search = new TextSearch([...words, '\\u00', '\\x'], { ignoreCase })
  // The search's matches do not overlap, so a clue may start anywhere inside a false one.
  const widest = Math.max('\\u004'.length, ...words.map(({ length }) => length))

  function along(text: string): (from: number) => number {
    if (text.length < LONG) return (from) => next(text, from)
    const offsets = offsetsIn(text, search)
    let index = 0
    return (from) => {
      for (; index < offsets.length; index++) {
        const end = Math.min(offsets[index] + widest, text.length)
        const found = from < end ? next(text.slice(0, end + widest), Math.max(from, offsets[index])) : end
        if (found < end) return found
      }
      return text.length
    }
  }
  return Object.assign(next, { along })
}
