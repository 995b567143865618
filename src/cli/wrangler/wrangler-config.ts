import { readFileSync } from 'node:fs'
import { parse } from 'smol-toml'
import { decodeFile } from '../../engine/chain/files.ts'
import { RULES_BINDING } from '../../rules/stored.ts'
import type { Project } from '../project/project.ts'

type Route = string | { pattern: string }

/** As much of Wrangler's configuration as Megway looks at. */
export interface WranglerConfig {
  main?: string
  compatibility_date?: string
  compatibility_flags?: string[]
  alias?: Record<string, string>
  kv_namespaces?: { binding?: string; preview_id?: string }[]
  version_metadata?: object
  route?: Route
  routes?: Route[]
  limits?: { subrequests?: number }
  env?: Record<string, WranglerConfig>
}

const STRING = String.raw`("(?:[^"\\]|\\.)*")`

/** Read without Wrangler, which takes a second to load. A file that cannot be parsed is left for Wrangler to report. */
export function readWranglerConfig({ config }: Project): WranglerConfig {
  if (!config) return {}
  try {
    const text = decodeFile(readFileSync(config))
    if (config.endsWith('.toml')) return parse(text)
    const withoutComments = text.replace(new RegExp(String.raw`${STRING}|//[^\n]*|/\*.*?\*/`, 'gs'), '$1')
    return JSON.parse(withoutComments.replace(new RegExp(String.raw`${STRING}|,(?=\s*[\]}])`, 'gs'), '$1'))
  } catch {
    return {}
  }
}

export const liveRulesBinding = (config: WranglerConfig | undefined): { preview_id?: string } | undefined =>
  config?.kv_namespaces?.find(({ binding }) => binding === RULES_BINDING)

export const environmentsOf = (config: WranglerConfig): WranglerConfig[] => [config, ...Object.values(config.env ?? {})]

/** In any environment: one build serves them all. */
export const bindsLiveRules = (config: WranglerConfig): boolean => environmentsOf(config).some(liveRulesBinding)
