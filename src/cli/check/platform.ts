import type { Diagnostic } from '../../rules/diagnostics.ts'
import { originsOf } from '../project/origins.ts'
import type { ProjectRules } from '../project/project.ts'
import { routesOf, type WranglerConfig } from '../wrangler/wrangler-config.ts'

const FREE_SUBREQUESTS = 50
/** What a miss costs: the cache's reads and writes count, as the origin's fetch does. */
const PER_CACHED_FETCH = 4
const MANY_RULES = 5000

/** What would work on local workerd, or seem to, and fail on Cloudflare. */
export function platformWarnings(config: WranglerConfig, rules: ProjectRules): Diagnostic[] {
  const { megs, locate } = rules
  const warnings: Diagnostic[] = []
  const warn = (message: string, ...path: (string | number)[]): unknown =>
    warnings.push(locate('warning', { message, path }))

  for (const { url, path } of originsOf(rules)) {
    const message = whyNotFetched(url, config)
    if (message) warn(message, ...path)
  }
  if (megs.length > MANY_RULES) {
    warn(
      `${megs.length} rules may take more than the second in which a Worker has to start. Put redirects in a list, and join replacements in one rule`,
    )
  }
  const limit = config.limits?.subrequests ?? FREE_SUBREQUESTS
  const each = megs.some(({ use, enabled }) => enabled && use === 'cache') ? PER_CACHED_FETCH : 1
  for (const [index, { use, name, enabled, options }] of megs.entries()) {
    const { maxIncludes = 0 } = options as { maxIncludes?: number }
    if (use !== 'esi' || !enabled || (maxIncludes + 1) * each <= limit) continue
    const advice = `Set maxIncludes = ${Math.floor(limit / each) - 1}, or on a paid plan [limits] subrequests in Wrangler's configuration`
    warn(
      `meg "${name}": a page with ${maxIncludes} includes can take ${(maxIncludes + 1) * each} subrequests, and the limit is ${limit}. ${advice}`,
      'meg',
      index,
      'maxIncludes',
    )
  }
  return warnings
}

function whyNotFetched({ hostname }: URL, config: WranglerConfig): string | undefined {
  const isPublic = config.compatibility_flags.includes('global_fetch_strictly_public')
  const own = routesOf(config).find(({ host }) => host === hostname)
  if (own?.isCustomDomain)
    return "this origin is the Worker's own custom domain, so there is no server behind it. Name that server"
  if (own && isPublic)
    return 'with the flag global_fetch_strictly_public, a route fetches itself and not the server behind it. Remove the flag'
  if (!hostname.endsWith('.workers.dev') || isPublic) return undefined
  return 'this origin is another Worker. If it is in the same account, Cloudflare refuses the fetch with error 1042. Bind it under [[services]] and write { binding = "NAME" }, or give it a custom domain'
}
