import { pathToFileURL } from 'node:url'
import type { Plugin } from 'esbuild'
import type { Registry } from '../engine/meg/definition.ts'
import { describeBuildFailure, displayPath, ENTRY_POINTS, type Project } from './project.ts'
import { locatorFor } from './source-position.ts'
import { CommandError, loadTool } from './usage.ts'

export interface ProjectMegs {
  registry: Registry
  /** What the project's megs/index.ts exports, and what Megway's does. */
  own: Record<string, unknown>
  builtIn: Record<string, unknown>
  /** All their code. */
  code: Uint8Array
}

export const loadRegistry = async (project: Project): Promise<Registry> => (await loadMegs(project)).registry

/** Runs the project's registry on Node, against this very copy of Megway, so that rules can be checked here. */
export async function loadMegs({ registryFile = ENTRY_POINTS['megway/megs'], root }: Project): Promise<ProjectMegs> {
  const { build } = await loadTool('esbuild', () => import('esbuild'))
  const onNode: Plugin = {
    name: 'megway-on-node',
    setup(esbuild) {
      esbuild.onResolve({ filter: /^megway(?:\/core)?$/ }, ({ path }) => ({
        path: pathToFileURL(ENTRY_POINTS[path]).href,
        external: true,
      }))
      esbuild.onResolve({ filter: /^megway\/megs$/ }, ({ path }) => ({ path: ENTRY_POINTS[path] }))
      // Setting a Meg up needs neither, and only workerd has them.
      esbuild.onResolve({ filter: /^cloudflare:|\.wasm(?:\?module)?$/ }, ({ path }) => ({ path, namespace: 'absent' }))
      esbuild.onLoad({ filter: /./, namespace: 'absent' }, () => ({ contents: 'module.exports = {}' }))
    },
  }
  const { outputFiles } = await build({
    stdin: {
      contents: `export * as own from ${JSON.stringify(registryFile)}\nexport * as builtIn from 'megway/megs'`,
      resolveDir: root,
    },
    absWorkingDir: root,
    bundle: true,
    write: false,
    format: 'esm',
    platform: 'node',
    outfile: 'registry.js',
    sourcemap: 'external',
    sourcesContent: false,
    loader: { '.html': 'text', '.sql': 'text', '.bin': 'binary' },
    logLevel: 'silent',
    plugins: [onNode],
  }).catch(describeBuildFailure)
  const name = displayPath(registryFile)
  const [map, code] = outputFiles
  const module = await import(`data:text/javascript;base64,${Buffer.from(code.contents).toString('base64')}`).catch(
    (error) => {
      const place = locatorFor(map.text, root, /data:text\/javascript\S*:(\d+):(\d+)/g)(String(error?.stack))
      throw new CommandError(`${place ?? name} failed to load: ${String(error?.message).slice(0, 500)}`)
    },
  )
  if (!module.own.registry) throw new CommandError(`${name} does not export "registry".`)
  return { registry: module.own.registry, own: module.own, builtIn: module.builtIn, code: code.contents }
}
