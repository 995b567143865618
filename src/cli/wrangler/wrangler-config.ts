import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { basename, dirname, join } from 'node:path'
import type * as Wrangler from 'wrangler'
import { RULES_BINDING } from '../../rules/stored.ts'
import { configThatWranglerFinds, type Project, requireConfig } from '../project/project.ts'
import { CommandError, missingTool } from '../usage.ts'

/** For one environment, with what that inherits. */
export type WranglerConfig = Wrangler.Unstable_Config

/** Calls Wrangler's own code, which is loaded only now since that takes a second. It would announce .dev.vars on stdout, where --json prints. */
export function withWrangler<T>(project: Project, call: (wrangler: typeof Wrangler, config: string) => T): T {
  const config = requireConfig(project)
  const level = process.env.WRANGLER_LOG
  process.env.WRANGLER_LOG ??= 'error'
  try {
    return call(createRequire(import.meta.url)('wrangler'), config)
  } catch (error) {
    const { message, code, location } = error as NodeJS.ErrnoException & { location?: { line: number; column: number } }
    if (code === 'MODULE_NOT_FOUND') throw missingTool('wrangler')
    throw new CommandError(
      `${basename(config)}${location ? `:${location.line}:${location.column + 1}` : ''}  ${message.trim()}`,
    )
  } finally {
    if (level === undefined) delete process.env.WRANGLER_LOG
  }
}

export const readWranglerConfig = (project: Project): WranglerConfig =>
  withWrangler(project, (wrangler, config) =>
    wrangler.unstable_readConfig({ config, env: project.env }, { hideWarnings: true }),
  )

/** What `wrangler deploy` reads: after a Vite build, the configuration that the build wrote. */
export function readDeployedConfig(project: Project): WranglerConfig {
  if (configThatWranglerFinds(project.root) !== project.config) return readWranglerConfig(project)
  const args = { script: join(project.root, 'any'), env: project.env }
  return withWrangler(project, (wrangler) =>
    wrangler.unstable_readConfig(args, { hideWarnings: true, useRedirectIfAvailable: true }),
  )
}

export function routesOf({
  route,
  routes = route ? [route] : [],
}: WranglerConfig): { host: string; isCustomDomain: boolean }[] {
  return routes.map((item) => {
    const { pattern, custom_domain: isCustomDomain = false } = (
      typeof item === 'string' ? { pattern: item } : item
    ) as { pattern: string; custom_domain?: boolean }
    return { host: pattern.replace(/^https?:\/\/|\/.*/g, ''), isCustomDomain }
  })
}

/** The environment's `vars`, with what .dev.vars or .env adds on this machine. */
export function localVariables(project: Project): Record<string, unknown> {
  const { vars, secrets } = readWranglerConfig(project)
  const all = withWrangler(project, (wrangler, config) =>
    wrangler.unstable_getVarsForDev(config, undefined, vars, project.env, true, secrets),
  )
  return Object.fromEntries(Object.entries(all).map(([name, { value }]) => [name, value]))
}

/** The names of the variables and secrets of every environment. */
export function declaredVariables(project: Project): string[] {
  const { definedEnvironments = [] } = readWranglerConfig(project)
  return [undefined, ...definedEnvironments].flatMap((env) => [
    ...Object.keys(localVariables({ ...project, env })),
    ...(readWranglerConfig({ ...project, env }).secrets?.required ?? []),
  ])
}

/** The files that a local Worker's variables may come from. */
export function variableFiles({ root, config, env }: Project): string[] {
  const names = ['.dev.vars', '.env', '.env.local', ...(env ? [`.dev.vars.${env}`, `.env.${env}`] : [])]
  return [...(config ? [config] : []), ...names.map((name) => join(root, name))]
}

/**
 * Wrangler does not tell a build which file or environment it is deploying, and a Worker with no loader would ignore
 * pushed rules. So it is enough that any file which could be that one names the binding.
 */
export function mayBindLiveRules({ root, config }: Project): boolean {
  const named = [config, configThatWranglerFinds(root), process.env.MEGWAY_WRANGLER_CONFIG].filter(
    (path) => path !== undefined,
  )
  const inFolder = (folder: string): string[] =>
    readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
      const path = join(folder, entry.name)
      const mayHoldConfig = entry.isDirectory() && folder === root && !/^(?:\.|node_modules$)/.test(entry.name)
      return mayHoldConfig ? inFolder(path) : !entry.isDirectory() && /\.(?:toml|jsonc?)$/.test(entry.name) ? path : []
    })
  const candidates = [...named, ...[...new Set([root, ...named.map(dirname)])].flatMap(inFolder)]
  return candidates.some(
    (path) => /\b(?:kv_namespaces|unsafe)\b/.test(textOf(path)) && textOf(path).includes(RULES_BINDING),
  )
}

/** Without the zero bytes of UTF-16. */
const textOf = (path: string): string => (existsSync(path) ? readFileSync(path, 'latin1').replaceAll('\0', '') : '')
