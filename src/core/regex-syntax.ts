/** A part of a regular expression. `source` is how it was written. */
export type Term = { source: string } & (
  | { kind: 'character' | 'assertion' | 'backreference' }
  | { kind: 'group' | 'lookahead' | 'lookbehind'; opening: string; branches: Term[][] }
  | { kind: 'repeat'; term: Term; min: number; max: number; lazy: boolean }
)

const OPENING = /\((?:\?(?:<?[=!]|<[^>]*>|[a-z-]*:))?/y
const QUANTIFIER = /(?:[*+?]|\{(\d+)(,(\d*))?\})(\?)?/y
const ATOM =
  /(\\[bB]|[$^])|(\\[1-9]\d*|\\k<[^>]*>)|\[(?:[^\]\\]|\\.)*\]|\\(?:u[\da-fA-F]{4}|x[\da-fA-F]{2}|c[a-zA-Z]|.)|./sy
const UNICODE_ATOM = /\\[pPu]\{[^}]*\}|\\u[dD][89abAB]..\\u[dD][c-fC-F]..|[\u{10000}-\u{10ffff}]/uy

/** The branches of a regular expression that has compiled, and so is known to be well formed. */
export function parseRegex({ source, unicode }: RegExp, maxDepth = Infinity): Term[][] {
  let at = 0
  function take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = at
    const found = pattern.exec(source)
    at += found?.[0].length ?? 0
    return found
  }

  function atom(depth: number): Term {
    const start = at
    const opening = take(OPENING)?.[0]
    if (opening) {
      const kind = /^\(\?[=!]/.test(opening) ? 'lookahead' : /^\(\?<[=!]/.test(opening) ? 'lookbehind' : 'group'
      return { kind, opening, branches: branches(depth + 1), source: source.slice(start, ++at) }
    }
    const [written, assertion, backreference] = ((unicode && take(UNICODE_ATOM)) || take(ATOM)) as RegExpExecArray
    return { kind: assertion ? 'assertion' : backreference ? 'backreference' : 'character', source: written }
  }

  function repeated(term: Term): Term {
    const [written, least, comma, most, lazy] = take(QUANTIFIER) ?? []
    if (!written) return term
    const min = least ? Number(least) : Number(written[0] === '+')
    const max = written[0] === '?' ? 1 : least && !comma ? min : most ? Number(most) : Infinity
    return { kind: 'repeat', term, min, max, lazy: !!lazy, source: term.source + written }
  }

  function branches(depth: number): Term[][] {
    if (depth > maxDepth) throw new SyntaxError(`groups nest over ${maxDepth} deep`)
    const all: Term[][] = [[]]
    while (at < source.length && source[at] !== ')') {
      if (source[at] !== '|') all[all.length - 1].push(repeated(atom(depth)))
      else at += Number(all.push([]) > 0)
    }
    return all
  }
  return branches(0)
}

/** The same terms, without the groups that neither repeat nor choose. */
export const flattened = (terms: Term[]): Term[] =>
  terms.flatMap((term) =>
    term.kind === 'group' && isPlainGroup(term) && term.branches.length === 1 ? flattened(term.branches[0]) : term,
  )

const isPlainGroup = (term: Term): boolean => term.kind === 'group' && !/^\(\?[a-z-]/.test(term.opening)

/** The most characters that these terms can take or look ahead at. */
export function reachOf(terms: Term[]): number {
  const reach = (term: Term): number => {
    if (term.kind === 'repeat') return term.max && reach(term.term) && term.max * reach(term.term)
    if (term.kind === 'group' || term.kind === 'lookahead') return Math.max(...term.branches.map(reachOf))
    return term.kind === 'backreference' ? Infinity : Number(term.kind === 'character')
  }
  return terms.reduce((sum, term) => sum + reach(term), 0)
}

export const allTerms = (terms: Term[]): Term[] =>
  terms.flatMap((term) => [
    term,
    ...allTerms(term.kind === 'repeat' ? [term.term] : 'branches' in term ? term.branches.flat() : []),
  ])

/** The source of these terms, with no group that captures. */
export const uncaptured = (terms: Term[]): string =>
  terms
    .map((term): string => {
      if (term.kind === 'repeat') return uncaptured([term.term]) + term.source.slice(term.term.source.length)
      if (!('branches' in term)) return term.source
      return `${isPlainGroup(term) ? '(?:' : term.opening}${term.branches.map(uncaptured).join('|')})`
    })
    .join('')
