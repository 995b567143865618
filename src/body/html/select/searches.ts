import type { Candidate, Compound, Question } from './candidate.ts'

// All open `:has()` searches go forward together. Where position.ts has a bit for "matches up to this compound", here
// there is the set of elements for which that is so. Sets share their parts, so an element costs the same however many ask.

/** One element that asks, or the union of two sets. */
export interface Askers {
  /** Nobody in it waits for an answer any more. */
  answered: boolean
  newer?: Askers | undefined
  older?: Askers | undefined
}

/** A set for each step. */
type Sets = (Askers | undefined)[]

/** What the searches know at one element. */
export interface Trail {
  own: Sets
  withAncestors: Sets
  /** Of its children so far: the last one's, and those of all together. */
  last: Sets
  any: Sets
}

interface Step {
  question: Question
  compound: Compound
  /** It stands for the element that asks. */
  isAnchor: boolean
  /** The combinator that follows. With none, a search ends here. */
  next: string | undefined
}

export const emptyTrail = (): Trail => ({ own: [], withAncestors: [], last: [], any: [] })

export class Searches<T extends Askers & { question: Question }> {
  readonly #steps: Step[] = []
  readonly #found: (asker: T) => void

  constructor(questions: Iterable<Question>, found: (asker: T) => void) {
    for (const question of questions) {
      for (const chain of question.kind === 'has' ? question.chains : []) {
        for (const [at, compound] of chain.entries())
          this.#steps.push({ question, compound, isAnchor: at === 0, next: chain[at + 1]?.combinator })
      }
    }
    this.#found = found
  }

  /** Takes in the next child of `parent`, which has itself `asked` these questions. */
  visit(element: Candidate, asked: readonly T[], parent: Trail): Trail {
    const trail = emptyTrail()
    let related: Askers | undefined
    for (let at = 0; at < this.#steps.length; at++) {
      const { question, compound, isAnchor, next } = this.#steps[at]
      let own: Askers | undefined
      if (isAnchor) own = asked.find((asker) => asker.question === question)
      else if (related && !related.answered && compound.test(element)) own = related
      trail.own.push(own)
      trail.withAncestors.push(next === 'descendant' ? union(own, parent.withAncestors[at]) : undefined)
      if (next === 'descendant') related = parent.withAncestors[at]
      else if (next === 'child') related = parent.own[at]
      else if (next === 'adjacent') related = parent.last[at]
      else if (next === 'sibling') {
        related = parent.any[at]
        parent.any[at] = union(own, related)
      } else if (own) this.#tell(own)
    }
    parent.last = trail.own
    return trail
  }

  #tell(askers: Askers): void {
    const left: Sets = [askers]
    while (left.length) {
      const set = left.pop()
      if (!set || set.answered) continue
      if (!set.newer) this.#found(set as T)
      else {
        left.push(set.newer, set.older)
        set.answered = true
        set.newer = set.older = undefined
      }
    }
  }
}

function union(newer: Askers | undefined, rest: Askers | undefined): Askers | undefined {
  let older = rest
  while (older?.newer?.answered) older = older.older
  if (!older || older.answered) return newer
  return !newer || newer === older || newer === older.newer ? older : { answered: false, newer, older }
}
