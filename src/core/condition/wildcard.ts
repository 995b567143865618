/** Matches the literal `pieces` of a pattern in order, with a wildcard between each pair. */
export function wildcardMatcher(pieces: readonly string[]): (value: string) => boolean {
  const first = pieces[0]
  if (pieces.length === 1) return (value) => value === first
  const last = pieces[pieces.length - 1]
  const finders = pieces.slice(1, -1).filter(Boolean).map(finder)

  // The leftmost place for each piece is always a best one, so nothing is ever retried.
  return (value) => {
    if (!value.startsWith(first) || !value.endsWith(last)) return false
    let from = first.length
    for (const findEnd of finders) {
      from = findEnd(value, from)
      if (from < 0) return false
    }
    return from <= value.length - last.length
  }
}

/** Finds where `piece` next ends. `indexOf` can be quadratic on long pieces, so those use Knuth-Morris-Pratt. */
function finder(piece: string): (value: string, from: number) => number {
  if (piece.length <= 32) {
    return (value, from) => {
      const at = value.indexOf(piece, from)
      return at < 0 ? -1 : at + piece.length
    }
  }
  const fallback = new Uint16Array(piece.length)
  const advance = (matched: number, char: string): number => {
    while (matched > 0 && char !== piece[matched]) matched = fallback[matched - 1]
    return char === piece[matched] ? matched + 1 : 0
  }
  for (let i = 1; i < piece.length; i++) fallback[i] = advance(fallback[i - 1], piece[i])
  return (value, from) => {
    for (let i = from, matched = 0; i < value.length; i++) {
      matched = advance(matched, value[i])
      if (matched === piece.length) return i + 1
    }
    return -1
  }
}
