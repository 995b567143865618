import { execFile } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { basename, delimiter, dirname, join, relative } from 'node:path'
import { promisify } from 'node:util'

export const CACHE = process.env.MEGWAY_APPS_CACHE ?? join(homedir(), '.cache/megway-apps')

/** What every install, build and server runs with: this Node, and nothing that calls home. */
export const QUIET = {
  PATH: dirname(process.execPath) + delimiter + process.env.PATH,
  NODE_ENV: 'production',
  NO_COLOR: '1',
  DO_NOT_TRACK: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  NUXT_TELEMETRY_DISABLED: '1',
  ASTRO_TELEMETRY_DISABLED: '1',
  NG_CLI_ANALYTICS: 'false',
  NO_UPDATE_NOTIFIER: '1',
  PYTHONDONTWRITEBYTECODE: '1',
  DEBIAN_FRONTEND: 'noninteractive',
  npm_config_update_notifier: 'false',
}

/** Runs a command to its end, and gives its output. */
export async function run(command, args, { cwd = undefined, env = {} } = {}) {
  const options = { cwd, env: { ...process.env, ...QUIET, ...env }, maxBuffer: 64 * 1024 * 1024 }
  try {
    return (await promisify(execFile)(command, args, options)).stdout
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout ?? ''}`)
  }
}

/** Installs whichever of these Debian packages are missing. None of them brings a service. */
export async function needDebian(...packages) {
  // biome-ignore lint/suspicious/noTemplateCurlyInString: these are dpkg's own fields
  const status = await run('dpkg-query', ['--show', '--showformat', '${db:Status-Status} ${Package}\n'])
  const missing = packages.filter((name) => !status.split('\n').includes(`installed ${name}`))
  if (!missing.length) return
  if (process.getuid() !== 0) throw new Error(`Run: apt-get install --no-install-recommends ${missing.join(' ')}`)
  await run('apt-get', ['update', '-qq'])
  await run('apt-get', ['-o', 'DPkg::Lock::Timeout=600', 'install', '-yqq', '--no-install-recommends', ...missing])
}

/** The production build of an npm project. It is made once for each content, and shared by all checkouts. */
export async function built(source) {
  const hash = createHash('sha256').update(process.versions.modules)
  const files = readdirSync(source, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile())
  for (const file of files.map((entry) => join(entry.parentPath, entry.name)).sort()) {
    hash.update(`${relative(source, file)}\0`).update(readFileSync(file))
  }
  const script =
    'cp -r "$1/." . && npm ci --ignore-scripts --prefer-offline --no-audit --no-fund && npm run build --if-present'
  return cached(`${basename(dirname(source))}-${hash.digest('hex').slice(0, 12)}`, script, [source])
}

/** Debian packages, unpacked under a root of their own. Installing a PHP application would start a web server. */
export function unpacked(...packages) {
  const script = `apt-get download -qq "$@" || { apt-get update -qq && apt-get download -qq "$@"; }
    for file in *.deb; do dpkg-deb --extract "$file" . && rm "$file" || exit; done
    find . -lname '/usr/share/*' -o -lname '/var/lib/*' | while read -r link; do
      ln -sfn "$PWD$(readlink "$link")" "$link"
    done`
  return installed(script, packages)
}

/** The `bin` folder of an environment with these packages from conda-forge. */
export async function fromConda(...packages) {
  const script = 'micromamba create -qy --no-pyc --override-channels -c conda-forge -p "$PWD/env" "$@"'
  return join(await installed(script, packages), 'env/bin')
}

/** The `node_modules` folder with these packages from npm. */
export async function fromNpm(...packages) {
  const script = 'npm install --prefix . --ignore-scripts --no-audit --no-fund "$@"'
  return join(await installed(script, packages), 'node_modules')
}

function installed(script, packages) {
  const hash = createHash('sha256').update(packages.join()).digest('hex')
  return cached(`${packages[0].match(/[\w-]+/)}-${hash.slice(0, 12)}`, script, packages)
}

/** A folder that a shell script has filled. A run beside this one waits for it, and a failed try is begun again. */
async function cached(name, script, args) {
  const folder = join(CACHE, name)
  if (existsSync(join(folder, '.built'))) return folder
  mkdirSync(CACHE, { recursive: true })
  const once = `test -e "$0/.built" || { rm -rf "$0" && mkdir "$0" && cd "$0" && (${script}) && touch .built; }`
  await run('flock', [`${folder}.lock`, 'sh', '-c', once, folder, ...args])
  return folder
}
