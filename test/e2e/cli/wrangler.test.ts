import { globSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it, onTestFinished } from 'vitest'
import { experimental_readRawConfig } from 'wrangler'
import { buildProject } from '../../../src/cli/build/build-project.ts'
import { compatibilityDiagnostics } from '../../../src/cli/check/compatibility.ts'
import { configThatWranglerFinds, findProject } from '../../../src/cli/project/project.ts'
import { readWranglerConfig } from '../../../src/cli/wrangler/wrangler-config.ts'
import { get } from '../../support/client.ts'
import { folderWith, megwayCommand, megwayDev, projectWith } from '../../support/command.ts'
import { builtWorker, startUpload } from '../../support/worker.ts'

const LIVE = {
  name: 'a',
  main: 'src/worker.ts',
  compatibility_date: '2026-12-01',
  kv_namespaces: [{ binding: 'MEGWAY_RULES', id: 'a' }],
}

it.each([
  [['a/wrangler.toml', 'a/wrangler.jsonc', 'a/wrangler.json']],
  [['a/wrangler.toml', 'a/wrangler.jsonc']],
  [['a/wrangler.toml', 'wrangler.json']],
])('finds the file that Wrangler finds among %j', (names) => {
  const from = join(folderWith(Object.fromEntries(names.map((name) => [name, name.endsWith('toml') ? '' : '{}']))), 'a')
  expect(configThatWranglerFinds(from)).toBe(experimental_readRawConfig({ script: join(from, 'b') }).configPath)
  expect(findProject({ from }).root).toBe(from)
})

it.each(['wrangler.json', 'other.jsonc', 'deploy/staging.json'])(
  'builds the loader in where %s binds live rules',
  async (name) => {
    const loads = async (files) => {
      const from = folderWith({ 'wrangler.toml': '', 'megway.toml': 'origin = "https://a.test"', ...files })
      return (await buildProject(findProject({ from }), { warns: false })).code.includes('rules/compile')
    }
    expect([await loads({}), await loads({ [name]: JSON.stringify(LIVE) })]).toEqual([false, true])
  },
)

it.each([
  ['2025-04-01', ['nodejs_compat'], 'error'],
  ['2025-04-01', ['nodejs_compat', 'enable_weak_ref'], 'warning'],
  ['2025-05-05', ['nodejs_compat'], 'warning'],
  ['2026-08-03', [], 'error'],
  ['2026-08-04', [], 'warning'],
  ['2026-08-04', ['enable_request_signal'], undefined],
  ['2026-11-17', [], undefined],
])('refuses %s with %j only if the Worker does not start', async (date, flags, severity) => {
  const from = folderWith({ 'wrangler.json': JSON.stringify({ compatibility_date: date, compatibility_flags: flags }) })
  expect(compatibilityDiagnostics(readWranglerConfig(findProject({ from })))[0]?.severity).toBe(severity)
  const script = await builtWorker('meg = [{ use = "respond" }]')
  const starting = startUpload(script, { compatibilityDate: date, compatibilityFlags: flags })
  expect(
    await starting.then(
      ({ close }) => close().then(() => true),
      () => false,
    ),
  ).toBe(severity !== 'error')
})

it('warns of what only the project shows', async () => {
  const meg = (name) =>
    `import { defineMeg } from 'megway'\nexport const ${name} = defineMeg({ name: 'banner', type: 'editor', handle() {} })`
  const cwd = await projectWith({
    '+wrangler.toml': '[env.staging]\nvars = { STAGE = "staging" }',
    'megs/banner.ts': meg('banner'),
    'megs/node_modules/banners/index.js': meg('theirs'),
    '+megs/index.ts': "export { banner } from './banner.ts'\nexport * from 'banners'",
    'megway.toml': `origin = "https://api.team.workers.dev"\nmeg = [
      { use = "proxy", name = "staging", when = "env.STAGE=staging", origin = "https://%{env.STAGING_HOST}" },
      { use = "respond", name = "admin", when = "path=/admin*", status = 403 },
      { use = "respond", name = "country", when = "cf.country=NZ & env.STAGEE=a", status = 403, priority = 2 },
      { use = "cache" },
    ]`,
  })
  const check = async (...flags) =>
    JSON.parse((await megwayCommand(['check', '--json', ...flags], { cwd })).stdout).diagnostics.map(
      ({ severity, line, message }) => `${severity} ${line} ${message}`,
    )
  expect(await check()).toEqual([
    expect.stringMatching(
      /two Megs are named "banner": .*(?:the package banners.*megs\/banner.ts|megs\/banner.ts.*the package banners)/,
    ),
    expect.stringMatching(/^warning 1 .*error 1042/),
    expect.stringMatching(/^warning 5 .*Did you mean "env.STAGE"/),
    expect.stringMatching(/^warning 5 meg "country": .*private.*Use "block"/),
    expect.stringMatching(/^warning 4 meg "admin": this guard can be shadowed: where "staging"/),
  ])
  expect(await check('--env', 'staging')).toContainEqual(expect.stringMatching(/^error 3 .*STAGING_HOST is not set/))
})

