import { formatDiagnostic, RuleFileError } from '../../rules/diagnostics.ts'
import { loadRegistry } from './load-megs.ts'
import { originsOf } from './origins.ts'
import { type Project, type ProjectRules, readRules } from './project.ts'
import { refuseEmpty, warningsFor } from './project-warnings.ts'

const UNREACHABLE: [hosts: RegExp, reason: string][] = [
  // This machine, and the names that are reserved for examples.
  [
    /^(?:localhost|127\.[\d.]+|\[::1\]|0\.0\.0\.0|(?:www\.)?example\.(?:com|net|org))$/,
    'this origin is still the demo or a placeholder. Set it to your own site first.',
  ],
  [/^(?:[\d.]+|\[.*\])$/, 'a Worker cannot fetch an IP address. Give the server a host name, with a DNS record.'],
]

/** Reads rules that are about to go live, and prints their warnings. */
export async function readReadyRules(project: Project, path: string, { local = false } = {}): Promise<ProjectRules> {
  const rules = readRules(path, await loadRegistry(project))
  refuseEmpty(rules)
  for (const warning of warningsFor(project, rules)) console.warn(`${formatDiagnostic(warning)}\n`)
  const errors = (local ? [] : originsOf(rules)).flatMap(({ url, path }) => {
    const message = UNREACHABLE.find(([hosts]) => hosts.test(url.hostname))?.[1]
    return message ? rules.source.locate('error', { message, path }) : []
  })
  if (errors.length) throw new RuleFileError(errors)
  return rules
}
