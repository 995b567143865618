import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Variables } from '../../engine/chain/origin-variables.ts'
import { type Diagnostic, formatDiagnostic, RuleFileError } from '../../rules/diagnostics.ts'
import { lintRules, locateFindings } from '../../rules/lint.ts'
import type { ProjectMegs } from '../project/load-megs.ts'
import { inEnvironment } from '../project/origins.ts'
import {
  configThatWranglerFinds,
  displayPath,
  PACKAGE_ROOT,
  type Project,
  type ProjectRules,
} from '../project/project.ts'
import { CommandError } from '../usage.ts'
import { declaredVariables, readWranglerConfig, type WranglerConfig } from '../wrangler/wrangler-config.ts'
import { compatibilityDiagnostics } from './compatibility.ts'
import { weakGuards } from './guards.ts'
import { platformWarnings } from './platform.ts'
import { namesTakenTwice } from './registry.ts'
import { undeclaredVariables } from './variables.ts'

const UPLOADED = /^(?:\.\/)?files\/(?:[^/]+\/)*(?:_redirects|[^/]+\.(?:csv|tsv|txt|html))$/

/** Where the rules are about to run. */
export interface Destination {
  config: WranglerConfig
  variables: Variables
  /** Of an origin that the variables do not give. Nothing, where the environment is not known. */
  severity: Diagnostic['severity'] | undefined
}

/** Says why a file that the rules name would be missing from a deploy, if one would. A build takes them from anywhere. */
export function strayList(project: Project, { files }: ProjectRules): string | undefined {
  const stray = Object.keys(files).find((name) => !UPLOADED.test(name))
  const usesVite = ['js', 'ts', 'mjs', 'mts'].some((extension) =>
    existsSync(join(project.root, `vite.config.${extension}`)),
  )
  if (!stray || !project.config || usesVite || readWranglerConfig(project).alias?.['megway/project']) return undefined
  return `"${stray}" would not be uploaded. Keep it in files/, as a .csv, .tsv, .txt, .html or _redirects file, or use "megway build".`
}

/** The rules' own warnings, and what it takes the project around them to see. */
export function diagnose(
  project: Project,
  megs: ProjectMegs,
  rules: ProjectRules,
  destination: Destination | undefined,
): Diagnostic[] {
  const answers = rules.megs.some((meg) => meg.enabled && meg.parts.some(({ type }) => type === 'generator'))
  const isUnanswered = rules.settings.origin === undefined && !answers && hasStockWorker(project)
  const general = [
    ...(isUnanswered ? ['there is no "origin", and src/worker.ts has no handlers, so every request gets 404'] : []),
    ...namesTakenTwice(project, megs),
  ]
  return [
    ...general.map((message) => rules.source.at('warning', message, 0)),
    ...(destination ? inDestination(project, rules, destination) : []),
    ...locateFindings(rules, weakGuards(rules)),
    ...lintRules(rules),
  ]
}

function inDestination(
  project: Project,
  written: ProjectRules,
  { config, variables, severity }: Destination,
): Diagnostic[] {
  const secrets = (config.secrets?.required ?? []).filter((name) => !(name in variables))
  const { rules, problems } = inEnvironment(written, variables, secrets)
  const found = configThatWranglerFinds(project.root)
  const general = [
    project.env &&
      !config.definedEnvironments?.includes(project.env) &&
      `Wrangler's configuration has no environment "${project.env}"`,
    found &&
      !found.startsWith(project.root) &&
      `a plain "wrangler" command here reads ${displayPath(found)}, and not this project's configuration`,
  ]
  return [
    ...general.flatMap((message) => (message ? rules.source.at('warning', message, 0) : [])),
    ...compatibilityDiagnostics(config),
    // With `keep_vars`, the dashboard may have the variable.
    ...(severity ? problems.map((problem) => rules.locate(config.keep_vars ? 'warning' : severity, problem)) : []),
    ...platformWarnings(config, rules),
    ...locateFindings(written, undeclaredVariables(written, declaredVariables(project))),
  ]
}

function hasStockWorker({ root }: Project): boolean {
  const [own, stock] = [root, join(PACKAGE_ROOT, 'templates/project')]
    .map((folder) => join(folder, 'src/worker.ts'))
    .map((path) => existsSync(path) && readFileSync(path, 'utf8').replace(/\s+/g, ''))
  return own === stock
}

/** An interrupted save leaves an empty file, which would load, and switch every guard off. */
export function refuseEmpty({ source }: ProjectRules): void {
  if (!source.text.replace(/#.*/g, '').trim()) throw new CommandError(`${source.name} is empty.`)
}

/** Prints the warnings, and throws the errors. */
export function enforce(diagnostics: Diagnostic[]): void {
  for (const warning of diagnostics) if (warning.severity === 'warning') console.warn(`${formatDiagnostic(warning)}\n`)
  const errors = diagnostics.filter(({ severity }) => severity === 'error')
  if (errors.length) throw new RuleFileError(errors)
}
