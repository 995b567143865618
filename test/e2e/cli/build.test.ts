import { appendFileSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, it, onTestFinished } from 'vitest'
import { get } from '../../support/client.ts'
import { folderWith, megwayCommand, root, runToEnd } from '../../support/command.ts'
import { serving, startOrigin } from '../../support/origin.ts'
import { startUpload } from '../../support/worker.ts'

let origin
beforeAll(async () => {
  origin = await startOrigin(serving('<p>Acme &copy;</p>', { etag: '"1"' }))
  return origin.close
})

/** A folder with this repository's Worker and Wrangler configuration. */
function projectWith(rules, files = {}) {
  const config = readFileSync(join(root, 'wrangler.toml'), 'utf8').replace(/src\/worker\.ts|bin\/megway\.js/g, (path) =>
    join(root, path),
  )
  const sources = `[alias]\nmegway = "${root}src/index.ts"\n"megway/megs" = "${root}megs/index.ts"\n"megway/core" = "${root}src/core/index.ts"`
  const all = {
    'wrangler.toml': config.replace('[alias]', sources),
    'megway.toml': `origin = "${origin.url}"\nmeg = [${rules}]`,
    ...files,
  }
  const folder = folderWith(Object.fromEntries(Object.entries(all).map(([name, text]) => [`site/${name}`, text])))
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'))
  return join(folder, 'site')
}

const dryRun = (cwd, ...args) =>
  runToEnd(
    process.execPath,
    [join(root, 'node_modules/wrangler/bin/wrangler.js'), 'deploy', ...args, '--dry-run', '--outdir', 'out'],
    { cwd },
  )

/** Runs what a plain `wrangler deploy` would upload. */
async function deploy(cwd, options = {}, ...args) {
  expect(await dryRun(cwd, ...args)).toMatchObject({ code: 0 })
  const script = readFileSync(join(cwd, 'out/worker.js'), 'utf8')
  const worker = await startUpload(script, options)
  onTestFinished(worker.close)
  return { ...worker, script }
}

it('uploads checked rules, their files and only the Megs in use, and follows the rules in its ETags', async () => {
  const rules = `{ use = "html", select = "p", contains = "©", text = "one" }, { use = "redirect", file = "lists/old.csv" },
    { use = "respond", when = "path=/gone", status = 410, file = "files/gone.html" }`
  const cwd = projectWith(rules, { 'lists/old.csv': 'from,to\n/old,/new', 'files/gone.html': '%{path} is gone' })
  const { url, script } = await deploy(cwd)
  const first = await get(url)
  expect([first.text, (await get(url, '/old')).headers.location, (await get(url, '/gone')).text]).toEqual([
    '<p>one</p>',
    '/new',
    '/gone is gone',
  ])
  for (const absent of ['Invalid TOML', 'is shadowed', 'the client prefers HTML', 'from,to'])
    expect(script).not.toContain(absent)

  writeFileSync(join(cwd, 'megway.toml'), readFileSync(join(cwd, 'megway.toml'), 'utf8').replace('"one"', '"two"'))
  const second = await deploy(cwd)
  expect((await get(second.url, '/', { headers: { 'if-none-match': first.headers.etag } })).text).toBe('<p>two</p>')
})

it('rehearses at start-up without a word or a request', async () => {
  const asked = origin.requests.length
  const { url, logs } = await deploy(
    projectWith(
      '{ use = "html", select = "p", set = { a = "%{env.A}" } }, { use = "log" }, { use = "inject", html = "<i>" }',
    ),
    { bindings: { A: 'b' } },
  )
  expect([logs, origin.requests.length]).toEqual([[], asked])
  expect((await get(url)).text).toBe('<i><p a="b">Acme &copy;</p>')
})

const WITH_CODED_MEG = [
  "import { Hono } from 'hono'",
  "import { megway } from 'megway/project'",
  "import { coded } from './coded.ts'",
  'export default new Hono().use(megway({ megs: [coded] }))',
].join('\n')
const CODED = `import { defineMeg } from 'megway'
  export const coded = defineMeg({ name: 'a', type: 'editor', handle: async ({ body }) => body.set(await body.readText() + '!') })()`

const codedProject = () =>
  projectWith('{ use = "html", select = "p", text = "one" }', {
    'worker.ts': WITH_CODED_MEG,
    'coded.ts': CODED,
  })

it('serves a Worker that brings Megs in code, even one that is not the main one', async () => {
  const cwd = codedProject()
  expect((await get((await deploy(cwd, {}, 'worker.ts')).url)).text).toBe('<p>one</p>!')
})

