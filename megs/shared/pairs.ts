import { expandGroups, type Piece, type SearchOptions, type Setup, TextSearch } from 'megway'
import { checkRegex } from './regex.ts'

/** `option` leads to the list that the patterns come from. One that is not valid is reported, and nothing is found. */
export function compileSearch(patterns: string[], options: SearchOptions, setup: Setup, option: string[]): TextSearch {
  const { regex, ignoreCase = false } = options
  const checked = regex
    ? patterns.map((pattern, index) => checkRegex(pattern, ignoreCase, setup, [...option, index]))
    : []
  return new TextSearch(checked.includes(false) ? [] : patterns, options)
}

/** A whole text with each match replaced. The values of fields are left for the caller to escape. */
export function replacePairs(text: string, search: TextSearch, replacements: Piece[][], regex: boolean): Piece[] {
  const pieces: Piece[] = []
  let literal = ''
  let copied = 0
  for (const { start, end, pattern, groups } of search.matches(text)) {
    literal += text.slice(copied, start)
    for (const piece of replacements[pattern]) {
      if (typeof piece === 'string') literal += regex ? expandGroups(piece, groups) : piece
      else {
        pieces.push(literal, piece)
        literal = ''
      }
    }
    copied = end
  }
  return [...pieces, literal + text.slice(copied)]
}
