import type { MiddlewareHandler } from 'hono'
import { addEarlierHeaders, earlierHeaders } from './earlier-headers.ts'
import { Chain, type ChainSettings } from './engine/chain/chain.ts'
import type { FileContent, ReadFile } from './engine/chain/files.ts'
import { isRule } from './engine/chain/rule.ts'
import { Exchange } from './engine/exchange/exchange.ts'
import type { Registry } from './engine/meg/definition.ts'
import type { Meg } from './engine/meg/meg.ts'
import { dispatch } from './engine/run/dispatch.ts'
import { hostOf } from './hono-host.ts'
import { localRun } from './local-run.ts'
import { withRequestTrace } from './request-trace.ts'
import { formatDiagnostic } from './rules/diagnostics.ts'
import { LiveRules } from './rules/live.ts'
import { loadRules } from './rules/load.ts'
import { RULES_BINDING } from './rules/stored.ts'

/** Settings given here win over the rule file's. With no origin in either, the app's later handlers are the origin. */
export interface MegwayOptions extends ChainSettings {
  /** Megs configured in code. At equal priority they run after the rule file's. */
  megs?: readonly Meg[] | undefined
  /** A rule file's text or bytes. */
  rules?: FileContent | undefined
  registry?: Registry | undefined
  /** Seconds between looks at the MEGWAY_RULES namespace, where one is bound. Default 30. */
  refreshSeconds?: number | undefined
}

/** Runs a chain of Megs over each request. It checks its rules at once, and throws if they are wrong. */
export function megway({
  megs = [],
  rules,
  registry,
  refreshSeconds = 30,
  ...given
}: MegwayOptions = {}): MiddlewareHandler {
  if (rules !== undefined && !registry)
    throw new TypeError("megway(): rules need a registry, such as the one from 'megway/megs'")
  const stray = megs.findIndex((meg) => !isRule(meg))
  if (stray >= 0) throw new TypeError(`megway(): megs[${stray}] is not a Meg. Call its factory, as in log()`)
  const coded = megs.filter(isRule)
  for (const { name, warnings } of coded) for (const { message } of warnings) console.warn(`meg "${name}": ${message}`)
  const settings: ChainSettings = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined))
  if (localRun.origin) settings.origin = localRun.origin

  function compile(content: FileContent, fileName?: string, readFile?: ReadFile): Chain {
    const loaded = loadRules(content, { registry: registry ?? {}, fileName, readFile })
    if (!localRun.rules) for (const warning of loaded.warnings) console.warn(formatDiagnostic(warning))
    return new Chain([...loaded.megs, ...coded], { ...loaded.settings, ...settings })
  }

  const local = localRun.rules
  const deployed =
    rules === undefined
      ? new Chain(coded, settings)
      : compile(local?.content ?? rules, local?.fileName, local?.readFile)
  const live = registry && new LiveRules(deployed, compile, refreshSeconds)

  return async function megway(c, next) {
    const host = hostOf(c, next)
    const store = live && (host.env[RULES_BINDING] as KVNamespace | undefined)
    const chain = store ? await live.current(store, host) : deployed
    const earlier = earlierHeaders(c)
    const response = await serve(new Exchange(chain, c.req.raw, host))
    // The app's own handlers have added them already.
    if (earlier && !c.finalized) addEarlierHeaders(response, earlier)
    // Hono copies the headers of a response that it already has over a new one, which would undo removals.
    c.res = undefined
    c.res = response
  }
}

function serve(exchange: Exchange): Promise<Response> {
  const secret = exchange.host.env.MEGWAY_TRACE_SECRET
  const traced = (): Promise<Response> =>
    typeof secret === 'string' && secret
      ? withRequestTrace(exchange, secret, () => dispatch(exchange))
      : dispatch(exchange)
  const response = localRun.observe ? localRun.observe(exchange, traced) : traced()
  // Monitors are told even of a client that leaves before the headers.
  if (exchange.chain.stages.monitor.parts.length) exchange.host.waitUntil(response)
  return response
}
