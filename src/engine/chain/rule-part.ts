import { comparisonsOf, evaluate } from '../../core/condition/evaluate.ts'
import type { ConditionNode } from '../../core/condition/parse.ts'
import type { StructuredCondition } from '../../core/condition/structured-condition.ts'
import type { MegPart, MegType } from '../meg/definition.ts'
import type { MegContext } from '../meg/events.ts'
import type { Meg } from '../meg/meg.ts'
import { fieldNamed, type Lookup } from '../message/fields.ts'

/** RFC 9110, section 15.4.5, lists the headers that a 304 has to repeat. */
const LEFT_OUT_OF_304 = /^response\.(?!(?:cache-control|content-location|date|etag|expires|vary)$)/i

/** What a rule does in one stage, with the conditions that it runs under. Most rules have one part; `mount` has several. */
export class RulePart {
  readonly meg: Meg
  readonly declared: MegPart
  readonly type: MegType
  /** Its rule has `onError = "fail"`. */
  readonly mandatory: boolean
  /** Its rule is only tried on a copy. See run/shadows.ts. */
  readonly shadow: boolean
  /** A request editor that is declared as one. See run/gates.ts. */
  readonly gate: boolean
  readonly readsKeys: boolean
  readonly conditions: readonly StructuredCondition[]
  /** All the conditions together. */
  readonly tree: ConditionNode
  /** They read something that can differ between visitors. */
  readonly mayVary: boolean
  readonly readsResponse: boolean
  /** Its condition or its values read a header that a 304 may have left out. */
  readonly readsResponseHeaders: boolean
  #initialization: 'due' | 'under way' | 'done'
  #startedAt = 0

  constructor(
    meg: Meg & { shadow: boolean },
    declared: MegPart,
    conditions: (StructuredCondition | undefined)[],
    valueFields: readonly string[],
  ) {
    this.meg = meg
    this.declared = declared
    this.type = declared.type
    this.mandatory = meg.onError === 'fail'
    this.shadow = meg.shadow
    this.gate = declared.type === 'requestEditor' && declared.gate === true
    this.conditions = conditions.filter((condition) => condition !== undefined)
    const items = this.conditions.map(({ tree }) => tree)
    this.tree = items.length === 1 ? items[0] : { kind: 'and', items }
    const names = comparisonsOf(this.tree).map(({ field }) => field)
    const fields = names.map(fieldNamed)
    this.readsResponseHeaders = [...names, ...valueFields].some((name) => LEFT_OUT_OF_304.test(name))
    this.readsKeys = fields.some(({ key }) => key)
    this.mayVary = fields.some(({ fact, key }) => fact || key)
    this.readsResponse = this.readsResponseHeaders || fields.some(({ ofResponse }) => ofResponse)
    this.#initialization = declared.initialize ? 'due' : 'done'
  }

  matches(lookup: Lookup): boolean {
    return evaluate(this.tree, lookup) === true
  }

  /** A promise only while there is something to wait for. */
  initialize(context: MegContext): Promise<void> | undefined {
    return this.#initialization === 'done' ? undefined : this.#initialize(context)
  }

  async #initialize(context: MegContext): Promise<void> {
    // Requests must not share a promise, so the others poll. The runtime may drop the one that is at work.
    while (this.#initialization === 'under way' && Date.now() - this.#startedAt < 30_000) {
      await new Promise((resolve) => setTimeout(resolve, 5))
    }
    if (this.#initialization === 'done') return
    this.#initialization = 'under way'
    this.#startedAt = Date.now()
    const work = (async () => {
      try {
        await this.declared.initialize?.(context, this.meg.options)
        this.#initialization = 'done'
      } catch (error) {
        this.#initialization = 'due'
        throw error
      }
    })()
    context.waitUntil(work.catch(() => {}))
    await work
  }
}
