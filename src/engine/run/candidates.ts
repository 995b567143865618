import type { RulePart } from '../chain/rule-part.ts'
import type { Exchange } from '../exchange/exchange.ts'
import { MAX_LISTED } from '../exchange/trace.ts'
import type { MegType } from '../meg/definition.ts'

/** The parts in a stage that could match, or all of a small stage while someone wants to know why they do not. */
export function candidatesOf({ chain, request, watchers }: Exchange, type: MegType): readonly RulePart[] {
  const stage = chain.turns[type]
  return watchers.trace && stage.parts.length <= MAX_LISTED ? stage.parts : stage.candidates(request)
}
