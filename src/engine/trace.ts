import type { Tap } from '../body/tap.ts'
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

const MAX_SKIPPED = 100

/** Why each Meg ran or did not, and what the engine repaired. An exchange has one only while someone looks. */
export class Trace {
  readonly entries: TraceEntry[] = []
  readonly repairs: string[] = []
  #skipped = 0

  /** Whether it can still list rules that the index has ruled out. */
  get wantsEveryRule(): boolean {
    return this.#skipped < MAX_SKIPPED
  }

  turn(rule: Rule, outcome: Outcome, reason: string, _exchange: Exchange): TraceEntry | undefined {
    if (outcome === 'skipped' && this.#skipped++ >= MAX_SKIPPED) return undefined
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

/** The comparisons that decided a rule's condition. Values are left out, since they may be credentials. */
export function decidingComparisons(rule: Rule, exchange: Exchange): string {
  const explanations = rule.conditions.map((condition) => condition.explain(exchange.lookup))
  const failed = explanations.find(({ result }) => !result)
  const deciding = (failed ? [failed] : explanations).flatMap(({ decidedBy }) => decidedBy)
  return (
    deciding.map(({ source, result }) => `${source} is ${result}`).join(', ') ||
    (failed ? '%false%' : 'it has no condition')
  )
}
