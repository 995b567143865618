import { allTerms, flattened, parseRegex, reachOf, type Term, uncaptured } from '../../core/regex-syntax.ts'

/** A shorter run is cheap enough to try again from each of its characters. */
const LONG_RUN = 32
const MAX_PREFIX = 64

/** Finds the first match from `from` on. */
export type RegexFinder = (text: string, from: number) => RegExpExecArray | null

/** Unicode mode where the pattern allows it: it keeps `.` from splitting a character, but refuses `\-`. */
export function compileRegex(pattern: string, ignoreCase: boolean): RegExp {
  const flags = ignoreCase ? 'gi' : 'g'
  try {
    return new RegExp(pattern, `${flags}u`)
  } catch {
    return new RegExp(pattern, flags)
  }
}

/** A pattern's first endless repeat, if it is of one character and what comes before it is short: `<[^>]*` in `<[^>]*>`. */
export function leadingRun(branches: Term[][]): { prefix: Term[]; run: Term & { kind: 'repeat' } } | undefined {
  if (branches.length > 1 || allTerms(branches[0]).some(({ kind }) => kind === 'backreference')) return undefined
  const terms = flattened(branches[0])
  const index = terms.findIndex((term) => reachOf([term]) > MAX_PREFIX)
  const run = terms[index]
  const isRun = run?.kind === 'repeat' && run.max === Infinity && run.term.kind === 'character'
  return isRun ? { prefix: terms.slice(0, index), run } : undefined
}

/**
 * When `.*foo` fails at the start of a line, it fails all along the line, but an engine tries each place again, in
 * quadratic time. So a last branch is added, which takes the run that has failed, and the search goes on after it.
 */
export function regexFinder(regex: RegExp, branches = parseRegex(regex)): RegexFinder {
  const exec = (pattern: RegExp, text: string, from: number): RegExpExecArray | null => {
    pattern.lastIndex = from
    return pattern.exec(text)
  }
  const leading = leadingRun(branches)
  if (!leading) return (text, from) => exec(regex, text, from)
  // A character may be two code units.
  const margin = 2 * reachOf(leading.prefix)
  const failedRun = `${uncaptured(leading.prefix)}(?=(${leading.run.term.source}{${LONG_RUN + margin},}))`
  const skipping = new RegExp(`${regex.source}|${failedRun}`, regex.flags)
  return (text, from) => {
    let [runStart, runEnd] = [0, 0]
    for (let found = exec(skipping, text, from); found; ) {
      const run = found.pop()
      if (run === undefined) return found
      if (found.index >= runEnd) {
        runStart = found.index + found[0].length
        runEnd = runStart + run.length - margin
      }
      const next = found.index >= runStart ? runEnd : found.index + 1
      // In Unicode mode a search from inside a character would start before it.
      found = exec(skipping, text, next + Number(regex.unicode && (text.codePointAt(next - 1) ?? 0) > 0xffff))
    }
    return null
  }
}

/**
 * Finds what `regex` finds, and also takes the end of the text for whatever the pattern wants next. A match that
 * reaches the end is then one that more text could complete or change.
 */
export function partialFinder(regex: RegExp): RegexFinder {
  const sequence = (terms: Term[], captures: boolean): string => terms.map((term) => partial(term, captures)).join('')
  function partial(term: Term, captures: boolean): string {
    if (term.kind === 'repeat') {
      const quantifier = term.source.slice(term.term.source.length)
      // The engine is much faster on a plain run of characters.
      if (term.term.kind === 'character') return `(?:${term.source}|${term.term.source}{0,${term.min}}$)`
      return `(?:${partial(term.term, captures)})${quantifier}`
    }
    if (term.kind === 'backreference') return `(?:${term.source}|[^]{0,${MAX_PREFIX}}$)`
    if (!('branches' in term)) return `(?:${term.source}|$)`
    const whole = captures ? term.source : uncaptured([term])
    const inner = term.branches.map((branch) => sequence(branch, captures && term.kind === 'group')).join('|')
    if (term.kind === 'group') return `${captures || /^\(\?[a-z-]/.test(term.opening) ? term.opening : '(?:'}${inner})`
    return term.kind === 'lookahead' ? `(?:(?:${inner})$|${whole})` : `(?:${whole}|$)`
  }
  const branches = parseRegex(regex)
  const source = branches.map((branch) => sequence(branch, true)).join('|')
  return regexFinder(new RegExp(source, regex.flags), branches)
}
