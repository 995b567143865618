import { symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { convertV4MiniflareOptions, Miniflare } from 'miniflare'
import { bundle } from '../../scripts/support/bundle.ts'
import { buildProject } from '../../src/cli/build/build-project.ts'
import { findProject } from '../../src/cli/project/project.ts'
import { folderWith, root } from './command.ts'

export { bundle }

const optionsFor = (script) => ({
  modules: true,
  script,
  compatibilityDate: '2026-12-01',
  unsafeDirectSockets: [{ host: '127.0.0.1', port: 0 }],
})

/** Runs a Worker on workerd, on a socket with nothing in between. `options` are Miniflare's, such as bindings. */
export async function startWorker(source, options = {}) {
  const logs = []
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      cf: false,
      ...(source && optionsFor(await bundle(source))),
      handleStructuredLogs: ({ message }) => logs.push(message),
      ...options,
    }),
  )
  const { origin: url } = await miniflare.unsafeGetDirectURL()
  const lines = (kind) => logs.filter((line) => line.startsWith(`{"megway":"${kind}"`)).map((line) => JSON.parse(line))
  return { url, logs, lines, miniflare, close: () => miniflare.dispose() }
}

/** Runs a script that is bundled already, as it would be uploaded. */
export const startUpload = (script, options = {}) => startWorker('', { ...optionsFor(script), ...options })

/** The repository's Worker as `megway build` leaves it for these rules, bundled. `prelude` is a module that runs first. */
export async function builtWorker(rules, files = {}, prelude = '') {
  const main = join(root, 'src/worker.ts')
  const cwd = folderWith({
    ...files,
    'prelude.js': prelude,
    '.megway/project.js': '',
    'megway.toml': rules,
    'wrangler.toml': `main = ${JSON.stringify(main)}`,
  })
  symlinkSync(join(root, 'node_modules'), join(cwd, 'node_modules'))
  const built = join(cwd, '.megway/project.js')
  writeFileSync(built, (await buildProject(findProject({ from: cwd }), { warns: false })).code)
  return bundle(`import '${cwd}/prelude.js'\nexport { default } from './src/worker.ts'`, {
    alias: { 'megway/project': built },
  })
}

/** The deployed Worker, with these rules. */
export const startRules = async (rules, options?) => startWorker(await builtWorker(rules), options)