it('deploys the origin of the environment, the file that it is given, and a Vite build', async () => {
  const config = (name, vars) =>
    `name = "${name}"\nmain = "w.js"\ncompatibility_date = "2026-12-01"\nvars = { ${vars} }\n`
  const cwd = folderWith({
    'w.js': 'export default {}',
    'megway.toml': 'origin = "%{env.ORIGIN}"',
    'wrangler.toml': `${config('a', 'ORIGIN = "https://top.test"')}[env.local]\nvars = { ORIGIN = "http://127.0.0.1" }\n[env.none]`,
    'other.toml': config('b', 'ORIGIN = "https://other.test"'),
  })
  const deploy = (...args) => megwayCommand(['deploy', '--dry-run', ...args], { cwd })
  expect(await deploy('--env=local')).toMatchObject({ code: 1, output: expect.stringContaining('still the demo') })
  expect(await deploy('-e', 'none')).toMatchObject({ code: 1, output: expect.stringContaining('ORIGIN is not set') })
  expect(await deploy('-c', 'other.toml')).toMatchObject({
    code: 0,
    output: expect.stringContaining('https://other.test'),
  })
  const built = {
    name: 'a',
    main: 'built.js',
    compatibility_date: '2026-12-01',
    no_bundle: true,
    vars: { ORIGIN: 'https://built.test' },
  }
  const output = folderWith({ 'built.js': 'export default {}', 'wrangler.json': JSON.stringify(built) })
  mkdirSync(join(cwd, '.wrangler/deploy'), { recursive: true })
  writeFileSync(
    join(cwd, '.wrangler/deploy/config.json'),
    JSON.stringify({ configPath: join(output, 'wrangler.json') }),
  )
  expect(await deploy()).toMatchObject({ code: 0, output: expect.stringContaining('https://built.test') })
}, 120_000)

it('pushes included files as format 2, which dev then serves', async () => {
  const cwd = await projectWith({
    '+wrangler.toml': '[[env.staging.kv_namespaces]]\nbinding = "MEGWAY_RULES"\nid = "a"',
    'megway.toml': 'meg = [{ include = "rules/a.toml", when = "ip in files/own.txt" }]',
    'rules/a.toml': 'meg = [{ use = "respond", body = "built" }]',
    'files/own.txt': '127.0.0.0/8',
    'pushed.toml': 'meg = [{ include = "rules/b.toml" }]',
    'rules/b.toml': 'meg = [{ use = "respond", body = "pushed" }]',
  })
  const served = async (...flags) => {
    const dev = await megwayDev({ cwd }, '--env', 'staging', ...flags)
    onTestFinished(dev.stop)
    const { text } = await get(dev.url)
    if (text === 'pushed') await dev.waitFor(/To go back.* --local --env staging/s)
    return text
  }
  expect((await megwayCommand(['push', 'pushed.toml', '--local', '--env', 'staging'], { cwd })).code).toBe(0)
  expect([await served('--rules', 'megway.toml'), await served()]).toEqual(['built', 'pushed'])
  const stored = globSync('.wrangler/state/**/blobs/*', { cwd }).map((name) =>
    JSON.parse(readFileSync(join(cwd, name), 'utf8')),
  )
  expect(stored[0]).toMatchObject({ format: 2, files: { 'rules/b.toml': expect.any(String) } })
}, 120_000)

it('explain names a rule whatever a variable holds, and counts the rules that did not run', async () => {
  const others = Array.from({ length: 60 }, (_, at) => `{ use = "respond", name = "r${at}", when = "path=/${at}" }`)
  const cwd = await projectWith({
    '+wrangler.toml': '[env.staging]\nvars = { STAGE = "staging" }',
    'megway.toml': `meg = [${others}, { use = "proxy", name = "staging-origin", when = "env.STAGE=staging", origin = "https://a.test" }]`,
  })
  const explain = async (...flags) =>
    (await megwayCommand(['explain', '/a', '--env', 'staging', ...flags], { cwd })).stdout
  expect(await explain()).toMatch(/Generators\n {2}ran +staging-origin .*\n\n60 other rules did not run/)
  expect((await explain('--all')).match(/skipped/g)).toHaveLength(60)
})
