import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { folderWith, megwayCommand, newProject, root, runToEnd } from '../../support/command.ts'

const withRules = (rules) => ['--rules', join(folderWith({ 'rules.toml': rules }), 'rules.toml')]

/** A project from before `megway build`, which uploads its rule file and files/ as they are. */
async function unbuiltProject() {
  const cwd = await newProject()
  writeFileSync(join(cwd, 'wrangler.toml'), 'name = "a"\nmain = "src/worker.ts"\ncompatibility_date = "2026-12-01"\n')
  return cwd
}

it('has help, and exit code 2 for a wrong command line', async () => {
  expect(await megwayCommand(['--help'])).toMatchObject({ code: 0, stdout: expect.stringContaining('rollback') })
  expect(await megwayCommand(['push', '--help'])).toMatchObject({ code: 0, stdout: expect.stringContaining('--local') })
  expect(await megwayCommand(['chek'])).toMatchObject({
    code: 2,
    output: 'Unknown command "chek". Did you mean "check"?\n',
  })
  expect(await megwayCommand(['dev', '--prot', '1'])).toMatchObject({
    code: 2,
    output: 'Unknown option --prot. Did you mean "--port"?\n',
  })
})

it('says plainly that Node is too old', async () => {
  const pretend = "data:text/javascript,Object.defineProperty(process.versions, 'node', { value: '20.1.0' })"
  const { code, output } = await runToEnd(process.execPath, ['--import', pretend, join(root, 'bin/megway.js'), 'check'])
  expect([code, output.split('\n')[0]]).toEqual([1, 'Megway needs Node 22.19 or later, and this is Node 20.1.0.'])
})

describe('check', () => {
  const check = async (rules, ...flags) => megwayCommand(['check', withRules(rules)[1], ...flags])

  it('passes the demo rules', async () => expect(await megwayCommand(['check', '--strict'])).toMatchObject({ code: 0 }))

  it('reports errors, for people and for scripts', async () => {
    const rules = '[[meg]]\nuse = "lgo"\n[[meg]]\nuse = "log"\npriority = 0'
    expect(await check(rules)).toMatchObject({
      code: 1,
      output: expect.stringMatching(/:2:7 [\s\S]*:5:12 [\s\S]*2 errors/),
    })
    expect(JSON.parse((await check(rules, '--json')).stdout)).toMatchObject({
      ok: false,
      diagnostics: [{ line: 2, column: 7 }, { line: 5 }],
    })
    expect(await megwayCommand(['check', 'absent.toml'])).toMatchObject({
      code: 1,
      output: 'There is no file absent.toml\n',
    })
  })

  it('fails on a warning only when strict', async () => {
    const rules = '[[meg]]\nuse = "log"\nwhen = "$a=1"'
    expect([(await check(rules)).code, (await check(rules, '--strict')).code]).toEqual([0, 1])
  })
})

it('explain shows each Meg and what decided, with no network', async () => {
  const rules = withRules(`origin = "http://127.0.0.1:9"
    [[meg]]\nuse = "headers"\nname = "errors"\nwhen = "responseCode>=500 & $beta=1"\nset = { a = "1" }
    [[meg]]\nuse = "tag"\nwhen = "cookie.b=1 & cf.country=NZ & method=PUT"\nkeys = { beta = "1" }
    [[meg]]\nuse = "respond"\nwhen = "host=a.test & path=/admin*"`)
  const args = [
    'explain',
    'https://a.test/docs',
    '-X',
    'put',
    '-H',
    'Cookie: b=1',
    '--cf',
    'country=NZ',
    '--status',
    '503',
    ...rules,
  ]
  expect(JSON.parse((await megwayCommand([...args, '--json'])).stdout)).toMatchObject({
    status: 503,
    errors: [],
    steps: [
      { meg: 'tag', outcome: 'ran' },
      { meg: 'respond', outcome: 'skipped', reason: 'path=/admin* is false (path is "/docs")' },
      { meg: 'errors', outcome: 'ran', reason: expect.stringContaining('$beta=1 is true') },
    ],
  })
})

it('list shows options, and gives a schema', async () => {
  expect((await megwayCommand(['list', 'inject'])).stdout).toContain(
    'at ("head-start", "head-end", "body-start", "body-end", default "head-end")',
  )
  expect(
    JSON.parse((await megwayCommand(['list', '--json'])).stdout).find(({ name }) => name === 'replace').options[0],
  ).toMatchObject({ name: 'pairs', required: true })
  const { properties } = JSON.parse((await megwayCommand(['list', '--schema'])).stdout)
  expect(properties.meg.items.oneOf.find((meg) => meg.properties.use.const === 'html')).toMatchObject({
    required: ['use', 'select'],
    additionalProperties: false,
  })
})

