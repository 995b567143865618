import { realpathSync } from 'node:fs'
import { join } from 'node:path'
import { formatDiagnostic } from '../../rules/diagnostics.ts'
import { diagnose, refuseEmpty } from '../check/diagnose.ts'
import { loadMegs } from '../project/load-megs.ts'
import { type Project, readRules, rulesPath } from '../project/project.ts'
import { readWranglerConfig } from '../wrangler/wrangler-config.ts'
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
  if (warns) {
    // Wrangler does not say which file and environment it is deploying, so what is found in the usual ones stops nothing.
    const config = project.config ? readWranglerConfig(project) : undefined
    for (const found of diagnose(
      project,
      megs,
      rules,
      config && { config, variables: config.vars, severity: undefined },
    ))
      console.warn(`${formatDiagnostic({ ...found, severity: 'warning' })}\n`)
  }
  return { code: projectModule(project, megs, rules, join(realpathSync(project.root), '.megway')), inputs }
}
