import { Plan } from '../../body/plan/plan.ts'
import { octetsToBytes } from '../../body/stream/octets.ts'
import { Lookahead, mapSource, sourceOf } from '../../body/stream/source.ts'
import { NO_BYTES } from '../../core/bytes/bytes.ts'
import { Reply } from '../answer/reply.ts'
import { Chain } from '../chain/chain.ts'
import type { RulePart } from '../chain/rule-part.ts'
import { Exchange } from '../exchange/exchange.ts'
import type { Host } from '../exchange/host.ts'
import { dispatch } from './dispatch.ts'
import { Turn } from './turn.ts'
import { TurnEvent } from './turn-event.ts'

/** A blank one of each object that the usual exchange makes. See core/specimens.ts. */
export function exchangeSpecimens(request: Request, host: Host): unknown[] {
  const exchange = new Exchange(new Chain([], {}), request, host)
  exchange.receive(new Response(null, { headers: { 'content-type': 'text/html' } }), 'worker')
  const event = new TurnEvent(new Turn(exchange, undefined as unknown as RulePart), dispatch)
  const source = new Lookahead(mapSource(sourceOf(NO_BYTES), (chunk) => chunk))
  const timer = setTimeout(() => {})
  clearTimeout(timer)
  return [
    event,
    event.body,
    new Reply(exchange, () => []),
    new Plan({ source }, exchange.transfer),
    timer,
    octetsToBytes('a'),
  ]
}
