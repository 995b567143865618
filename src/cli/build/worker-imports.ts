import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import type { Plugin } from 'esbuild'
import { ENTRY_POINTS, type Project } from '../project.ts'
import { loadTool } from '../usage.ts'
import { readWranglerConfig } from '../wrangler-config.ts'

const NOT_CODE_OF_OURS = /^(?:node:|cloudflare:|hono(?:\/|$))|\.(?:wasm|html|txt|sql|bin|toml)(?:\?\w+)?$/

/**
 * Whether the project's Worker is known to take nothing from Megway but `megway/project`. One that does may bring Megs
 * in code, which the build cannot see.
 */
export async function importsOnlyProject(project: Project): Promise<boolean> {
  const { root } = project
  const entryPoints = readdirSync(root)
    .filter((name) => /^wrangler\b.*\.(?:toml|jsonc?)$/.test(name))
    .map((name) => readWranglerConfig({ ...project, config: join(root, name) }))
    .flatMap((config) => [config, ...Object.values(config.env ?? {})])
    .flatMap(({ main }) => main ?? [])
  const imported = new Set<string>()
  const noting: Plugin = {
    name: 'megway-imports',
    setup(esbuild) {
      esbuild.onResolve({ filter: /^megway(?:\/|$)/ }, ({ path }) => imported.add(path) && { path, external: true })
      esbuild.onResolve({ filter: NOT_CODE_OF_OURS }, ({ path }) => ({ path, external: true }))
      // A checkout's Worker can reach the engine by a path.
      esbuild.onLoad(
        { filter: /index\.[jt]s$/ },
        ({ path }) => void (Object.values(ENTRY_POINTS).includes(path) && imported.add(path)),
      )
    },
  }
  const { build } = await loadTool('esbuild', () => import('esbuild'))
  const options = {
    absWorkingDir: root,
    bundle: true,
    write: false,
    outdir: '.megway',
    format: 'esm',
    logLevel: 'silent',
  } as const
  // Wrangler or Vite may be able to bundle what this cannot, and will report it otherwise.
  const isRead = await build({
    ...options,
    entryPoints,
    conditions: ['workerd', 'worker', 'browser'],
    plugins: [noting],
  }).then(
    () => true,
    () => false,
  )
  return isRead && [...imported].join() === 'megway/project'
}
