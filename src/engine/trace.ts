import type { Tap } from '../body/stream/tap.ts'
import { isCredential } from '../core/headers/credentials.ts'
import { excerpt } from '../core/headers/syntax.ts'
import type { Summary } from './events.ts'
import type { Exchange } from './exchange.ts'
import type { MegType } from './meg.ts'
import type { Rule } from './rule.ts'

export type Outcome = 'ran' | 'skipped' | 'rejected' | 'failed'

export interface TraceEntry {
  meg: string
  type: MegType
  outcome: Outcome
  reason: string
}

/** A trace lists this many skipped Megs. In a stage with more rules, it leaves out those that the index rules out. */
export const MAX_LISTED = 100

/** Why each Meg ran or did not, and what the engine repaired. An exchange has one only while someone looks. */
export class Trace {
  readonly entries: TraceEntry[] = []
  readonly repairs: string[] = []
  #skipped = 0

  turn(rule: Rule, outcome: Outcome, reason: string, _exchange: Exchange): TraceEntry | undefined {
    // A module's later parts would list one rule many times over.
    if (outcome === 'skipped' && (rule.part.follows || this.#skipped++ >= MAX_LISTED)) return undefined
    const entry = { meg: rule.meg.name, type: rule.type, outcome, reason }
    this.entries.push(entry)
    return entry
  }

  // For the inspector, which also keeps the headers and bodies.
  generated?(exchange: Exchange): void
  edited?(rule: Rule, before: string, after: string): void
  sending?(response: { status: number; headers: Headers }, tap: () => Tap): void
  finished?(summary: Summary): void
}

/** The comparisons that decided a rule's condition, each with the value that it saw unless that is a credential. */
export function decidingComparisons(rule: Rule, exchange: Exchange): string {
  const explanations = rule.conditions.map((condition) => condition.explain(exchange.lookup))
  const failed = explanations.find(({ result }) => !result)
  const deciding = (failed ? [failed] : explanations).flatMap(({ decidedBy }) => decidedBy)
  const fields = [...new Set(deciding.map(({ field }) => field))]
  const described = fields.map((field) => {
    const own = deciding.filter((comparison) => comparison.field === field)
    const [{ value }] = own
    const shown = value === undefined ? 'missing' : isCredential(field) ? 'set' : excerpt(value)
    const results = own.slice(0, 2).map(({ source, result }) => `${source} is ${result}`)
    return `${results.join(', ')}${own.length > 2 ? ', …' : ''} (${field} is ${shown})`
  })
  return described.join('; ') || (failed ? '%false%' : 'it has no condition')
}

/** The rules of a stage that could match, or all of a small one while someone wants to know why they do not. */
export function candidatesOf({ chain, request, trace }: Exchange, type: MegType): readonly Rule[] {
  const stage = chain.stages[type]
  return trace && stage.rules.length <= MAX_LISTED ? stage.rules : stage.candidates(request)
}
