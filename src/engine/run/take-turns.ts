import { evaluate } from '../../core/condition/evaluate.ts'
import type { RulePart } from '../chain/rule-part.ts'
import { conditionsFor } from '../exchange/conditions.ts'
import type { Exchange } from '../exchange/exchange.ts'
import { GatewayError } from '../exchange/failures.ts'
import { decidingComparisons } from '../exchange/trace.ts'
import type { MegType } from '../meg/definition.ts'
import { candidatesOf } from './candidates.ts'
import { startMonitors } from './monitors.ts'
import { sniffType, typesToTry } from './sniff.ts'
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
    const applies = !obstacle && conditionsHold(part, exchange)
    const types = obstacle || applies || type !== 'editor' ? undefined : typesToTry(part, exchange)
    const sniffed = types?.length ? await sniffType(exchange, types) : undefined
    const why = trace ? obstacle || decidingComparisons(part, exchange.lookup) : ''
    if (!applies && !sniffed) {
      trace?.turn(part, 'skipped', why, exchange)
      continue
    }
    if (sniffed) conditionsHold(part, exchange, types?.[0])
    const { url } = request
    const turn = new Turn(exchange, part, sniffed)
    if (
      !(await turn.run(new TurnEvent(turn, dispatch), sniffed && trace ? `the body reads as ${sniffed.essence}` : why))
    )
      continue
    if (turn.answer && turn.answer === turn.rerouted) {
      exchange.replaceResponse(turn.answer, 'fetch')
      return undefined
    }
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

/** Why a part gets no turn, whatever its conditions. */
function obstacleTo(part: RulePart, { history }: Exchange): string | undefined {
  if (history.hasRun(part)) return 'a Meg has forwarded to it'
  return part.declared.follows && !history.hasRunPartOf(part.meg) ? 'its first part did not run' : undefined
}

/** It also notes what the answer depended on, for Vary. */
function conditionsHold(part: RulePart, exchange: Exchange, type?: string): boolean {
  const tree = conditionsFor(part, exchange, type)
  if (part.mayVary) exchange.dependencies.noteCondition(part, tree, exchange.lookup)
  return evaluate(tree, exchange.lookup) === true
}
