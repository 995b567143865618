import type { DescribeEdit } from '../../body/owner.ts'
import type { Onlooker } from '../../body/stream/tap.ts'
import type { LazyBody } from '../../body/turn/lazy-body.ts'
import { excerpt } from '../../core/headers/syntax.ts'
import { isCredential } from '../../core/mask/credentials.ts'
import { maskText } from '../../core/mask/masked-text.ts'
import type { RulePart } from '../chain/rule-part.ts'
import type { MegType } from '../meg/definition.ts'
import type { Summary } from '../meg/events.ts'
import type { Lookup } from '../message/fields.ts'
import type { RequestState } from '../message/request-state.ts'
import type { ResponseState } from '../message/response-state.ts'

export type Outcome = 'ran' | 'skipped' | 'rejected' | 'failed' | 'shadow'

export interface TraceEntry {
  meg: string
  type: MegType
  outcome: Outcome
  reason: string
}

/** The request and the response at one moment. */
export interface Messages {
  readonly request: RequestState
  readonly usedRequestBody: LazyBody | undefined
  readonly response: ResponseState | undefined
}

/** A trace lists this many skipped Megs. In a stage with more rules, it leaves out those that the index rules out. */
export const MAX_LISTED = 100

/** Why each Meg ran or did not, and what the engine repaired. An exchange has one only while someone looks. */
export class Trace {
  readonly entries: TraceEntry[] = []
  readonly repairs: string[] = []
  #skipped = 0

  turn(part: RulePart, outcome: Outcome, reason: string, _messages: Messages): TraceEntry | undefined {
    // A module's later parts would list one rule many times over.
    if (outcome === 'skipped' && (part.declared.follows || this.#skipped++ >= MAX_LISTED)) return undefined
    const entry = { meg: part.meg.name, type: part.type, outcome, reason }
    this.entries.push(entry)
    return entry
  }

  // For the inspector, which also keeps the headers, and the bodies that are read anyway. None of these may change the exchange.
  generated?(messages: Messages): void
  /** A Meg has asked for the body, and has not yet added a step. */
  reached?(body: LazyBody): void
  edited?(part: RulePart, describe: DescribeEdit): void
  /** Returns who is to be shown the body, unless that passes unread. */
  sending?(response: { status: number; headers: Headers }): Onlooker | undefined
  finished?(summary: Summary): void
}

/** The comparisons that decided a rule's condition, each with the value that it saw unless that is a credential. */
export function decidingComparisons(part: RulePart, lookup: Lookup): string {
  const explanations = part.conditions.map((condition) => condition.explain(lookup))
  const failed = explanations.find(({ result }) => !result)
  const deciding = (failed ? [failed] : explanations).flatMap(({ decidedBy }) => decidedBy)
  const fields = [...new Set(deciding.map(({ field }) => field))]
  const described = fields.map((field) => {
    const own = deciding.filter((comparison) => comparison.field === field)
    const [{ value }] = own
    const shown =
      value === undefined ? 'missing' : isCredential(field) || /^env\./i.test(field) ? 'set' : excerpt(maskText(value))
    const results = own.slice(0, 2).map(({ source, result }) => `${source} is ${result}`)
    return `${results.join(', ')}${own.length > 2 ? ', …' : ''} (${field} is ${shown})`
  })
  return described.join('; ') || (failed ? '%false%' : 'it has no condition')
}
