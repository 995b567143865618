import { dirname, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { BuildOptions, Plugin } from 'esbuild'
import type { Registry } from '../../engine/meg/definition.ts'
import { locatorFor } from '../local/source-position.ts'
import { CommandError, loadTool } from '../usage.ts'
import { describeBuildFailure, displayPath, ENTRY_POINTS, type Project } from './project.ts'

export interface ProjectMegs {
  registry: Registry
  /** What each module exports that may hold a Meg, by its path or its package's name. Megway's own is first. */
  modules: Record<string, Record<string, unknown>>
  /** All their code. */
  code: Uint8Array
}

export const loadRegistry = async (project: Project): Promise<Registry> => (await loadMegs(project)).registry

/** Runs the project's registry on Node, against this very copy of Megway, so that rules can be checked here. */
export async function loadMegs(
  { registryFile = ENTRY_POINTS['megway/megs'], root }: Project,
  ...packages: string[]
): Promise<ProjectMegs> {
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
  const options = {
    absWorkingDir: root,
    bundle: true,
    write: false,
    format: 'esm',
    platform: 'node',
    outfile: 'registry.js',
    loader: { '.html': 'text', '.sql': 'text', '.bin': 'binary' },
    logLevel: 'silent',
  } satisfies BuildOptions
  const { metafile } = await build({ ...options, entryPoints: [registryFile], external: ['*'], metafile: true }).catch(
    describeBuildFailure,
  )
  const imported = Object.values(metafile.outputs)
    .flatMap(({ imports }) => imports)
    .filter(({ path, kind }) => kind === 'import-statement' && !/^megway(?:\/|$)/.test(path))
    .map(({ path }) => (path.startsWith('.') ? resolve(registryFile, '..', path) : path))
  const sources = [...new Set([ENTRY_POINTS['megway/megs'], registryFile, ...imported, ...packages])]
  const contents = `${sources.map((source, index) => `import * as module${index} from ${JSON.stringify(source)}`).join('\n')}
    export default { ${sources.map((source, index) => `${JSON.stringify(source)}: module${index}`).join()} }`
  const { outputFiles } = await build({
    ...options,
    stdin: { contents, resolveDir: dirname(registryFile) },
    sourcemap: 'external',
    sourcesContent: false,
    plugins: [onNode],
  }).catch(describeBuildFailure)
  const name = displayPath(registryFile)
  const [map, code] = outputFiles
  const { default: modules } = await import(
    `data:text/javascript;base64,${Buffer.from(code.contents).toString('base64')}`
  ).catch((error) => {
    const place = locatorFor(map.text, root, /data:text\/javascript\S*:(\d+):(\d+)/g)(String(error?.stack))
    throw new CommandError(`${place ?? name} failed to load: ${String(error?.message).slice(0, 500)}`)
  })
  const { registry } = modules[registryFile]
  if (!registry) throw new CommandError(`${name} does not export "registry".`)
  return { registry, modules, code: code.contents }
}
