import type { Diagnostic } from '../../rules/diagnostics.ts'
import type { Project, ProjectRules } from '../project/project.ts'
import { readWranglerConfig } from './wrangler-config.ts'

/** From this date on, a Worker has the Node modules that Megway uses without asking for them. */
const NODE_BY_DEFAULT = '2026-08-04'
const FREE_SUBREQUESTS = 50
/** What a miss costs: the cache's reads and writes count, as the origin's fetch does. */
const PER_CACHED_FETCH = 4
const MANY_RULES = 5000

/** What would work on local workerd, or seem to, and fail on Cloudflare. */
export function platformWarnings(project: Project, { megs, source }: ProjectRules): Diagnostic[] {
  const config = readWranglerConfig(project)
  const { compatibility_date: date = NODE_BY_DEFAULT, compatibility_flags: flags = [] } = config
  const warnings: Diagnostic[] = []
  const warn = (message: string, ...path: (string | number)[]): unknown =>
    warnings.push(source.locate('warning', { message, path }))

  if (flags.includes('no_nodejs_compat') || (`${date}` < NODE_BY_DEFAULT && !flags.includes('nodejs_compat'))) {
    warn(
      `the Worker will not start without Node's modules: in Wrangler's configuration, set compatibility_date to ${NODE_BY_DEFAULT} or later`,
    )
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
