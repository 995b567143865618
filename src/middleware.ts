import type { MiddlewareHandler } from 'hono'
import { Chain, type ChainSettings } from './engine/chain.ts'
import { development } from './engine/development.ts'
import { dispatch } from './engine/dispatch.ts'
import { Exchange } from './engine/exchange.ts'
import type { FileContent, ReadFile } from './engine/files.ts'
import type { Meg, Registry } from './engine/meg.ts'
import { hostOf } from './hono-host.ts'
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
  const stray = megs.findIndex((meg) => !meg?.rules)
  if (stray >= 0) throw new TypeError(`megway(): megs[${stray}] is not a Meg. Call its factory, as in log()`)
  for (const { name, warnings } of megs) for (const { message } of warnings) console.warn(`meg "${name}": ${message}`)
  const settings: ChainSettings = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined))
  if (development.origin) settings.origin = development.origin

  function compile(content: FileContent, fileName?: string, readFile?: ReadFile): Chain {
    const loaded = loadRules(content, { registry: registry ?? {}, fileName, readFile })
    if (!development.rules) for (const warning of loaded.warnings) console.warn(formatDiagnostic(warning))
    return new Chain([...loaded.megs, ...megs], { ...loaded.settings, ...settings })
  }

  const local = development.rules
  const deployed =
    rules === undefined ? new Chain(megs, settings) : compile(local?.content ?? rules, local?.fileName, local?.readFile)
  const live = registry && new LiveRules(deployed, compile, refreshSeconds)

  return async function megway(c, next) {
    const host = hostOf(c, next)
    const store = live && (host.env[RULES_BINDING] as KVNamespace | undefined)
    const chain = store ? await live.current(store, host) : deployed
    const response = await serve(new Exchange(chain, c.req.raw, host))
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
  const response = development.observe ? development.observe(exchange, traced) : traced()
  // Monitors are told even of a client that leaves before the headers.
  if (exchange.chain.stages.monitor.rules.length) exchange.waitUntil(response)
  return response
}
