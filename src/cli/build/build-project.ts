import { createHash } from 'node:crypto'
import { join } from 'node:path'
import type { BuiltRules } from '../../built.ts'
import { formatDiagnostic } from '../../rules/diagnostics.ts'
import { loadMegs, type ProjectMegs } from '../load-megs.ts'
import {
  ENTRY_POINTS,
  ownModule,
  type Project,
  type ProjectRules,
  packageVersion,
  readRules,
  rulesPath,
} from '../project.ts'
import { refuseEmpty, warningsFor } from '../project-warnings.ts'
import { bindsLiveRules, readWranglerConfig } from '../wrangler-config.ts'
import { builtRules, isJson } from './built-rules.ts'
import { bundleProject, STRIPPED_MEGS } from './bundle-project.ts'
import { needsOf } from './needs.ts'
import { hintsFor } from './optional-code.ts'
import { shake } from './shake.ts'
import { importsOnlyProject } from './worker-imports.ts'

export interface Build {
  /** The module that takes the place of `megway/project`. Its imports are relative to .megway/. */
  code: string
  /** The files that it was made from. */
  inputs: string[]
}

const quoted = JSON.stringify

/** Checks megway.toml, and makes a module of its rules and the Megs that they use. */
export async function buildProject(project: Project, { warns = true } = {}): Promise<Build> {
  const megs = await loadMegs(project)
  const inputs = [rulesPath(project, undefined)]
  const rules = readRules(inputs[0], megs.registry, (path) => inputs.push(path))
  refuseEmpty(rules)
  for (const warning of warns ? warningsFor(project, rules) : []) console.warn(`${formatDiagnostic(warning)}\n`)
  const fingerprint = createHash('sha256')
    .update(quoted([packageVersion(), rules.source.text, rules.files]))
    .update(megs.code)
  const isBuiltIn = (use: string): boolean => Object.values(megs.builtIn).includes(megs.registry[use])
  const built = builtRules(rules, fingerprint.digest('base64url').slice(0, 12), isBuiltIn)
  const registryFile = project.registryFile ?? ENTRY_POINTS['megway/megs']
  const folder = join(project.root, '.megway')
  if (!isJson(built)) return { code: await bundleProject(withRuleFile(rules, registryFile), folder), inputs }

  const config = readWranglerConfig(project)
  const isLive = bindsLiveRules(config)
  // With no Meg that the build cannot see, the engine can lose all that these rules never reach.
  built.isClosed =
    !isLive &&
    built.rules.every(({ use }) => isBuiltIn(use)) &&
    (await importsOnlyProject(project, config, (path) => inputs.push(path)))
  const code = await bundleProject(withBuiltRules(built, megs, registryFile, isLive), folder, {
    withEngine: built.isClosed,
  })
  return {
    code: built.isClosed ? shake(code, hintsFor(needsOf(rules, built))) : code,
    inputs,
  }
}

function withBuiltRules(
  built: BuiltRules,
  { registry, own, builtIn }: ProjectMegs,
  registryFile: string,
  isLive: boolean,
): string {
  const exportOf = (module: Record<string, unknown>, use: string): string | undefined =>
    Object.keys(module).find((name) => module[name] === registry[use])
  const uses = [...new Set(built.rules.map(({ use }) => use))]
  const imports = uses.map((use, index) => {
    const stripped = exportOf(builtIn, use)
    const name = stripped ?? exportOf(own, use)
    if (name) return `import { ${name} as meg${index} } from ${quoted(stripped ? STRIPPED_MEGS : registryFile)}`
    return `import { registry as registry${index} } from ${quoted(registryFile)}\nconst meg${index} = registry${index}[${quoted(use)}]`
  })
  const loadCompiler = `async (coded, settings) =>
    (await import(${quoted(ownModule('rules/compile'))})).compiler((await import(${quoted(registryFile)})).registry, coded, settings)`
  // JSON.parse is faster than an object literal.
  return `import { builtMegway } from ${quoted(ownModule('built'))}
    ${imports.join('\n')}
    const used = { ${uses.map((use, index) => `[${quoted(use)}]: meg${index}`).join(', ')} }
    export const megway = builtMegway(JSON.parse(${quoted(quoted(built))}), used, ${isLive ? loadCompiler : 'undefined'})`
}

/** For rules that cannot be built: they are loaded when the Worker starts. */
function withRuleFile({ source, files }: ProjectRules, registryFile: string): string {
  return `import { loadedMegway } from ${quoted(ownModule('middleware'))}
    import { registry } from ${quoted(registryFile)}
    const files = JSON.parse(${quoted(quoted(files))})
    export const megway = (options) => loadedMegway({ ...options, rules: ${quoted(source.text)}, registry }, (name) => files[name])`
}
