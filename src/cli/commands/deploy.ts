import { findProject, rulesPath } from '../project.ts'
import { strayList } from '../project-warnings.ts'
import { readReadyRules } from '../ready-rules.ts'
import { CommandError } from '../usage.ts'
import { runWrangler } from '../wrangler.ts'

export const help = `megway deploy [WRANGLER OPTIONS]

Checks megway.toml, refuses while its origin is the demo or a placeholder, then runs "wrangler deploy" with the
same options, such as --dry-run or --env NAME.`

export async function run(args: string[]): Promise<number> {
  const project = findProject()
  const stray = strayList(await readReadyRules(project, rulesPath(project, undefined)))
  if (stray) throw new CommandError(stray)
  return (await runWrangler(project, ['deploy', ...args], 'inherit')).status ?? 1
}
