import type { Listener } from '../edit/listeners.ts'
import type { TreeNode } from '../parse/tree/tree-node.ts'
import type { Answer, Chain } from './candidate.ts'
import { completes, Matcher, type Position, type Siblings } from './position.ts'
import type { Selector } from './selector.ts'

export interface Selecting extends Listener {
  selector: Selector
}

const isSideways = ({ combinator, counts }: Chain[number]): boolean =>
  !!counts || combinator === 'adjacent' || combinator === 'sibling'
const isStructural = (chain: Chain): boolean => chain.length > 1 || !!chain[0].counts || chain[0].questions.length > 0

/** Finds the listeners that select each element of one page. */
export class Selection {
  readonly listeners: readonly Selecting[]
  readonly matcher: Matcher
  /** Some selector looks at more than the element's own tag, so every element needs a position. */
  readonly needsPositions: boolean
  /** The mandatory listeners whose selectors do. Misnested markup can change what those match after the event. */
  readonly exposed: readonly Selecting[]
  /** One of those looks at siblings. */
  readonly exposedSideways: boolean
  /** By each element's serial number. `Foresight` writes them. */
  readonly answers = new Map<number, Answer[]>()
  /** For each of the matcher's chains. */
  readonly #listenerOf: Selecting[] = []

  constructor(listeners: readonly Selecting[]) {
    this.listeners = listeners
    const chains: Chain[] = []
    for (const listener of listeners) {
      for (const chain of listener.selector.chains) {
        chains.push(chain)
        this.#listenerOf.push(listener)
      }
    }
    this.matcher = new Matcher(chains)
    this.needsPositions = this.matcher.chains.some(isStructural)
    this.exposed = listeners.filter(({ owner, selector }) => owner.mandatory && selector.chains.some(isStructural))
    this.exposedSideways = this.exposed.some(({ selector }) => selector.chains.flat().some(isSideways))
  }

  /** Those that look ahead. */
  get foreseeing(): Selecting[] {
    return this.listeners.filter(({ selector }) =>
      selector.chains.some((chain) => chain.some(({ lateTest }) => lateTest)),
    )
  }

  place(element: TreeNode<unknown>, parent: Position, before: Siblings): Position {
    this.matcher.answers = this.answers.get(element.serial)
    return this.matcher.place(element, parent, before)
  }

  /** With a position, `element` must be the one last placed. */
  select(element: TreeNode<unknown>, position: Position | undefined): Listener[] | undefined {
    if (!position) this.matcher.look(element)
    return this.selectCandidate(position)
  }

  selectCandidate(position: Position | undefined): Listener[] | undefined {
    const { matcher } = this
    const { chains } = matcher
    let matched: Listener[] | undefined
    for (let c = 0; c < chains.length; c++) {
      const { name, test } = chains[c][0]
      if (
        !(position ? completes(chains[c], position.own[c]) : (name ?? matcher.name) === matcher.name && test(matcher))
      )
        continue
      matched ??= []
      matched.push(this.#listenerOf[c])
      // Its other chains need not be tried.
      c = this.#listenerOf.lastIndexOf(this.#listenerOf[c])
    }
    return matched
  }

  /** The mandatory listeners for which what was inside `old` may match, now that it is inside `now`. */
  withNewContext(old: Position, now: Position): Listener[] {
    return this.#listenerOf.filter(
      (listener, c) =>
        listener.owner.mandatory &&
        this.matcher.chains[c].slice(1).some(({ combinator }, i) => {
          const related = combinator === 'child' ? 'own' : combinator === 'descendant' ? 'withAncestors' : undefined
          return related && now[related][c] & ~old[related][c] & (1 << i)
        }),
    )
  }

  /** Those that might select an element of which only the name is known. */
  couldSelect(name: string): Listener[] {
    return this.listeners.filter(({ selector }) =>
      selector.chains.some((chain) => (chain[chain.length - 1].name ?? name) === name),
    )
  }
}
