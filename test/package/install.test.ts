import { appendFileSync, copyFileSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { delimiter, join } from 'node:path'
import { Response } from 'miniflare'
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { get } from '../support/client.ts'
import { folderWith, launch, root, runToEnd, serve } from '../support/command.ts'
import { blocksIn } from '../support/docs.ts'
import { serving, startOrigin } from '../support/origin.ts'
import { startUpload } from '../support/worker.ts'

// A new user's path, outside the checkout. It needs the npm registry.

const MINUTES = 600_000

async function succeed(cwd, command, ...args) {
  const { code, output, stdout } = await runToEnd(command, args, { cwd })
  expect(code, `${command} ${args.join(' ')}\n${output}`).toBe(0)
  return stdout
}

let origin
beforeAll(async () => {
  origin = await startOrigin(serving('<body>Acme<img></body>'))
})
afterAll(() => origin.close())

let tarball

/** From a fresh clone, with nothing installed. */
function packed() {
  tarball ??= (async () => {
    const [clone, folder] = [folderWith(), folderWith()]
    await succeed(clone, 'git', 'clone', '--quiet', root, '.')
    await succeed(clone, 'npm', 'pack', '--pack-destination', folder)
    return join(folder, readdirSync(folder)[0])
  })()
  return tarball
}

/** Each TypeScript example names its file in its first line. The README's Meg is put to use as the README says. */
function addDocExamples(cwd) {
  const pages = [
    'README.md',
    ...readdirSync(join(root, 'docs'))
      .filter((name) => name.endsWith('.md'))
      .map((name) => `docs/${name}`),
  ].map((name) => readFileSync(join(root, name), 'utf8'))
  for (const { code } of pages.flatMap((page) => blocksIn(page, 'ts')))
    writeFileSync(join(cwd, /^\/\/ (\S+)/.exec(code)[1]), code)
  copyFileSync(join(root, 'test/package/doc-examples.txt'), join(cwd, 'test/doc-examples.test.ts'))
  appendFileSync(join(cwd, 'megs/index.ts'), `${/`(export \{.*?)`/.exec(pages[0])[1]}\n`)
  appendFileSync(join(cwd, 'megway.toml'), blocksIn(pages[0], 'toml').at(-1).code)
}

it('is clean under publint', () => succeed(root, 'npm', 'exec', '--', 'publint', '--strict'), MINUTES)

describe.each([
  ['npm pack', packed],
  ['a git URL', async () => `git+file://${root}`],
])('installed from %s', (_, source) => {
  let cwd
  const megway = (...args) => succeed(cwd, 'npm', 'exec', '--', 'megway', ...args)

  beforeAll(async () => {
    cwd = folderWith({ 'package.json': '{ "private": true }' })
    await succeed(cwd, 'npm', 'install', '--prefer-offline', await source())
    expect(readdirSync(join(cwd, 'node_modules')).filter((name) => /wrangler|miniflare|esbuild/.test(name))).toEqual([])
    await megway('init', '--origin', origin.url)
    await succeed(cwd, 'npm', 'install', '--prefer-offline')
    for (const type of ['editor', 'requestEditor', 'generator', 'monitor'])
      await megway('new', `my-${type.toLowerCase()}`, '--type', type)
    addDocExamples(cwd)
    appendFileSync(
      join(cwd, 'megway.toml'),
      `[[meg]]\nuse = "my-editor"\ntext = "mine"\n[[meg]]\nuse = "replace"\nwhen = "content-type=text/html"\npairs = [["Acme", "Apex"]]\n[[meg]]\nuse = "redirect"\nfile = "files/redirects.csv"`,
    )
  }, MINUTES)

  async function expectEdits(url) {
    expect((await get(url)).text).toBe('<body data-note="mine">Apex<img loading="lazy"></body>')
    expect((await get(url, '/old-page')).headers.location).toBe('/new-page')
  }

  it('proxies and edits a page, with an inspector', async () => {
    const proxy = await serve('npm', ['start', '--'], { cwd })
    onTestFinished(proxy.stop)
    await expectEdits(proxy.url)
    for (const path of ['/', '/main.js', '/style.css']) expect((await get(proxy.inspector, path)).status).toBe(200)
  })

  it(
    "passes its own tests and the docs', and its type and rule checks",
    async () => {
      expect(await succeed(cwd, 'npm', 'test')).toMatch(/1 passed, 0 failed.*12 passed/s)
      await succeed(cwd, 'npm', 'run', 'typecheck')
      await megway('check', '--strict')
    },
    MINUTES,
  )

  it('runs under plain wrangler dev', async () => {
    const probe = createServer().listen(0, '127.0.0.1')
    await new Promise((resolve) => probe.once('listening', resolve))
    const { port } = probe.address()
    probe.close()
    const flags = ['--ip', '127.0.0.1', '--port', `${port}`, '--inspector-port', '0']
    const wrangler = launch('npm', ['exec', '--', 'wrangler', 'dev', ...flags], {
      cwd,
      env: { CLOUDFLARE_CF_FETCH_ENABLED: 'false' },
    })
    onTestFinished(wrangler.stop)
    await wrangler.waitFor(/Ready on/)
    await expectEdits(`http://127.0.0.1:${port}`)
  })

  it('builds for deployment without the inspector', async () => {
    await succeed(cwd, 'npm', 'exec', '--', 'wrangler', 'deploy', '--dry-run', '--outdir', 'out')
    const code = readFileSync(join(cwd, 'out/worker.js'), 'utf8')
    expect(code).toContain('data-note')
    expect(code).not.toMatch(/MEGWAY_INSPECTOR|src\/(?:inspector|cli|testing)\//)
  })
})

it(
  'makes a package of Megs that builds, tests and packs, and adds it to a project that deploys',
  async () => {
    const cwd = folderWith({ 'package.json': '{ "private": true }' })
    const megway = (...args) => succeed(cwd, 'npm', 'exec', '--', 'megway', ...args)
    await succeed(cwd, 'npm', 'install', '--prefer-offline', await packed())
    await megway('init', '--origin', 'https://shop.test')
    await megway('new', '--package', '@acme/megway-banner')
    const folder = join(folderWith(), 'banner')
    renameSync(join(cwd, 'megway-banner'), folder)
    for (const args of [['install', '--prefer-offline'], ['test'], ['run', 'typecheck'], ['pack']])
      await succeed(folder, 'npm', ...args)
    await succeed(cwd, 'npm', 'install', '--prefer-offline')
    expect(await megway('add', join(folder, 'acme-megway-banner-0.1.0.tgz'))).toContain('use = "banner"')
    // From the folder, with a change and the same version. CI then has no such folder.
    const source = join(folder, 'src/index.ts')
    writeFileSync(source, readFileSync(source, 'utf8').replace("'data-note'", "'data-new'"))
    expect(await megway('add', folder)).toContain('registered already')
    rmSync(folder, { recursive: true })
    await succeed(cwd, 'npm', 'ci', '--dry-run', '--prefer-offline')
    appendFileSync(join(cwd, 'megway.toml'), '[[meg]]\nuse = "banner"\ntext = "packed"\n')
    await megway('check', '--strict')
    await megway('deploy', '--dry-run', '--outdir', 'out')
    const outboundService = () => new Response('<body>', { headers: { 'content-type': 'text/html' } })
    const worker = await startUpload(readFileSync(join(cwd, 'out/worker.js'), 'utf8'), { outboundService })
    onTestFinished(worker.close)
    expect((await get(worker.url)).text).toBe('<body data-new="packed">')
  },
  MINUTES,
)

it(
  'installs under pnpm, speaks of pnpm, and builds with Wrangler and with Vite',
  async () => {
    const tools = folderWith({ 'package.json': '{ "allowScripts": { "pnpm": true } }' })
    await succeed(tools, 'npm', 'install', '--prefer-offline', 'pnpm@12')
    const cwd = folderWith({ 'package.json': '{ "private": true }' })
    const env = {
      PATH: `${join(tools, 'node_modules/.bin')}${delimiter}${process.env.PATH}`,
      CLOUDFLARE_CF_FETCH_ENABLED: 'false',
      pnpm_config_update_notifier: 'false',
      // As at a terminal. In CI pnpm would refuse to update the lock file.
      CI: 'false',
    }
    async function pnpm(...args) {
      const { code, output } = await runToEnd('pnpm', args, { cwd, env })
      expect(code, `pnpm ${args.join(' ')}\n${output}`).toBe(0)
      return output
    }
    await pnpm('add', await packed())
    expect(await pnpm('exec', 'megway', 'init', '--origin', origin.url)).toMatch(/ pnpm install\n +pnpm start/)
    await pnpm('install')
    await pnpm('add', '-D', 'vite', '@cloudflare/vite-plugin')
    const [{ code }] = blocksIn(readFileSync(join(root, 'docs/deploying.md'), 'utf8'), 'js')

    /** Checks what Wrangler and Vite would each upload. */
    async function expectUploads(check) {
      writeFileSync(join(cwd, 'vite.config.js'), code)
      await pnpm('exec', 'wrangler', 'deploy', '--dry-run', '--outdir', 'out')
      await pnpm('exec', 'vite', 'build')
      const built = readdirSync(join(cwd, 'dist'), { recursive: true }).find((name) => name.endsWith('index.js'))
      for (const file of ['out/worker.js', `dist/${built}`]) {
        const script = readFileSync(join(cwd, file), 'utf8')
        expect(script).not.toContain('Invalid TOML')
        const worker = await startUpload(script)
        onTestFinished(worker.close)
        await check(worker.url, script)
      }
      // Vite leaves a note that would send Wrangler to its output.
      rmSync(join(cwd, '.wrangler'), { recursive: true })
    }

    appendFileSync(join(cwd, 'megway.toml'), '[[meg]]\nuse = "html"\nselect = "img"\nset = { loading = "lazy" }\n')
    await expectUploads(async (url, script) => {
      expect((await get(url)).text).toContain('<img loading="lazy">')
      expect(script).not.toContain('the client prefers HTML')
    })

    await pnpm('exec', 'megway', 'new', 'note')
    appendFileSync(
      join(cwd, 'megway.toml'),
      '[[meg]]\nuse = "note"\ntext = "mine"\n[[meg]]\nuse = "redirect"\nfile = "files/redirects.csv"',
    )
    await pnpm('test')
    await expectUploads(async (url, script) => {
      expect((await get(url)).text).toContain('data-note="mine"')
      expect((await get(url, '/old-page')).headers.location).toBe('/new-page')
      expect(script).not.toContain('the client prefers HTML')
    })
  },
  MINUTES,
)
