import type { RulePart } from '../chain/rule-part.ts'
import type { Exchange } from '../exchange/exchange.ts'
import { GatewayError } from '../exchange/failures.ts'
import type { MegType } from '../meg/definition.ts'
import { candidatesOf } from './candidates.ts'
import { matchOf } from './match.ts'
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
  const stage = exchange.chain.turns[type]
  let parts = stage.turns(candidates)
  for (let next = 0; next < parts.length; ) {
    const part = parts[next++]
    if (part.shadow) exchange.watchers.shadows?.defer(exchange, part)
    if (part.shadow || (part.gate && exchange.history.hasRun(part))) continue
    const found = matchOf(part, exchange, part.gate && part.readsKeys && parts.includes(part, next))
    const match = found instanceof Promise ? await found : found
    if (!match) continue
    const { url } = request
    const turn = new Turn(exchange, part, match.sniffed)
    if (!(await turn.run(new TurnEvent(turn, dispatch), match.why))) continue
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
    parts = stage.turns(candidatesOf(exchange, type), part)
    next = 0
  }
  return undefined
}
