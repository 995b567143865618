import { existsSync, readFileSync, statSync } from 'node:fs'
import { dirname, extname, join, relative, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { BuildFailure, Plugin } from 'esbuild'
import { LimitError } from '../core/limits.ts'
import { decodeFile, MAX_FILE } from '../engine/chain/files.ts'
import type { Registry } from '../engine/meg/definition.ts'
import { type LoadedRules, loadRules } from '../rules/load.ts'
import { locatorFor } from './source-position.ts'
import { CommandError, loadTool } from './usage.ts'

export interface Project {
  root: string
  /** Wrangler's configuration, if there is one. */
  config: string | undefined
  registryFile: string | undefined
}

export interface ProjectRules extends LoadedRules {
  /** The text of each file that the rules name. */
  files: Record<string, string>
}

const CONFIG_NAMES = ['wrangler.toml', 'wrangler.jsonc', 'wrangler.json']
const EXTENSION = extname(import.meta.url)

/** A module of this package, by its path under src/: TypeScript in a checkout, JavaScript when installed. */
export const ownModule = (path: string): string => join(import.meta.dirname, '..', path + EXTENSION)

export const PACKAGE_ROOT = join(import.meta.dirname, EXTENSION === '.ts' ? '../..' : '../../..')

export const packageVersion = (): string => JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8')).version

export const ENTRY_POINTS: Record<string, string> = {
  megway: ownModule('index'),
  'megway/core': ownModule('core/index'),
  'megway/megs': ownModule('../megs/index'),
}

export function findProject(): Project {
  const firstIn = (folder: string, names: string[]): string | undefined =>
    names.map((name) => join(folder, name)).find(existsSync)
  let root = process.cwd()
  while (!firstIn(root, CONFIG_NAMES) && dirname(root) !== root) root = dirname(root)
  const config = firstIn(root, CONFIG_NAMES)
  if (!config) root = process.cwd()
  return { root, config, registryFile: firstIn(root, ['megs/index.ts', 'megs/index.js']) }
}

export function requireConfig({ config }: Project): string {
  if (config) return config
  throw new CommandError('There is no wrangler.toml here or above. "megway init" makes a project.')
}

/** npm runs scripts in the package's folder, but a path means what it did where it was typed. */
export function rulesPath(project: Project, given: string | undefined): string {
  if (given === undefined) return join(project.root, 'megway.toml')
  const typed = resolve(process.env.INIT_CWD ?? '.', given)
  return existsSync(typed) || !existsSync(given) ? typed : resolve(given)
}

export function displayPath(path: string): string {
  const near = relative('.', path)
  return near.startsWith('..') ? path : near
}

export async function describeBuildFailure(error: unknown): Promise<never> {
  const { errors } = error as BuildFailure
  if (!errors) throw error
  const { formatMessages } = await import('esbuild')
  throw new CommandError(
    (await formatMessages(errors, { kind: 'error', color: process.stderr.isTTY })).join('').trimEnd(),
  )
}

/** Runs the project's registry on Node, against this very copy of Megway, so that rules can be checked here. */
export async function loadRegistry({ registryFile = ENTRY_POINTS['megway/megs'], root }: Project): Promise<Registry> {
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
    entryPoints: [registryFile],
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
  if (!module.registry) throw new CommandError(`${name} does not export "registry".`)
  return module.registry
}

function readBytes(path: string): Uint8Array {
  const stats = statSync(path, { throwIfNoEntry: false })
  if (!stats || stats.isDirectory()) throw new CommandError(`There is no file ${displayPath(path)}`)
  if (stats.size > MAX_FILE)
    throw new CommandError(
      `${displayPath(path)}: ${new LimitError("a rule file's or a list's size", MAX_FILE).message}`,
    )
  return readFileSync(path)
}

/** `onFile` hears of every file that the rules name, even one that is missing. */
export function readRules(path: string, registry: Registry, onFile?: (path: string) => void): ProjectRules {
  const files: Record<string, string> = {}
  const loaded = loadRules(readBytes(path), {
    registry,
    fileName: displayPath(path),
    readFile(name) {
      const file = resolve(dirname(path), name)
      onFile?.(file)
      try {
        files[name] = decodeFile(readBytes(file))
      } catch (error) {
        throw error instanceof CommandError ? error : new Error(`${name}: ${(error as Error).message}`)
      }
      return files[name]
    },
  })
  return { ...loaded, files }
}
