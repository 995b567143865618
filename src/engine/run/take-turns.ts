import type { RulePart } from '../chain/rule-part.ts'
import type { Exchange } from '../exchange/exchange.ts'
import { GatewayError } from '../exchange/failures.ts'
import { decidingComparisons } from '../exchange/trace.ts'
import type { MegType } from '../meg/definition.ts'
import { candidatesOf } from './candidates.ts'
import { startMonitors } from './monitors.ts'
import type { Dispatch } from './subrequest.ts'
import { Turn } from './turn.ts'
import { TurnEvent } from './turn-event.ts'

/** Gives each Meg of a stage its turn. Before generation, it stops at the one that answers, and returns that turn. */
export function runStage(exchange: Exchange, type: MegType, dispatch: Dispatch): Promise<Turn | undefined> | undefined {
  const parts = candidatesOf(exchange, type)
  return parts.length ? takeTurns(exchange, type, parts, dispatch) : undefined
}

async function takeTurns(
  exchange: Exchange,
  type: MegType,
  candidates: readonly RulePart[],
  dispatch: Dispatch,
): Promise<Turn | undefined> {
  const { request } = exchange
  const { trace } = exchange.watchers
  let parts = candidates
  for (let next = 0; next < parts.length; ) {
    const part = parts[next++]
    const obstacle = obstacleTo(part, exchange)
    const why = trace ? obstacle || decidingComparisons(part, exchange.lookup) : ''
    if (obstacle !== undefined) {
      trace?.turn(part, 'skipped', why, exchange)
      continue
    }
    const { url } = request
    const turn = new Turn(exchange, part)
    if (!(await turn.run(new TurnEvent(turn, dispatch), why))) continue
    if (type === 'editor') {
      if (turn.answer) exchange.replaceResponse(turn.answer)
      for (const ran of [part, ...turn.forwarded]) startMonitors(exchange, ran)
    } else if (turn.answer || type === 'generator') return turn
    if (request.url === url) continue
    if (request.malformed) throw new GatewayError(400, 'the rewritten URL is malformed')
    parts = exchange.chain.stages[type].after(part, candidatesOf(exchange, type))
    next = 0
  }
  return undefined
}

/** Why a Meg gets no turn, if it gets none. It is empty when the reason is its condition. */
function obstacleTo(part: RulePart, exchange: Exchange): string | undefined {
  if (exchange.history.hasRun(part)) return 'a Meg has forwarded to it'
  if (part.declared.follows && !exchange.history.hasRunPartOf(part.meg)) return 'its first part did not run'
  if (part.mayVary) exchange.dependencies.noteCondition(part, exchange.lookup)
  return part.matches(exchange.lookup) ? undefined : ''
}
