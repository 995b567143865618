import { expandGroups, type Piece, type SearchOptions, type Setup, TextSearch } from 'megway'

/** Reports a pattern that is not valid at `option`, and then gives a search that finds nothing. */
export function compileSearch(patterns: string[], options: SearchOptions, setup: Setup, option: string[]): TextSearch {
  try {
    return new TextSearch(patterns, options)
  } catch (error) {
    setup.error((error as Error).message, option)
    return new TextSearch([])
  }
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
