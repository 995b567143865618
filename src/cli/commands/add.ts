import { spawnSync } from 'node:child_process'
import { existsSync, mkdirSync } from 'node:fs'
import { join } from 'node:path'
import type { Registry } from '../../engine/meg/definition.ts'
import { loadMegs } from '../project/load-megs.ts'
import { readManifest } from '../project/manifest.ts'
import { packageManager } from '../project/package-manager.ts'
import { displayPath, findProject, typedPath } from '../project/project.ts'
import { addToRegistry, requireRegistry } from '../project/scaffold.ts'
import { CommandError, readArguments } from '../usage.ts'

export const help = `megway add PACKAGE

Installs a package of Megs, and lists them in megs/index.ts. PACKAGE is whatever your package manager takes: a name,
a tarball or a git URL. A folder is first packed into vendor/. Run it again when a new version has more Megs.`

export async function run(args: string[]): Promise<void> {
  const [given] = readArguments(args, {}, 1).positionals
  if (!given) throw new CommandError('Give a package, as in: megway add @acme/megway-banner', 2)
  const project = findProject()
  const registryFile = requireRegistry(project)
  const path = typedPath(given)
  const isTarball = /\.(?:tgz|tar\.gz)$/.test(given) && existsSync(path)
  const spec = existsSync(join(path, 'package.json')) ? pack(project.root, path) : isTarball ? path : given
  const name = install(project.root, spec)
  const { registry, modules } = await loadMegs(project, name)
  const megs = Object.entries(modules[name] as Registry).filter(([, meg]) => meg?.definition)
  if (!megs.length) throw new CommandError(`${name} is installed, but it exports no Meg.`)
  const added = megs.filter(([, meg]) => registry[meg.definition.name] !== meg)
  const taken = added.map(([, { definition }]) => definition.name).filter((name) => Object.hasOwn(registry, name))
  if (taken.length)
    throw new CommandError(
      `${name} is installed, but was not registered: the registry already has a Meg named "${taken[0]}".`,
    )
  const listed = added.map(([exported, { definition }]) =>
    exported === 'default' || exported in modules[registryFile]
      ? `${exported} as ${definition.name.replace(/\W/g, '_')}Meg`
      : exported,
  )
  if (!listed.length) return console.log(`The Megs of ${name} are registered already.`)
  addToRegistry(registryFile, `export { ${listed.join(', ')} } from '${name}'`)
  const uses = added.map(([, { definition }]) => `[[meg]]\nuse = "${definition.name}"`)
  console.log(
    `  changed ${displayPath(registryFile)}\n\nTo use ${uses.length > 1 ? 'them' : 'it'}, add to megway.toml:\n\n${uses.join('\n\n')}`,
  )
}

/** On Windows a package manager is a batch file, which only a shell can run. */
function runIn(cwd: string, manager: string, args: string[], stdout: 'inherit' | 'pipe'): string {
  const shell = process.platform === 'win32'
  const words = shell ? args.map((word) => `"${word}"`) : args
  const result = spawnSync(manager, words, { cwd, shell, stdio: ['inherit', stdout, 'inherit'], encoding: 'utf8' })
  if (result.status !== 0) throw new CommandError(`"${manager} ${args.join(' ')}" failed.`)
  return result.stdout
}

/** Installed as it is, a folder becomes a link: CI would lack it, and the Worker would get its own copy of Megway. */
function pack(root: string, folder: string): string {
  const vendor = join(root, 'vendor')
  mkdirSync(vendor, { recursive: true })
  const printed = runIn(folder, 'npm', ['pack', '--loglevel=warn', '--pack-destination', vendor], 'pipe')
  const tarball = join(vendor, printed.trim().replace(/^.*\n/s, ''))
  console.log(`  wrote   ${displayPath(tarball)}`)
  return tarball
}

/** Returns the package's name. */
function install(root: string, spec: string): string {
  const listed = (): Record<string, unknown> => {
    const { dependencies, devDependencies } = readManifest(join(root, 'package.json'))
    return { ...devDependencies, ...dependencies }
  }
  const before = listed()
  const { name: manager } = packageManager(root)
  runIn(root, manager, ['add', spec], 'inherit')
  const all = Object.entries(listed())
  const isNamed = ([name, source]: [string, unknown]): boolean =>
    `${spec}@`.startsWith(`${name}@`) ||
    source === spec ||
    join(root, `${source}`.replace(/^(?:file|link):/, '')) === spec
  const [name] = all.find(isNamed) ?? all.find(([name, source]) => before[name] !== source) ?? []
  if (name) return name
  throw new CommandError(
    `${spec} is installed, but package.json does not show under which name. Run "megway add" with that name.`,
  )
}
