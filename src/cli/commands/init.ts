import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, join, relative, resolve } from 'node:path'
import { type Manifest, ownManifest, readManifest, versionsOf } from '../project/manifest.ts'
import { packageManager } from '../project/package-manager.ts'
import { displayPath, PACKAGE_ROOT } from '../project/project.ts'
import { writeNewFiles } from '../project/scaffold.ts'
import { CommandError, checkOrigin, readArguments } from '../usage.ts'

export const help = `megway init [FOLDER] [--origin URL]

Makes a project with a Worker, a rule file, its own megs/ registry and tests. It adds to a package.json that is
there, and overwrites nothing.

  --origin URL   the site to stand in front of`

const TEMPLATE = join(PACKAGE_ROOT, 'templates/project')

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = readArguments(
    args,
    { origin: { type: 'string', default: 'https://www.example.com' } },
    1,
  )
  checkOrigin(values.origin)
  const root = resolve(positionals[0] ?? '.')
  const name =
    basename(root)
      .toLowerCase()
      .match(/[a-z\d]+/g)
      ?.join('-')
      .slice(0, 50) ?? 'megway'
  const manifestPath = join(root, 'package.json')
  const given = existsSync(manifestPath) ? readManifest(manifestPath) : undefined
  if (given && `${given.type}` !== 'module' && hasScripts(root)) {
    throw new CommandError(
      `${displayPath(manifestPath)} is CommonJS, and Megway needs "type": "module". Give it a folder of its own: megway init FOLDER`,
    )
  }
  const manifest = withOurs(given ?? { name, private: true }) as Manifest

  const manager = packageManager(root)
  const files: Record<string, string> = {}
  for (const entry of readdirSync(TEMPLATE, { recursive: true, withFileTypes: true })) {
    const path = join(entry.parentPath, entry.name)
    if (entry.isFile()) files[relative(TEMPLATE, path)] = readFileSync(path, 'utf8').replaceAll('npx', manager.exec)
  }
  const own = (file: string): string => readFileSync(join(PACKAGE_ROOT, file), 'utf8')
  files['wrangler.toml'] = own('wrangler.toml')
    .replace(/^name = .*/, `name = "${name}"`)
    .replace('node bin/megway.js', `${manager.execInstalled ?? manager.exec} megway`)
  files['megway.toml'] = files['megway.toml'].replace(
    /^origin = .*/m,
    () => `origin = ${JSON.stringify(values.origin)}`,
  )
  files['megway.schema.json'] = own('megway.schema.json')
  // npm leaves a .gitignore out of a package, so it cannot be a template.
  if (!existsSync(join(root, '.gitignore'))) files['.gitignore'] = 'node_modules\n.wrangler\n.dev.vars*\n'
  writeNewFiles(root, files)
  allowBuilds(root, manifest)
  writeFileSync(manifestPath, `${JSON.stringify(manifest, null, 2)}\n`)

  const start = manifest.scripts?.start === 'megway dev' ? `${manager.name} start` : `${manager.exec} megway dev`
  const steps = [...(root === process.cwd() ? [] : [`cd ${displayPath(root)}`]), `${manager.name} install`, start]
  console.log(`  wrote   ${displayPath(manifestPath)}\n\nNext:\n${steps.map((step) => `  ${step}`).join('\n')}`)
}

/** pnpm refuses to install until it is told which packages may run their install scripts. */
function allowBuilds(root: string, { allowScripts = {} }: Manifest): void {
  const path = join(root, 'pnpm-workspace.yaml')
  const text = existsSync(path) ? readFileSync(path, 'utf8') : ''
  const lines = [...Object.keys(allowScripts), 'megway']
    .filter((name) => !text.includes(`  ${name}:`))
    .map((name) => `  ${name}: true\n`)
  const [before, after = ''] = text.split(/^allowBuilds:.*\r?\n/m)
  writeFileSync(path, `${before.replace(/(?<=.)$/, '\n')}allowBuilds:\n${lines.join('')}${after}`)
}

/** Whether the folder has .js files, which a change of module type would break. */
function hasScripts(root: string): boolean {
  return ['.', 'src', 'lib', 'bin'].some(
    (folder) => existsSync(join(root, folder)) && readdirSync(join(root, folder)).some((name) => name.endsWith('.js')),
  )
}

/** Whatever the user's package.json already says wins, but for the test script that `npm init` leaves. */
function withOurs(given: object): object {
  const theirs = given as Manifest
  const listed = { ...theirs.dependencies, ...theirs.devDependencies }
  const needed = (...names: string[]): object => versionsOf(names.filter((name) => !listed[name]))
  const scripts = Object.entries(theirs.scripts ?? {}).filter(
    ([, command]) => !String(command).includes('no test specified'),
  )
  return {
    ...theirs,
    type: 'module',
    scripts: {
      start: 'megway dev',
      check: 'megway check',
      test: 'megway test && vitest run',
      typecheck: 'tsc',
      schema: 'megway list --schema --out megway.schema.json',
      deploy: 'megway deploy',
      ...Object.fromEntries(scripts),
    },
    dependencies: { ...needed('hono', 'megway', 'valibot'), ...theirs.dependencies },
    devDependencies: {
      ...needed(
        '@cloudflare/vitest-plugin',
        '@cloudflare/workers-types',
        'esbuild',
        'miniflare',
        'playwright-core',
        'typescript',
        'vitest',
        'wrangler',
      ),
      ...theirs.devDependencies,
    },
    allowScripts: { ...ownManifest().allowScripts, ...theirs.allowScripts },
  }
}
