import type { MiddlewareHandler } from 'hono'
import { Chain, type ChainSettings } from '../engine/chain/chain.ts'
import type { FileContent, ReadFile } from '../engine/chain/files.ts'
import type { Registry } from '../engine/meg/definition.ts'
import type { Meg } from '../engine/meg/meg.ts'
import { compiler } from '../rules/compile.ts'
import { LiveRules } from '../rules/live.ts'
import { localRun } from './local-run.ts'
import { readOptions, serving } from './serve.ts'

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

/**
 * Runs a chain of Megs over each request. It checks its rules at once, and throws if they are wrong.
 *
 * @example
 * const app = new Hono()
 * app.use(megway({ megs: [html({ select: 'h1', text: 'Apex' })] }))
 * app.get('/', (c) => c.html('<h1>Acme</h1>'))
 * expect(await (await app.request('/')).text()).toBe('<h1>Apex</h1>')
 */
export function megway(options: MegwayOptions = {}): MiddlewareHandler {
  return loadedMegway(options)
}

/** `readFile` gives the files that the rules name, in place of those that Wrangler uploads. */
export function loadedMegway(
  { megs = [], rules, registry, refreshSeconds = 30, ...given }: MegwayOptions,
  readFile?: ReadFile,
): MiddlewareHandler {
  if (rules !== undefined && !registry)
    throw new TypeError("megway(): rules need a registry, such as the one from 'megway/megs'")
  const { coded, settings } = readOptions(megs, given)
  const compile = compiler(registry ?? {}, coded, settings)
  const local = localRun.rules
  const deployed =
    rules === undefined
      ? new Chain(coded, settings)
      : compile(local?.content ?? rules, local?.fileName, local?.readFile ?? readFile)
  return serving(deployed, registry && new LiveRules(deployed, () => compile, refreshSeconds))
}
