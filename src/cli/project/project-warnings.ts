import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Diagnostic } from '../../rules/diagnostics.ts'
import { lintRules } from '../../rules/lint.ts'
import { CommandError } from '../usage.ts'
import { platformWarnings } from '../wrangler/platform-warnings.ts'
import { readWranglerConfig } from '../wrangler/wrangler-config.ts'
import { PACKAGE_ROOT, type Project, type ProjectRules } from './project.ts'

const UPLOADED = /^(?:\.\/)?files\/(?:[^/]+\/)*(?:_redirects|[^/]+\.(?:csv|tsv|txt|html))$/

/** Says why a file that the rules name would be missing from a deploy, if one would. A build takes them from anywhere. */
export function strayList(project: Project, { files }: ProjectRules): string | undefined {
  const stray =
    !readWranglerConfig(project).alias?.['megway/project'] && Object.keys(files).find((name) => !UPLOADED.test(name))
  if (!stray) return undefined
  return `"${stray}" would not be uploaded. Keep it in files/, as a .csv, .tsv, .txt, .html or _redirects file, or use "megway build".`
}

/** The rules' own warnings, and those that take the project around them to see. */
export function warningsFor(project: Project, rules: ProjectRules): Diagnostic[] {
  const answers = rules.megs.some((meg) => meg.enabled && meg.parts.some(({ type }) => type === 'generator'))
  const isUnanswered = rules.settings.origin === undefined && !answers && hasStockWorker(project)
  const message = 'there is no "origin", and src/worker.ts has no handlers, so every request gets 404'
  return [
    ...(isUnanswered ? [rules.source.at('warning', message, 0)] : []),
    ...platformWarnings(project, rules),
    ...lintRules(rules),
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
