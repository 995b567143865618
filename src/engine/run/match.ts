import { evaluate } from '../../core/condition/evaluate.ts'
import type { MediaType } from '../../core/mime/media-type.ts'
import type { RulePart } from '../chain/rule-part.ts'
import { conditionsFor } from '../exchange/conditions.ts'
import type { Exchange } from '../exchange/exchange.ts'
import { decidingComparisons } from '../exchange/trace.ts'
import { gateHolds } from './gates.ts'
import { sniffType, typesToTry } from './sniff.ts'

export interface Match {
  /** For the trace. */
  why: string
  /** The type that the body was found to have, if the part applies only because of that. */
  sniffed?: MediaType
}

/** Whether a part gets a turn. It is a promise only when the body has to be looked at. A gate may be asked `beforeKeys` are set. */
export function matchOf(
  part: RulePart,
  exchange: Exchange,
  beforeKeys: boolean,
): Match | undefined | Promise<Match | undefined> {
  const { trace } = exchange.watchers
  const obstacle = obstacleTo(part, exchange)
  const why = obstacle ?? (trace ? decidingComparisons(part, exchange.lookup) : '')
  const skip = (): undefined => void trace?.turn(part, 'skipped', why, exchange)
  // A trace is told of parts that the index has ruled out, and they must not run for that.
  if (obstacle || (trace && !exchange.chain.stages[part.type].candidates(exchange.request).includes(part)))
    return skip()
  if (part.gate ? gateHolds(part, exchange, beforeKeys) : conditionsHold(part, exchange)) return { why }
  const types = part.type === 'editor' && part.mandatory ? typesToTry(part, exchange) : []
  if (!types.length) return skip()
  return sniffType(exchange, types).then((sniffed) => {
    if (!sniffed) return skip()
    exchange.dependencies.noteCondition(part, conditionsFor(part, exchange, types[0]), exchange.lookup)
    return { why: `the body reads as ${sniffed.essence}`, sniffed }
  })
}

/** Why a part gets no turn, whatever its conditions. */
function obstacleTo(part: RulePart, { history }: Exchange): string | undefined {
  if (history.hasRun(part)) return 'a Meg has forwarded to it'
  return part.declared.follows && !history.hasRunPartOf(part.meg) ? 'its first part did not run' : undefined
}

/** It also notes what the answer depended on, for Vary. */
function conditionsHold(part: RulePart, exchange: Exchange): boolean {
  const tree = conditionsFor(part, exchange)
  if (part.mayVary) exchange.dependencies.noteCondition(part, tree, exchange.lookup)
  return evaluate(tree, exchange.lookup) === true
}
