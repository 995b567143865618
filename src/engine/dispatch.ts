import type { Exchange } from './exchange.ts'
import { errorResponse, GatewayError } from './failures.ts'
import type { MegType } from './meg.ts'
import { startMonitors } from './monitors.ts'
import { askOrigin } from './origin/ask-origin.ts'
import type { Rule } from './rule.ts'
import { send } from './send.ts'
import { candidatesOf, decidingComparisons } from './trace.ts'
import { Turn } from './turn.ts'
import { runWrappers } from './wrappers.ts'

/** The four stages: request editors, one generator, editors, and monitors at their positions along the way. */
export function dispatch(exchange: Exchange): Promise<Response> {
  return orErrorPage(exchange, async () => {
    if (exchange.request.malformed) throw new GatewayError(400, 'the URL is malformed')
    const generator = (await runStage(exchange, 'requestEditor')) ?? (await runStage(exchange, 'generator'))
    if (exchange.keys.size) exchange.keysAtGeneration = JSON.stringify([...exchange.keys])

    if (generator?.answer) exchange.receive(generator.answer, 'local')
    else if (!exchange.wrappers.length) await askOrigin(exchange)
    else {
      const proceed = (inner: Exchange): Promise<Response> =>
        orErrorPage(inner, () => askOrigin(inner).then(() => edit(inner, generator?.rule)))
      exchange.receive(await runWrappers(exchange, proceed), 'fetched')
      return send(exchange)
    }
    return edit(exchange, generator?.rule)
  })
}

async function edit(exchange: Exchange, generator: Rule | undefined): Promise<Response> {
  const { response } = exchange
  if (response && exchange.chain.readsBodies) response.generatedType = response.contentType?.essence
  exchange.trace?.generated?.(exchange)
  startMonitors(exchange, 'start')
  if (generator) startMonitors(exchange, generator)
  await runStage(exchange, 'editor')
  return send(exchange)
}

/** Gives each Meg of a stage its turn. Before generation, it stops at the one that answers, and returns that turn. */
function runStage(exchange: Exchange, type: MegType): Promise<Turn | undefined> | undefined {
  const rules = candidatesOf(exchange, type)
  return rules.length ? takeTurns(exchange, type, rules) : undefined
}

async function takeTurns(exchange: Exchange, type: MegType, candidates: readonly Rule[]): Promise<Turn | undefined> {
  const { request, trace } = exchange
  let rules = candidates
  for (let next = 0; next < rules.length; ) {
    const rule = rules[next++]
    const obstacle = obstacleTo(rule, exchange)
    const why = trace ? obstacle || decidingComparisons(rule, exchange) : ''
    if (obstacle !== undefined) {
      trace?.turn(rule, 'skipped', why, exchange)
      continue
    }
    const { url } = request
    const turn = new Turn(exchange, rule)
    if (!(await turn.run(why))) continue
    if (type === 'editor') {
      if (turn.answer) exchange.replaceResponse(turn.answer)
      for (const ran of [rule, ...turn.forwarded]) startMonitors(exchange, ran)
    } else if (turn.answer || type === 'generator') return turn
    if (request.url === url) continue
    if (request.malformed) throw new GatewayError(400, 'the rewritten URL is malformed')
    rules = exchange.chain.stages[type].after(rule, candidatesOf(exchange, type))
    next = 0
  }
  return undefined
}

/** Why a Meg gets no turn, if it gets none. It is empty when the reason is its condition. */
function obstacleTo(rule: Rule, exchange: Exchange): string | undefined {
  if (exchange.ran.includes(rule)) return 'a Meg has forwarded to it'
  if (rule.part.follows && !exchange.ran.some(({ meg }) => meg === rule.meg)) return 'its first part did not run'
  if (rule.mayVary) exchange.dependencies.noteCondition(rule, exchange)
  return rule.matches(exchange) ? undefined : ''
}

/** No editor sees this page, so a mandatory Meg's failure cannot be edited into something else. */
async function orErrorPage(exchange: Exchange, run: () => Promise<Response>): Promise<Response> {
  try {
    return await run()
  } catch (error) {
    exchange.trusted = []
    exchange.replaceResponse(errorResponse(exchange, error))
    return send(exchange)
  }
}
