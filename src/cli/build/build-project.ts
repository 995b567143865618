import { realpathSync } from 'node:fs'
import { join } from 'node:path'
import { formatDiagnostic } from '../../rules/diagnostics.ts'
import { loadMegs } from '../project/load-megs.ts'
import { type Project, readRules, rulesPath } from '../project/project.ts'
import { refuseEmpty, warningsFor } from '../project/project-warnings.ts'
import { projectModule } from './project-module.ts'

export interface Build {
  /** The module that takes the place of `megway/project`. Its imports are relative to .megway/. */
  code: string
  /** The files that it was made from. */
  inputs: string[]
}

/** Checks megway.toml, and makes a module of its rules and the Megs that they use. */
export async function buildProject(project: Project, { warns = true } = {}): Promise<Build> {
  const megs = await loadMegs(project)
  const inputs = [rulesPath(project, undefined)]
  const rules = readRules(inputs[0], megs.registry, (path) => inputs.push(path))
  refuseEmpty(rules)
  for (const warning of warns ? warningsFor(project, rules) : []) console.warn(`${formatDiagnostic(warning)}\n`)
  return { code: projectModule(project, megs, rules, join(realpathSync(project.root), '.megway')), inputs }
}
