import { createHash } from 'node:crypto'
import { realpathSync } from 'node:fs'
import { basename, dirname, isAbsolute, join, relative } from 'node:path'
import { fingerprintOf } from '../../engine/chain/chain.ts'
import type { ProjectMegs } from '../project/load-megs.ts'
import { ENTRY_POINTS, ownModule, type Project, type ProjectRules, packageVersion } from '../project/project.ts'
import { mayBindLiveRules } from '../wrangler/wrangler-config.ts'
import { builtRules, isJson } from './built-rules.ts'

const quoted = JSON.stringify

/** JSON.parse is faster than an object literal. */
const asData = (value: unknown): string => `JSON.parse(${quoted(quoted(value))})`

/**
 * The source of `megway/project`: the checked rules as data, and an import of each Meg that they use, so that the
 * bundler leaves out the others. `megway dev` runs this same module. Its imports are relative to `folder`.
 */
export function projectModule(project: Project, megs: ProjectMegs, rules: ProjectRules, folder: string): string {
  const from = (source: string): string => {
    if (!isAbsolute(source)) return quoted(source)
    const path = join(realpathSync(dirname(source)), basename(source))
    return quoted(`./${relative(folder, path).replaceAll('\\', '/')}`)
  }
  const registry = from(project.registryFile ?? ENTRY_POINTS['megway/megs'])
  // Not the text of the files: a comment, or a rule in shadow, must not change an ETag.
  const fingerprint = createHash('sha256')
    .update(quoted([packageVersion(), rules.settings, fingerprintOf(rules.megs)]))
    .update(megs.code)
    .digest('base64url')
  const isBuiltIn = (use: string): boolean => exportOf(megs, use)?.source === ENTRY_POINTS['megway/megs']
  const built = builtRules(rules, fingerprint.slice(0, 12), isBuiltIn)
  // Options that JSON cannot hold are parsed again when the Worker starts.
  if (!isJson(built)) {
    return `import { loadedMegway } from ${from(ownModule('hono/middleware'))}
import { registry } from ${registry}
const files = ${asData(rules.files)}
export const megway = (options) =>
  loadedMegway({ ...options, rules: ${quoted(rules.source.text)}, registry }, (name) => files[name])
`
  }

  const uses = [...new Set(built.rules.map(({ use }) => use))]
  const imports = uses.map((use, index) => {
    const found = exportOf(megs, use)
    if (found) return `import { ${quoted(found.name)} as meg${index} } from ${from(found.source)}`
    return `import { registry as all${index} } from ${registry}\nconst meg${index} = all${index}[${quoted(use)}]`
  })
  // Imported at once, since a Meg may do at start-up what a request may not, such as compile Wasm.
  const liveRules = `import { compiler } from ${from(ownModule('rules/compile'))}
import { registry } from ${registry}
const compileWith = (coded, settings) => compiler(registry, coded, settings)`
  return `import { builtMegway } from ${from(ownModule('hono/built'))}
${imports.join('\n')}
const used = { ${uses.map((use, index) => `[${quoted(use)}]: meg${index}`).join(', ')} }
${mayBindLiveRules(project) ? liveRules : 'const compileWith = undefined'}
export const megway = builtMegway(${asData(built)}, used, compileWith)
`
}

/** Where the Meg that `use` names can be imported by itself. Taking it from the registry would bring all the others. */
function exportOf({ modules, registry }: ProjectMegs, use: string): { source: string; name: string } | undefined {
  for (const [source, exports] of Object.entries(modules)) {
    const name = Object.keys(exports).find((name) => exports[name] === registry[use])
    if (name) return { source, name }
  }
  return undefined
}
