import { evaluate, UNKNOWN } from '../../core/condition/evaluate.ts'
import type { Comparison, ConditionNode } from '../../core/condition/parse.ts'
import type { RulePart } from '../chain/rule-part.ts'
import { type Field, fieldNamed, type Lookup } from '../message/fields.ts'

/** A Meg listed all request headers, so no list of names can say what the response depends on. */
export const EVERY_HEADER = 'request.*'

/** What about the visitor has shaped this response, or could have. Vary and the ETag come from it. */
export class Dependencies {
  readonly facts = new Set<string>()
  /** Header names from the Vary of fragments. */
  readonly varies = new Set<string>()
  /** The cookies that rules read, when nothing else has put Cookie in Vary. */
  onlyCookies: string[] | undefined
  private = false
  /** The response is made of more than one resource, so the origin's validators do not cover it. */
  composite = false
  /** Set once the headers have gone: whether a body step is running, and so shaping the response still. */
  tooLate: (() => boolean) | undefined
  /** Facts that have so far shaped only a key. They count once something that matters reads it. */
  readonly #behindKeys = new Map<string, Set<string>>()

  /** Counts a condition's facts if other values of them could have given another answer, whichever it gave. */
  noteCondition(part: RulePart, tree: ConditionNode, known: Lookup): void {
    const open: Comparison[] = []
    const lookup = (name: string): string | undefined | typeof UNKNOWN =>
      this.#factsOf(fieldNamed(name)).length ? UNKNOWN : known(name)
    if (evaluate(tree, lookup, open) !== undefined) return
    for (const { field } of open) this.noteRead(part, fieldNamed(field))
  }

  noteRead(part: RulePart | undefined, field: Pick<Field, 'fact' | 'key'>): void {
    const facts = this.#factsOf(field)
    if (!facts.length) return
    const missed = this.tooLate?.() && facts.find((fact) => !this.facts.has(fact))
    if (missed) throw new Error(`it read ${missed} after Vary had been sent: read it in handle(), not in a step`)
    const { changes, sets } = part?.declared ?? {}
    if (changes !== 'keys' || !sets || sets.some((key) => key.endsWith('*'))) {
      for (const fact of facts) this.facts.add(fact)
      return
    }
    for (const name of sets) {
      const key = name.toLowerCase()
      this.#behindKeys.set(key, new Set([...(this.#behindKeys.get(key) ?? []), ...facts]))
    }
  }

  copy(): Dependencies {
    const copy = new Dependencies()
    for (const fact of this.facts) copy.facts.add(fact)
    for (const name of this.varies) copy.varies.add(name)
    for (const [key, facts] of this.#behindKeys) copy.#behindKeys.set(key, facts)
    copy.private = this.private
    copy.composite = this.composite
    return copy
  }

  #factsOf({ fact, key }: Pick<Field, 'fact' | 'key'>): string[] {
    return fact ? [fact] : key ? [...(this.#behindKeys.get(key) ?? [])] : []
  }
}
