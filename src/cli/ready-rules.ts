import { formatDiagnostic, RuleFileError } from '../rules/diagnostics.ts'
import { loadRegistry, type Project, type ProjectRules, readRules } from './project.ts'
import { refuseEmpty, warningsFor } from './project-warnings.ts'

/** This machine, and the names that are reserved for examples. */
const PLACEHOLDER = /^(?:localhost|127\.[\d.]+|\[::1\]|0\.0\.0\.0|(?:www\.)?example\.(?:com|net|org))$/

/** Reads rules that are about to go live, and prints their warnings. */
export async function readReadyRules(project: Project, path: string, { local = false } = {}): Promise<ProjectRules> {
  const rules = readRules(path, await loadRegistry(project))
  refuseEmpty(rules)
  for (const warning of warningsFor(project, rules)) console.warn(`${formatDiagnostic(warning)}\n`)
  const origins = [
    { path: ['origin'], origin: rules.settings.origin },
    ...rules.megs.flatMap(({ enabled, options }, index) =>
      enabled ? { path: ['meg', index, 'origin'], origin: (options as { origin?: unknown }).origin } : [],
    ),
  ]
  const message = 'this origin is still the demo or a placeholder. Set it to your own site first.'
  const isPlaceholder = (target: unknown): boolean =>
    typeof target === 'string' && PLACEHOLDER.test(URL.parse(target)?.hostname ?? '')
  const unready = origins.filter(({ origin }) => !local && [origin].flat().some(isPlaceholder))
  if (unready.length)
    throw new RuleFileError(unready.map(({ path }) => rules.source.locate('error', { message, path })))
  return rules
}
