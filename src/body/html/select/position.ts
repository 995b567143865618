import { StartTag } from '../parse/start-tag.ts'
import type { TreeNode } from '../parse/tree/tree-node.ts'
import type { Answer, Candidate, Chain, Compound, Question } from './candidate.ts'

// For each chain there is a number whose bit `i` says that an element matches it up to compound `i`. An element's bits
// follow from those of its parent and its earlier siblings, so nothing is searched and depth is free.

/** The children of one element, up to some point. It is replaced, never changed. */
export interface Siblings {
  count: number
  byName: ReadonlyMap<string, number> | undefined
  /** The bits of the last one, and of all together. */
  last: readonly number[]
  any: readonly number[]
}

/** Where an element stands, as far as selectors can tell. */
export interface Position {
  own: readonly number[]
  withAncestors: readonly number[]
  before: Siblings
  children: Siblings
}

const MAX_NAMES = 256
export const NO_SIBLINGS: Siblings = { count: 0, byName: undefined, last: [], any: [] }

export const topPosition = (): Position => ({ own: [], withAncestors: [], before: NO_SIBLINGS, children: NO_SIBLINGS })

/** The names that are counted among their own kind, also inside a `:has()`. `undefined` stands for any. */
const typesCountedBy = (chains: readonly Chain[]): (string | undefined)[] =>
  chains
    .flat()
    .flatMap(({ name, counts, questions }) => [
      ...(counts === 'ofType' ? [name] : []),
      ...questions.flatMap((question) => (question.kind === 'has' ? typesCountedBy(question.chains) : [])),
    ])

/** Matches elements against a list of chains. It is itself the candidate, so that asking allocates nothing. */
export class Matcher implements Candidate {
  name = ''
  source = ''
  isRoot = false
  quirks = true
  index = 0
  indexOfType = 0
  answers: readonly Answer[] | undefined
  /** Decides a compound that asks questions, once the rest of it holds. */
  decideLate = ({ lateTest, questions }: Compound): boolean =>
    !this.answers?.some(({ question, isKnown }) => !isKnown && questions.includes(question)) &&
    (lateTest?.(this) ?? true)
  readonly chains: readonly Chain[]
  #countedTypes: Set<string | undefined> | undefined
  #startTag: StartTag | undefined

  constructor(chains: readonly Chain[]) {
    this.chains = chains
  }

  answer(asked: Question): boolean {
    return this.answers?.some(({ question }) => question === asked) ?? false
  }

  startTag(): StartTag {
    this.#startTag ??= new StartTag(this.source, this.name.length)
    return this.#startTag
  }

  /** Makes `element` the candidate. */
  look({ tag: { name }, source, depth }: TreeNode<unknown>, before = NO_SIBLINGS): void {
    this.lookAt(name, source || `<${name}>`)
    this.isRoot = depth === 1 && name === 'html'
    this.index = before.count
    this.indexOfType = before.byName?.get(name) ?? 0
  }

  /** For selectors that look at nothing but a tag. */
  lookAt(name: string, source: string): void {
    this.name = name
    this.source = source
    this.isRoot = false
    this.#startTag = undefined
  }

  /** The position of `element`, in `parent` and after `before`. */
  place(element: TreeNode<unknown>, parent: Position, before: Siblings): Position {
    this.look(element, before)
    const { chains } = this
    const own: number[] = []
    const withAncestors: number[] = []
    for (let c = 0; c < chains.length; c++) {
      const chain = chains[c]
      let bits = 0
      for (let i = 0; i < chain.length; i++) {
        const compound = chain[i]
        const { combinator } = compound
        let related = parent.withAncestors
        if (combinator === 'child') related = parent.own
        else if (combinator === 'sibling') related = before.any
        else if (combinator === 'adjacent') related = before.last
        if (i > 0 && !((related[c] ?? 0) & (1 << (i - 1)))) continue
        if (compound.test(this) && (!compound.lateTest || this.decideLate(compound))) bits |= 1 << i
      }
      own.push(bits)
      withAncestors.push(bits | (parent.withAncestors[c] ?? 0))
    }
    return { own, withAncestors, before, children: NO_SIBLINGS }
  }

  /** The siblings up to and including the candidate, which stands at `position`. */
  siblingsThrough({ before, own }: Position): Siblings {
    this.#countedTypes ??= new Set(typesCountedBy(this.chains))
    const counted =
      this.#countedTypes.has(this.name) ||
      (this.#countedTypes.has(undefined) && (this.indexOfType > 0 || (before.byName?.size ?? 0) < MAX_NAMES))
    return {
      count: before.count + 1,
      byName: counted ? new Map(before.byName).set(this.name, this.indexOfType + 1) : before.byName,
      last: own,
      any: own.map((bits, c) => bits | (before.any[c] ?? 0)),
    }
  }
}

export const completes = (chain: Chain, bits: number): boolean => bits >> (chain.length - 1) === 1
