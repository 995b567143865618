import { send } from '../answer/send.ts'
import type { RulePart } from '../chain/rule-part.ts'
import type { Exchange } from '../exchange/exchange.ts'
import { errorResponse, GatewayError } from '../exchange/failures.ts'
import { askOrigin } from '../origin/ask-origin.ts'
import { startEndMonitors, startMonitors } from './monitors.ts'
import { runStage } from './take-turns.ts'
import { runWrappers } from './wrappers.ts'

/** The four stages: request editors, one generator, editors, and monitors at their positions along the way. */
export function dispatch(exchange: Exchange): Promise<Response> {
  return orErrorPage(exchange, async () => {
    if (exchange.request.malformed) throw new GatewayError(400, 'the URL is malformed')
    const answering =
      (await runStage(exchange, 'requestEditor', dispatch)) ?? (await runStage(exchange, 'generator', dispatch))
    exchange.notes.markGeneration()
    if (answering?.answer) exchange.receive(answering.answer, 'worker')
    // A GET's body is in no cache's key.
    else if (exchange.routing.wrappers.length && !exchange.request.isGetWithBody)
      return sendThroughWrappers(exchange, answering?.part)
    else await askOrigin(exchange)
    return editAndSend(exchange, answering?.part)
  })
}

async function editAndSend(exchange: Exchange, generator: RulePart | undefined): Promise<Response> {
  const { response } = exchange
  if (response && exchange.chain.readsBodies) response.generatedType = response.contentType?.essence
  exchange.watchers.trace?.generated?.(exchange)
  startMonitors(exchange, 'start')
  if (generator) startMonitors(exchange, generator)
  await runStage(exchange, 'editor', dispatch)
  return send(exchange, startEndMonitors)
}

/** A cache stands around the origin and the editors, which then run on a fork of the exchange, or not at all. */
async function sendThroughWrappers(exchange: Exchange, generator: RulePart | undefined): Promise<Response> {
  const proceed = (fork: Exchange): Promise<Response> =>
    orErrorPage(fork, () => askOrigin(fork).then(() => editAndSend(fork, generator)))
  exchange.receive(await runWrappers(exchange, proceed), 'fetch')
  return send(exchange, startEndMonitors)
}

/** No editor sees this page, so a mandatory Meg's failure cannot be edited into something else. */
async function orErrorPage(exchange: Exchange, run: () => Promise<Response>): Promise<Response> {
  try {
    return await run()
  } catch (error) {
    exchange.replaceResponse(errorResponse(exchange, error))
    return send(exchange, startEndMonitors)
  }
}
