import { limits } from '../limits.ts'
import { allTerms, parseRegex, type Term } from '../regex-syntax.ts'

// JavaScript's own engine backtracks, so a visitor's input could make it run for ever. This one walks all
// states at once (Thompson's construction). The native engine only checks syntax and tests single characters.

interface State {
  /** Sticky. A state without one leads straight to `next`. */
  test?: RegExp
  consumes?: boolean
  next: State[]
  visitedAt: number
}

/** Searches for a regular expression in time linear in the input. A leading `(?i)` ignores case. */
export function regexMatcher(written: string): (value: string) => boolean {
  const ignoreCase = written.startsWith('(?i)')
  const flags = ignoreCase ? 'iuy' : 'uy'
  // Unicode mode refuses harmless escapes such as \- and \_, which other dialects allow.
  const source = written
    .slice(ignoreCase ? 4 : 0)
    .replace(/\\(.)/gs, (all, char: string) =>
      /[ !"#%&',\-:;<=>@_`~]/.test(char) ? `\\x${char.charCodeAt(0).toString(16)}` : all,
    )
  const branches = parseRegex(new RegExp(source, flags), limits.conditionDepth)
  for (const term of allTerms(branches.flat())) {
    if (/^(?:backreference|look)/.test(term.kind)) {
      throw new SyntaxError('back-references and look-around cannot be matched in linear time')
    }
    if (/^\(\?[ims-]/.test(term.source)) throw new SyntaxError('the only flag is (?i), at the start')
  }
  const accept: State = { next: [], visitedAt: -1 }
  const start = build(branches, accept, flags)
  let clock = 0

  return (value) => {
    let pending: State[] = []
    for (let at = 0; at <= value.length; at += (value.codePointAt(at) ?? 0) > 0xffff ? 2 : 1) {
      const following: State[] = []
      clock++
      for (let state: State | undefined = start; state; state = pending.pop()) {
        if (state === accept) return true
        if (state.visitedAt === clock) continue
        state.visitedAt = clock
        if (state.test) {
          state.test.lastIndex = at
          if (!state.test.test(value)) continue
        }
        for (const next of state.next) (state.consumes ? following : pending).push(next)
      }
      pending = following
    }
    return false
  }
}

function build(root: Term[][], accept: State, flags: string): State {
  let size = root.length

  function choice(branches: Term[][], next: State): State {
    return { next: branches.map((terms) => terms.reduceRight((rest, term) => link(term, rest), next)), visitedAt: -1 }
  }

  function link(term: Term, next: State): State {
    size += 'branches' in term ? 1 + term.branches.length : 1
    if (size > limits.regexStates) throw new SyntaxError(`it expands to over ${limits.regexStates} states`)
    if ('branches' in term) return choice(term.branches, next)
    if (term.kind !== 'repeat') {
      return { test: new RegExp(term.source, flags), consumes: term.kind === 'character', next: [next], visitedAt: -1 }
    }
    let entry = next
    if (term.max === Infinity) {
      entry = { next: [next], visitedAt: -1 }
      entry.next.push(link(term.term, entry))
    } else {
      for (let i = term.min; i < term.max; i++) entry = { next: [link(term.term, entry), next], visitedAt: -1 }
    }
    for (let i = 0; i < term.min; i++) entry = link(term.term, entry)
    return entry
  }

  return choice(root, accept)
}
