import { existsSync, readFileSync, statSync } from 'node:fs'
import { dirname, extname, join, relative, resolve } from 'node:path'
import type { BuildFailure } from 'esbuild'
import { LimitError } from '../../core/limits.ts'
import { decodeFile, type FileContent, MAX_FILE, MissingFile } from '../../engine/chain/files.ts'
import type { Registry } from '../../engine/meg/definition.ts'
import { type LoadedRules, loadRules } from '../../rules/load.ts'
import { CommandError } from '../usage.ts'

export interface Project {
  root: string
  /** Wrangler's configuration, if there is one. */
  config: string | undefined
  /** One of that configuration's environments. */
  env: string | undefined
  registryFile: string | undefined
}

export interface ProjectRules extends LoadedRules {
  /** The text of each file that the rules name. */
  files: Record<string, string>
}

/** In Wrangler's order. */
const CONFIG_NAMES = ['wrangler.json', 'wrangler.jsonc', 'wrangler.toml']
const EXTENSION = extname(import.meta.url)

/** A module of this package, by its path under src/: TypeScript in a checkout, JavaScript when installed. */
export const ownModule = (path: string): string => join(import.meta.dirname, '../..', path + EXTENSION)

export const PACKAGE_ROOT = join(import.meta.dirname, EXTENSION === '.ts' ? '../../..' : '../../../..')

export const packageVersion = (): string => JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8')).version

export const ENTRY_POINTS: Record<string, string> = {
  megway: ownModule('index'),
  'megway/core': ownModule('core/index'),
  'megway/megs': ownModule('../megs/index'),
}

const firstIn = (folder: string, names: string[]): string | undefined =>
  names.map((name) => join(folder, name)).find(existsSync)

const foldersUpFrom = (folder: string): string[] =>
  dirname(folder) === folder ? [folder] : [folder, ...foldersUpFrom(dirname(folder))]

/** The project is the nearest folder with a configuration for Wrangler. `config` is a path to use in place of that. */
export function findProject({
  from = process.cwd(),
  env,
  config,
}: {
  from?: string
  env?: string | undefined
  config?: string | undefined
} = {}): Project {
  const root = foldersUpFrom(from).find((folder) => firstIn(folder, CONFIG_NAMES)) ?? from
  return {
    root,
    config: config ?? firstIn(root, CONFIG_NAMES),
    env: (env ?? process.env.CLOUDFLARE_ENV) || undefined,
    registryFile: firstIn(root, ['megs/index.ts', 'megs/index.js']),
  }
}

/** Wrangler looks for each name up the whole tree before the next, so it may pass a nearer file by. */
export const configThatWranglerFinds = (from: string): string | undefined =>
  CONFIG_NAMES.flatMap((name) => foldersUpFrom(from).map((folder) => join(folder, name))).find(existsSync)

export function requireConfig({ config }: Project): string {
  if (config) return config
  throw new CommandError('There is no wrangler.toml here or above. "megway init" makes a project.')
}

/** npm runs scripts in the package's folder, but a path means what it did where it was typed. */
export function typedPath(given: string): string {
  const typed = resolve(process.env.INIT_CWD ?? '.', given)
  return existsSync(typed) || !existsSync(given) ? typed : resolve(given)
}

export const rulesPath = (project: Project, given: string | undefined): string =>
  given === undefined ? join(project.root, 'megway.toml') : typedPath(given)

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
export function readRules(
  path: string,
  registry: Registry,
  onFile?: (path: string) => void,
  content: FileContent = readBytes(path),
): ProjectRules {
  const files: Record<string, string> = {}
  const loaded = loadRules(content, {
    registry,
    fileName: displayPath(path),
    readFile(name) {
      const file = resolve(dirname(path), name)
      onFile?.(file)
      if (!existsSync(file)) throw new MissingFile(`There is no file ${displayPath(file)}`)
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