it('init and new overwrite nothing', async () => {
  const taken = folderWith({ 'megway.toml': 'mine' })
  expect(await megwayCommand(['init'], { cwd: taken })).toMatchObject({
    code: 1,
    output: expect.stringContaining('megway.toml'),
  })
  expect([readFileSync(join(taken, 'megway.toml'), 'utf8'), existsSync(join(taken, 'src'))]).toEqual(['mine', false])
  const cwd = await newProject()
  expect(await megwayCommand(['new', 'replace'], { cwd })).toMatchObject({
    code: 1,
    output: expect.stringContaining('already has'),
  })
  expect((await megwayCommand(['new', '../x'], { cwd })).code).toBe(2)
})

it('deploy refuses the demo origin, bad rules, and a list that would not be uploaded', async () => {
  expect(await runToEnd('npm', ['run', 'deploy', '--', '--dry-run'])).toMatchObject({
    code: 1,
    output: expect.stringMatching(/megway.toml:4:10 .*still the demo/),
  })
  const cwd = await unbuiltProject()
  writeFileSync(join(cwd, 'old.csv'), '/a,/b')
  writeFileSync(join(cwd, 'megway.toml'), '')
  expect(await megwayCommand(['deploy', '--dry-run'], { cwd })).toMatchObject({
    code: 1,
    output: 'megway.toml is empty.\n',
  })
  for (const [rule, message] of [
    ['use = "lgo"', 'unknown Meg'],
    ['use = "redirect"\nfile = "old.csv"', 'would not be uploaded'],
  ]) {
    writeFileSync(join(cwd, 'megway.toml'), `[[meg]]\n${rule}`)
    expect(await megwayCommand(['deploy', '--dry-run'], { cwd })).toMatchObject({
      code: 1,
      output: expect.stringContaining(message),
    })
  }
})

it('explain prints only JSON, and knows only the cf that it is given', async () => {
  const cwd = await newProject()
  writeFileSync(join(cwd, '.dev.vars'), 'A=b')
  writeFileSync(
    join(cwd, 'megway.toml'),
    '[[meg]]\nuse = "respond"\nwhen = "cf.botManagement.score<10 & cf.country=%null%"',
  )
  const explain = async (...args) =>
    JSON.parse((await megwayCommand(['explain', '/', '--json', ...args], { cwd })).stdout)
  expect(await explain('--cf', 'botManagement.score=3')).toMatchObject({ steps: [{ outcome: 'ran' }] })
  expect(await explain('--ip', 'me')).toEqual({ error: '--ip: "me" is not an IP address.' })
})

it('check warns of what only the project shows: no origin, and a list outside files/', async () => {
  const cwd = await unbuiltProject()
  writeFileSync(join(cwd, 'old.csv'), '/a,/b')
  const check = async (rules) => {
    writeFileSync(join(cwd, 'megway.toml'), rules)
    return (await megwayCommand(['check'], { cwd })).output
  }
  expect(await check('[[meg]]\nuse = "redirect"\nfile = "old.csv"')).toContain('would not be uploaded')
  expect(await check('[[meg]]\nuse = "log"')).toContain('every request gets 404')
  writeFileSync(join(cwd, 'src/worker.ts'), '// An app of its own.')
  expect(await check('[[meg]]\nuse = "log"')).toContain('0 warnings')
})

it('init leaves a CommonJS project alone', async () => {
  const cwd = folderWith({ 'package.json': '{}', 'server.js': '' })
  expect(await megwayCommand(['init'], { cwd })).toMatchObject({ code: 1, output: expect.stringContaining('CommonJS') })
  expect(readFileSync(join(cwd, 'package.json'), 'utf8')).toBe('{}')
})

it('list keeps the schema file when the registry is broken', async () => {
  const cwd = await newProject()
  const file = join(cwd, 'megway.schema.json')
  const write = async () => (await megwayCommand(['list', '--schema', '--out', file], { cwd })).code
  writeFileSync(file, '')
  expect(await write()).toBe(0)
  writeFileSync(join(cwd, 'megs/index.ts'), 'const = 1')
  expect([await write(), JSON.parse(readFileSync(file, 'utf8')).type]).toEqual([1, 'object'])
})