it('takes a Meg from the package or the file that the registry lists, and leaves out the rest', async () => {
  const meg = (name) => `import { defineMeg } from 'megway'
    export const ${name} = defineMeg({ name: '${name}', type: 'editor', handle: ({ body }) => body.text((text, last) => last ? text + ' ${name}' : text) })`
  const cwd = projectWith('{ use = "packaged" }, { use = "filed" }', {
    'node_modules/some-megs/package.json': '{ "name": "some-megs", "type": "module", "exports": "./index.js" }',
    'node_modules/some-megs/index.js': meg('packaged'),
    'megs/filed.ts': meg('filed'),
    'megs/index.ts': `import { defineRegistry } from 'megway'
      import { registry as builtIn } from 'megway/megs'
      import * as fromPackage from 'some-megs'
      import * as fromFile from './filed'
      export const registry = /* @__PURE__ */ defineRegistry(builtIn, fromPackage, fromFile)`,
  })
  const { url, script } = await deploy(cwd)
  expect((await get(url)).text).toBe('<p>Acme &copy;</p> packaged filed')
  expect(script).not.toContain('the client prefers HTML')
})

it('stops a deploy at a mistake in the rules', async () =>
  expect(await dryRun(projectWith('{ use = "htlm" }'))).toMatchObject({
    code: 1,
    output: expect.stringContaining('Did you mean "html"?'),
  }))

it('brings the loader and every Meg where live rules are bound', async () => {
  const cwd = projectWith('{ use = "respond", body = "deployed" }')
  appendFileSync(join(cwd, 'wrangler.toml'), '\n[[kv_namespaces]]\nbinding = "MEGWAY_RULES"\nid = "a"\n')
  const { url, miniflare } = await deploy(cwd, { kvNamespaces: ['MEGWAY_RULES'] })
  const rules = `origin = "${origin.url}"\n[[meg]]\nuse = "replace"\nwhen = "content-type=text/html"\npairs = [["Acme", "Apex"]]`
  await (await miniflare.getKVNamespace('MEGWAY_RULES')).put(
    'megway:current',
    JSON.stringify({ format: 1, version: 1, pushedAt: '', rules, files: {} }),
  )
  expect((await get(url)).text).toBe('<p>Apex &copy;</p>')
})

it('lets a Meg that only live rules use compile Wasm at start-up', async () => {
  const cwd = projectWith('', {
    'megs/index.ts': `import { defineRegistry } from 'megway'
      import { respond } from 'megway/megs'
      new WebAssembly.Module(new Uint8Array([0, 97, 115, 109, 1, 0, 0, 0]))
      export const registry = defineRegistry({ respond })`,
  })
  appendFileSync(join(cwd, 'wrangler.toml'), '\n[[kv_namespaces]]\nbinding = "MEGWAY_RULES"\nid = "a"\n')
  const { url, miniflare } = await deploy(cwd, { kvNamespaces: ['MEGWAY_RULES'] })
  const rules = `origin = "${origin.url}"\n[[meg]]\nuse = "respond"\nbody = "live"`
  const stored = JSON.stringify({ format: 1, version: 1, pushedAt: '', rules, files: {} })
  await (await miniflare.getKVNamespace('MEGWAY_RULES')).put('megway:current', stored)
  expect((await get(url)).text).toBe('live')
})

it('loads at start-up the rules that cannot be written as JSON', async () => {
  const { url } = await deploy(
    projectWith(
      '{ use = "respond", body = "{}", headers = { content-type = "application/json" } }, { use = "json", set = { "/a" = 1979-05-27 } }',
    ),
  )
  expect((await get(url)).text).toBe('{"a":"1979-05-27"}')
})

it.each([
  ['an old compatibility date', (config) => config.replace(/2026-12-01/, '2026-07-01'), '', '2026-08-04 or later'],
  ['too many subrequests', String, '{ use = "cache" }, { use = "esi" }', 'Set maxIncludes = 11'],
])('warns of %s', async (_, edit, rules, advice) => {
  const cwd = projectWith(rules)
  writeFileSync(join(cwd, 'wrangler.toml'), edit(readFileSync(join(cwd, 'wrangler.toml'), 'utf8')))
  expect((await megwayCommand(['check'], { cwd })).output).toContain(advice)
})

it('refuses to deploy in front of an IP address, and gives an environment a version', async () => {
  const cwd = projectWith('')
  writeFileSync(
    join(cwd, 'megway.toml'),
    'origin = "https://shop.test"\n[[meg]]\nuse = "proxy"\norigin = "http://192.0.2.1"',
  )
  expect(await megwayCommand(['deploy', '--dry-run'], { cwd })).toMatchObject({
    code: 1,
    output: expect.stringContaining('cannot fetch an IP address'),
  })
  writeFileSync(join(cwd, 'megway.toml'), 'origin = "https://shop.test"')
  appendFileSync(join(cwd, 'wrangler.toml'), '\n[env.staging]\n')
  expect(await megwayCommand(['deploy', '--dry-run', '--env', 'staging'], { cwd })).toMatchObject({
    code: 0,
    output: expect.stringContaining('env.MEGWAY_VERSION'),
  })
})
