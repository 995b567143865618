import { randomUUID } from 'node:crypto'
import { parseArgs } from 'node:util'
import { VERSION_VARIABLE } from '../../engine/chain/chain.ts'
import { strayList } from '../check/diagnose.ts'
import { readReadyRules } from '../check/ready-rules.ts'
import { findProject, rulesPath, typedPath } from '../project/project.ts'
import { CommandError } from '../usage.ts'
import { runWrangler } from '../wrangler/wrangler.ts'
import { readDeployedConfig, readWranglerConfig } from '../wrangler/wrangler-config.ts'

export const help = `megway deploy [WRANGLER OPTIONS]

Checks megway.toml, and refuses while an origin in that environment is missing, the demo, a placeholder or an IP
address. Then it runs "wrangler deploy" with the same options, such as --dry-run, --env NAME or --config FILE.`

/** Those of Wrangler's options that decide what is deployed. */
const OPTIONS = {
  config: { type: 'string', short: 'c' },
  env: { type: 'string', short: 'e' },
  var: { type: 'string', multiple: true },
  'compatibility-date': { type: 'string' },
  'compatibility-flags': { type: 'string', multiple: true },
  'compatibility-flag': { type: 'string', multiple: true },
} as const

export async function run(args: string[]): Promise<number> {
  const parsed = parseArgs({ args, options: OPTIONS, strict: false, tokens: true })
  const values = parsed.values as ReturnType<typeof parseArgs<{ options: typeof OPTIONS }>>['values']
  // `-c=FILE` is Wrangler's spelling too.
  const [given, env] = [values.config, values.env].map((value) =>
    typeof value === 'string' ? value.replace(/^=/, '') : undefined,
  )
  const project = findProject({ env, config: given && typedPath(given) })
  const read = given ? readWranglerConfig(project) : readDeployedConfig(project)
  const config = {
    ...read,
    compatibility_date: values['compatibility-date'] ?? read.compatibility_date,
    compatibility_flags: values['compatibility-flags'] ?? values['compatibility-flag'] ?? read.compatibility_flags,
  }
  const variables = {
    ...config.vars,
    ...Object.fromEntries((values.var ?? []).map((pair) => `${pair}`.split(/:(.*)/s, 2))),
  }
  const stray = strayList(project, await readReadyRules(project, rulesPath(project, undefined), { config, variables }))
  if (stray) throw new CommandError(stray)
  // An environment does not inherit the version binding, and edited responses would keep their ETags under new code.
  const version = config.version_metadata ? [] : ['--var', `${VERSION_VARIABLE}:${randomUUID()}`]
  Object.assign(process.env, { MEGWAY_CHECKED: '1', MEGWAY_WRANGLER_CONFIG: project.config })
  const flag = parsed.tokens.find((token) => token.kind === 'option' && token.name === 'config')
  const others = flag?.kind === 'option' ? args.toSpliced(flag.index, args[flag.index] === flag.rawName ? 2 : 1) : args
  return (await runWrangler(project, ['deploy', ...others, ...version], 'inherit', Boolean(given))).status ?? 1
}
