import { findProject, rulesPath } from '../project.ts'
import { readReadyRules } from '../ready-rules.ts'
import { CommandError } from '../usage.ts'
import { runWrangler } from '../wrangler.ts'

export const help = `megway deploy [WRANGLER OPTIONS]

Checks megway.toml, refuses while its origin is the demo or a placeholder, then runs "wrangler deploy" with the
same options, such as --dry-run or --env NAME.`

const UPLOADED = /^(?:\.\/)?files\/(?:[^/]+\/)*(?:_redirects|[^/]+\.(?:csv|tsv|txt))$/

export async function run(args: string[]): Promise<number> {
  const project = findProject()
  const { files } = await readReadyRules(project, rulesPath(project, undefined))
  const stray = Object.keys(files).find((name) => !UPLOADED.test(name))
  if (stray)
    throw new CommandError(
      `"${stray}" would not be uploaded. Keep it in files/, as a .csv, .tsv, .txt or _redirects file.`,
    )
  return (await runWrangler(project, ['deploy', ...args], 'inherit')).status ?? 1
}
