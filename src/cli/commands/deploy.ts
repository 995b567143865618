import { randomUUID } from 'node:crypto'
import { VERSION_VARIABLE } from '../../engine/chain/chain.ts'
import { findProject, rulesPath } from '../project/project.ts'
import { strayList } from '../project/project-warnings.ts'
import { readReadyRules } from '../project/ready-rules.ts'
import { CommandError } from '../usage.ts'
import { runWrangler } from '../wrangler/wrangler.ts'
import { readWranglerConfig } from '../wrangler/wrangler-config.ts'

export const help = `megway deploy [WRANGLER OPTIONS]

Checks megway.toml, refuses while its origin is the demo, a placeholder or an IP address, then runs "wrangler deploy" with the
same options, such as --dry-run or --env NAME.`

export async function run(args: string[]): Promise<number> {
  const project = findProject()
  const stray = strayList(project, await readReadyRules(project, rulesPath(project, undefined)))
  if (stray) throw new CommandError(stray)
  // An environment does not inherit the version binding, and edited responses would keep their ETags under new code.
  const name = /(?:^| )(?:--env|-e)[ =](\S+)/.exec(args.join(' '))?.[1] ?? process.env.CLOUDFLARE_ENV
  const config = readWranglerConfig(project)
  const version = (name ? config.env?.[name] : config)?.version_metadata
    ? []
    : ['--var', `${VERSION_VARIABLE}:${randomUUID()}`]
  process.env.MEGWAY_CHECKED = '1'
  return (await runWrangler(project, ['deploy', ...args, ...version], 'inherit')).status ?? 1
}
