import { type Diagnostic, formatDiagnostic, RuleFileError } from '../../rules/diagnostics.ts'
import { loadRegistry } from '../project/load-megs.ts'
import { displayPath, findProject, readRules, rulesPath } from '../project/project.ts'
import { strayList, warningsFor } from '../project/project-warnings.ts'
import { CommandError, counted, readArguments } from '../usage.ts'

export const help = `megway check [FILE] [--strict] [--json]

Reports every error in a rule file (default: megway.toml). Warns of rules that can never match, generators that
are shadowed, $keys that nothing sets in time, and what would pass Cloudflare's limits.

  --strict   exit with 1 on warnings too
  --json     print { ok, diagnostics }`

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = readArguments(args, { strict: { type: 'boolean' }, json: { type: 'boolean' } }, 1)
  const project = findProject()
  const path = rulesPath(project, positionals[0])
  const file = displayPath(path)
  let diagnostics: readonly Diagnostic[]
  let count = 0
  try {
    const rules = readRules(path, await loadRegistry(project))
    // Any other file is for `dev` or `push`, which read a list from anywhere.
    const stray = path === rulesPath(project, undefined) && strayList(project, rules)
    diagnostics = [...(stray ? [rules.source.at('warning', stray, 0)] : []), ...warningsFor(project, rules)]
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
