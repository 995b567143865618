import type { Context, MiddlewareHandler, Next } from 'hono'
import type { Chain, ChainSettings } from '../engine/chain/chain.ts'
import { isRule, type Rule } from '../engine/chain/rule.ts'
import type { Exchange } from '../engine/exchange/exchange.ts'
import type { Meg } from '../engine/meg/meg.ts'
import { TRACE_HEADER } from '../engine/origin/request-headers.ts'
import { dispatch } from '../engine/run/dispatch.ts'
import { handleRequest } from '../engine/run/handle-request.ts'
import type { LiveRules } from '../rules/live.ts'
import { RULES_BINDING } from '../rules/stored.ts'
import { addEarlierHeaders, earlierHeaders } from './earlier-headers.ts'
import { HonoHost } from './hono-host.ts'
import { localRun } from './local-run.ts'
import { withRequestTrace } from './request-trace.ts'

/** The options that are given in code, which win over the rule file's. */
export function readOptions(megs: readonly Meg[], given: ChainSettings): { coded: Rule[]; settings: ChainSettings } {
  const stray = megs.findIndex((meg) => !isRule(meg))
  if (stray >= 0) throw new TypeError(`megway(): megs[${stray}] is not a Meg. Call its factory, as in log()`)
  const coded = megs.filter(isRule)
  for (const { name, warnings } of coded) for (const { message } of warnings) console.warn(`meg "${name}": ${message}`)
  const settings: ChainSettings = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined))
  if (localRun.origin) settings.origin = localRun.origin
  return { coded, settings }
}

let hasCheckedRuntime = false

function checkRuntime(): void {
  hasCheckedRuntime = true
  if (typeof IdentityTransformStream === 'function' && typeof WebSocketPair === 'function') return
  const error =
    'this runtime is not supported: Megway needs workerd, as on Cloudflare. Here edited and compressed bodies may fail, and "ip" is whatever the client claims in CF-Connecting-IP'
  console.error(JSON.stringify({ megway: 'error', source: 'runtime', error }))
}

/** The middleware: it serves each request with the live rules if there are any, and otherwise with the deployed ones. */
export function serving(deployed: Chain, live: Pick<LiveRules, 'current'> | undefined): MiddlewareHandler {
  return async function megway(c, next) {
    if (!hasCheckedRuntime) checkRuntime()
    localRun.arrive?.(c)
    const store = live && (c.env?.[RULES_BINDING] as KVNamespace | undefined)
    const chain = store ? await live.current(store, new HonoHost(c, next)) : deployed
    const earlier = earlierHeaders(c)
    const response = await answer(chain.inEnvironment(c.env ?? {}), c, next)
    // Unless the app's handlers answered, and so have added them.
    if (earlier && !c.finalized) addEarlierHeaders(response, earlier)
    // Hono copies the headers of a response that it already has over a new one, which would undo removals.
    c.res = undefined
    c.res = response
  }
}

function answer(chain: Chain, c: Context, next: Next): Promise<Response> {
  const request = c.req.raw
  const secret = c.env?.MEGWAY_TRACE_SECRET
  const isTraced = typeof secret === 'string' && secret !== '' && request.headers.has(TRACE_HEADER)
  const explain = isTraced
    ? (exchange: Exchange) => withRequestTrace(exchange, secret, () => dispatch(exchange))
    : undefined
  return (localRun.observe ?? handleRequest)({ chain, request, host: () => new HonoHost(c, next), explain })
}
