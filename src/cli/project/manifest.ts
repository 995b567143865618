import { existsSync, readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { CommandError } from '../usage.ts'
import { displayPath, PACKAGE_ROOT } from './project.ts'

export type Manifest = Record<string, Record<string, unknown> | undefined> & { version: string }

export function readManifest(path: string): Manifest {
  try {
    return JSON.parse(readFileSync(path, 'utf8').replace(/^\uFEFF/, ''))
  } catch (error) {
    throw new CommandError(`${displayPath(path)}: ${(error as Error).message}`)
  }
}

export const ownManifest = (): Manifest => readManifest(join(PACKAGE_ROOT, 'package.json'))

/** These packages, in the versions that this copy of Megway was made with. */
export function versionsOf(names: string[]): Record<string, unknown> {
  const { dependencies, devDependencies, version } = ownManifest()
  const versions: Record<string, unknown> = {
    ...devDependencies,
    ...dependencies,
    megway: sourceOfThisCopy() ?? `^${version}`,
  }
  return Object.fromEntries(names.map((name) => [name, versions[name]]))
}

/** A new project gets Megway from where this one came, if that was a file, a git URL or a checkout. */
function sourceOfThisCopy(): string | undefined {
  if (existsSync(join(PACKAGE_ROOT, '.git'))) return `git+${pathToFileURL(PACKAGE_ROOT)}`
  // pnpm keeps the package some folders deeper than npm does.
  const installer = PACKAGE_ROOT.replace(/[/\\]node_modules[/\\].*/, '')
  if (!existsSync(join(installer, 'package.json'))) return undefined
  const { dependencies, devDependencies } = readManifest(join(installer, 'package.json'))
  const spec = String(dependencies?.megway ?? devDependencies?.megway ?? '')
  if (spec.startsWith('file:')) return `file:${resolve(installer, spec.slice('file:'.length))}`
  return spec.includes('/') ? spec : undefined
}
