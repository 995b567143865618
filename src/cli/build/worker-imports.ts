import { globSync, readFileSync } from 'node:fs'
import { basename, resolve } from 'node:path'
import type { Plugin } from 'esbuild'
import { ENTRY_POINTS, type Project } from '../project.ts'
import { loadTool } from '../usage.ts'
import { environmentsOf, type WranglerConfig } from '../wrangler-config.ts'

const NOT_CODE_OF_OURS = /^(?:node:|cloudflare:|hono(?:\/|$))|\.(?:wasm|html|txt|sql|bin|toml)(?:\?\w+)?$/
const IMPORTS_PROJECT = /^(?:import\b|export\b|\}).*\bfrom\s*["']megway\/project["']/m

/** Wrangler can be given any entry file, so each that could be one counts. */
function entryFiles(project: Project, config: WranglerConfig): string[] {
  const mains = environmentsOf(config).flatMap(({ main }) => main ?? [])
  const exclude = (path: string): boolean => /^(?:node_modules|dist)$/.test(basename(path))
  const paths = (names: string[]): string[] => names.map((name) => resolve(project.root, name))
  const sources = paths(globSync('**/*.{js,mjs,jsx,ts,mts,tsx}', { cwd: project.root, exclude }))
  return [...new Set([...paths(mains), ...sources.filter((path) => IMPORTS_PROJECT.test(readFileSync(path, 'utf8')))])]
}

/**
 * Whether the project's Worker is known to take nothing from Megway but `megway/project`. One that does may bring Megs
 * in code, which the build cannot see. `onFile` hears of the Worker's own files.
 */
export async function importsOnlyProject(
  project: Project,
  config: WranglerConfig,
  onFile: (path: string) => void,
): Promise<boolean> {
  const imported = new Set<string>()
  const noting: Plugin = {
    name: 'megway-imports',
    setup(esbuild) {
      esbuild.onResolve({ filter: /^megway(?:\/|$)/ }, ({ path }) => imported.add(path) && { path, external: true })
      esbuild.onResolve({ filter: NOT_CODE_OF_OURS }, ({ path }) => ({ path, external: true }))
      esbuild.onLoad({ filter: /./, namespace: 'file' }, ({ path }) => {
        // A checkout's Worker can reach the engine by a path.
        if (Object.values(ENTRY_POINTS).includes(path)) imported.add(path)
        else if (!path.includes('node_modules')) onFile(path)
        return undefined
      })
    },
  }
  const { build } = await loadTool('esbuild', () => import('esbuild'))
  try {
    await build({
      entryPoints: entryFiles(project, config),
      absWorkingDir: project.root,
      bundle: true,
      write: false,
      outdir: '.megway',
      format: 'esm',
      conditions: ['workerd', 'worker', 'browser'],
      logLevel: 'silent',
      plugins: [noting],
    })
  } catch {
    // Wrangler or Vite may be able to bundle what this cannot, and will report it otherwise.
    return false
  }
  return [...imported].join() === 'megway/project'
}
