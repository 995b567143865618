import { type Diagnostic, formatDiagnostic, RuleFileError } from '../../rules/diagnostics.ts'
import { diagnose, strayList } from '../check/diagnose.ts'
import { loadMegs } from '../project/load-megs.ts'
import { displayPath, findProject, readRules, rulesPath } from '../project/project.ts'
import { CommandError, counted, ENV_HELP, readArguments } from '../usage.ts'
import { readWranglerConfig } from '../wrangler/wrangler-config.ts'

export const help = `megway check [FILE] [--env NAME] [--strict] [--json]

Reports every error in a rule file (default: megway.toml) and in those that it includes. Warns of rules that can
never match, guards that can be shadowed, names that are misspelt or taken twice, and what would fail on Cloudflare.

  --env NAME   ${ENV_HELP}
  --strict     exit with 1 on warnings too
  --json       print { ok, diagnostics }`

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = readArguments(
    args,
    { env: { type: 'string' }, strict: { type: 'boolean' }, json: { type: 'boolean' } },
    1,
  )
  const project = findProject({ env: values.env })
  const path = rulesPath(project, positionals[0])
  const file = displayPath(path)
  let diagnostics: readonly Diagnostic[]
  let count = 0
  try {
    const megs = await loadMegs(project)
    const rules = readRules(path, megs.registry)
    const config = project.config ? readWranglerConfig(project) : undefined
    // A project that has environments may never deploy its top level.
    const severity = project.env || !config?.definedEnvironments?.length ? 'error' : 'warning'
    // Any other file is for `dev` or `push`, which read a list from anywhere.
    const stray = path === rulesPath(project, undefined) && strayList(project, rules)
    diagnostics = [
      ...(stray ? [rules.source.at('warning', stray, 0)] : []),
      ...diagnose(project, megs, rules, config && { config, variables: config.vars, severity }),
    ]
    count = rules.megs.length
  } catch (error) {
    if (error instanceof RuleFileError) diagnostics = error.diagnostics
    else if (error instanceof CommandError && values.json) {
      diagnostics = [{ severity: 'error', file, line: 1, column: 1, message: error.message, excerpt: '' }]
    } else throw error
  }

  const errors = diagnostics.filter(({ severity }) => severity === 'error').length
  const ok = values.strict ? diagnostics.length === 0 : errors === 0
  if (values.json) console.log(JSON.stringify({ ok, diagnostics }, null, 2))
  else {
    for (const diagnostic of diagnostics) console.error(`${formatDiagnostic(diagnostic)}\n`)
    console.log(
      `${file}: ${errors ? counted(errors, 'error') : `${counted(count, 'rule')}, ${counted(diagnostics.length, 'warning')}`}`,
    )
  }
  return ok ? 0 : 1
}
