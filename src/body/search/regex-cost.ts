import { allTerms, flattened, parseRegex, type Term } from '../../core/regex-syntax.ts'
import { compileRegex, leadingRun } from './regex-finder.ts'

/** A repeat with a higher limit than this costs as much as one with none. */
const MANY = 256

/** A set of characters, with a bit for each one in a sample of them. */
type Characters = bigint
const ANY = -1n

/** An earlier repeat that could still be taking characters here, and which ones. With no term, the search itself. */
interface Rival {
  term?: Term
  characters: Characters
}

/**
 * Says why a search for this regular expression can take more than linear time, or nothing if it cannot. It looks for
 * a repeat that may fail after a long run, and be tried on that same run again and again.
 */
export function whySlow(
  pattern: string,
  { ignoreCase = false }: { ignoreCase?: boolean | undefined } = {},
): string | undefined {
  const regex = compileRegex(pattern, ignoreCase)
  const branches = parseRegex(regex)
  const skipped = leadingRun(branches)?.run
  const sample = [...new Set(`${String.fromCharCode(...Array(128).keys())}\xa0éЖж中あ😀${pattern}`)]
  let reason: string | undefined

  function charactersOf(terms: Term[]): Characters {
    const sources = allTerms(terms).flatMap((term) => (term.kind === 'character' ? term.source : []))
    const any = new RegExp(`^(?:${sources.join('|')})$`, regex.flags.replace('g', ''))
    return sample.reduce((set, char) => (set << 1n) | BigInt(any.test(char)), 0n)
  }

  /** Whether `term` can be matched with these characters alone. */
  function fits(term: Term, characters: Characters): boolean {
    if (term.kind === 'character') return (charactersOf([term]) & characters) !== 0n
    if (term.kind === 'repeat') return term.min === 0 || fits(term.term, characters)
    if (term.kind === 'group') return term.branches.some((branch) => branch.every((each) => fits(each, characters)))
    return term.source !== '^' && term.source !== '$'
  }

  const alwaysHolds = (term: Term): boolean =>
    term.kind === 'repeat'
      ? term.min === 0
      : term.kind === 'group' && term.branches.some((each) => each.every(alwaysHolds))

  const isEndless = (term: Term): boolean => term.kind === 'repeat' && term.max > MANY

  /** `passed` has what lies between each rival and here. */
  function walk(terms: Term[], passed: Map<Rival, Term[]>, mayFail: boolean): Map<Rival, Term[]> {
    let rivals = passed
    for (const [index, term] of terms.entries()) {
      const fails = mayFail || !terms.slice(index + 1).every(alwaysHolds)
      const added = visit(term, rivals, fails)
      rivals = new Map([
        ...[...rivals].map(([rival, between]): [Rival, Term[]] => [rival, [...between, term]]),
        ...added,
      ])
    }
    return new Map([...rivals].filter(([rival]) => !passed.has(rival)))
  }

  function visit(term: Term, rivals: Map<Rival, Term[]>, mayFail: boolean): Map<Rival, Term[]> {
    if ('branches' in term) {
      // What a look-around has matched is searched again, so that costs as much as a failure.
      const looks = term.kind !== 'group'
      const inner = term.branches.flatMap((branch) => [...walk(branch, rivals, mayFail || looks)])
      return new Map(looks ? [] : inner)
    }
    if (term.kind !== 'repeat') return new Map()
    if (term.max > 8 && mayFail && isAmbiguous(term.term)) {
      reason = `"${term.source}" can match the same text in many ways, so a short sentence may take minutes`
    }
    if (!isEndless(term)) return visit(term.term, rivals, mayFail)
    const characters = charactersOf([term])
    for (const [rival, between] of mayFail ? rivals : []) {
      const shared = rival.characters & characters
      const recurs = fits(term.term, shared) && between.every((each) => fits(each, shared))
      if (!recurs || (!rival.term && term === skipped)) continue
      const rivalry = rival.term
        ? `"${rival.term.source}" and "${term.source}" can take the same text`
        : `"${term.source}" is tried again from each place in a run`
      reason ??= `${rivalry}, so the time grows with the square of a long line`
    }
    return new Map([[{ term, characters }, []]])
  }

  /** Whether two rounds of `body` can match what one can, or two of its branches the same character. */
  function isAmbiguous(body: Term): boolean {
    const choices = body.kind === 'group' ? body.branches.map(flattened) : [[body]]
    const singles = choices.filter((terms) => terms.length === 1 && terms[0].kind !== 'group').map(charactersOf)
    if (singles.some((set, index) => singles.slice(0, index).some((other) => other & set))) return true
    return choices.some((terms) =>
      terms.some((inner) => {
        const characters = charactersOf([inner])
        return allTerms([inner]).some(isEndless) && terms.every((other) => other === inner || fits(other, characters))
      }),
    )
  }

  for (const branch of branches) walk(branch, new Map([[{ characters: ANY }, []]]), false)
  return reason
}
