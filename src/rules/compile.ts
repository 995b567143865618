import { Chain, type ChainSettings } from '../engine/chain/chain.ts'
import type { FileContent, ReadFile } from '../engine/chain/files.ts'
import type { Rule } from '../engine/chain/rule.ts'
import type { Registry } from '../engine/meg/definition.ts'
import { localRun } from '../hono/local-run.ts'
import { formatDiagnostic } from './diagnostics.ts'
import { loadRules } from './load.ts'

export type Compile = (rules: FileContent, fileName?: string, readFile?: ReadFile) => Chain

/** Makes chains of rule files, each with the Megs and the settings that were given in code. */
export function compiler(registry: Registry, coded: readonly Rule[], settings: ChainSettings): Compile {
  return (content, fileName, readFile) => {
    const loaded = loadRules(content, { registry, fileName, readFile })
    if (!localRun.rules) for (const warning of loaded.warnings) console.warn(formatDiagnostic(warning))
    return new Chain([...loaded.megs, ...coded], { ...loaded.settings, ...settings })
  }
}
