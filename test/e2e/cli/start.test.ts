import { spawnSync } from 'node:child_process'
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { finish, get, open, readUntil } from '../../support/client.ts'
import { folderWith, megwayCommand, megwayDev, newProject, npmStart, runToEnd } from '../../support/command.ts'
import { serving, startOrigin } from '../../support/origin.ts'
import { holding } from '../../support/proxy.ts'

const SLOW = { timeout: 30_000 }

describe('npm start', () => {
  let demo
  beforeAll(async () => {
    demo = await npmStart()
  })
  afterAll(() => demo.stop())

  it('serves the demo before and after, and prints a line for each exchange', async () => {
    const [before, after] = await Promise.all([get(demo.origin), get(demo.url)])
    for (const text of ['Acme', 'Sold out', 'class="notice"'])
      expect([before.text.includes(text), after.text.includes(text)], text).toEqual([true, false])
    expect(after.text).toContain('Megway edited /')
    await demo.waitFor(/200 GET \/ .*rebrand \(7\) → drop-notice \(1\)/)
  })

  it('shows mount, json, redirect, markdown and a guard', async () => {
    expect((await get(demo.url, '/guide/')).text).toContain('href="/guide/site.css"')
    expect((await get(demo.url, '/guide/site.css')).status).toBe(200)
    expect(Object.keys(JSON.parse((await get(demo.url, '/api/stock.json')).text).items[0])).toEqual([
      'name',
      'price',
      'packets',
    ])
    expect(await get(demo.url, '/catalogue')).toMatchObject({ status: 301, headers: { location: '/' } })
    expect((await get(demo.url, '/', { headers: { accept: 'text/markdown' } })).text).toContain(
      '# Grow something good with Apex.',
    )
    expect((await get(demo.url, '//%61dmin')).status).toBe(403)
  })

  it('says plainly that a port is busy', async () => {
    const { port } = new URL(demo.url)
    expect(await runToEnd('npm', ['start', '--silent', '--', '--port', port])).toMatchObject({
      code: 1,
      output: `Port ${port} is already in use. Choose another with --port.\n`,
    })
  })

  it('leaves no process behind after Ctrl-C', async () => {
    const group = () =>
      `${spawnSync('ps', ['-A', '-o', 'pgid=,stat=,comm=']).stdout}`
        .split('\n')
        .filter((line) => new RegExp(`^ *${demo.pid} +[^Z ]`).test(line))
    expect(group().join()).toContain('workerd')
    await demo.stop()
    await expect.poll(group, SLOW).toEqual([])
  })
})

it('serves any rule file as it streams, reloads it, and keeps the last good rules', async () => {
  const origin = await startOrigin(holding('foo first', ' foo'))
  const rules = (word) =>
    Buffer.from(
      `\ufeff[[meg]]\r\nuse = "replace"\r\nwhen = "content-type=text/html"\r\npairs = [["foo", "${word}"]]\r\n`,
      'utf16le',
    )
  const file = join(folderWith({ 'my rules.toml': rules('one') }), 'my rules.toml')
  const proxy = await npmStart(['--rules', file, '--origin', origin.url])
  onTestFinished(() => Promise.all([proxy.stop(), origin.close()]))

  const response = await open(proxy.url)
  expect(await readUntil(response, 'first')).toBe('one first')
  origin.handler.release()
  expect((await finish(response)).text).toBe(' one')

  origin.handler = serving('foo')
  writeFileSync(file, '[[meg]]\nuse = "replce"')
  await proxy.waitFor(/my rules.toml:2:7 .*Did you mean "replace"\?[\s\S]*Still serving the last good rules/)
  expect((await get(proxy.url)).text).toBe('one')
  writeFileSync(file, '# nothing')
  await proxy.waitFor(/is empty/)
  expect((await get(proxy.url)).text).toBe('one')
  writeFileSync(file, rules('two'))
  await proxy.waitFor(/Reloaded/)
  expect((await get(proxy.url)).text).toBe('two')
})

it('reloads a Meg, keeps the last good one, and gives new code new ETags', async () => {
  const origin = await startOrigin(serving('<body></body>', { etag: '"1"' }))
  const cwd = await newProject(origin.url)
  await megwayCommand(['new', 'note'], { cwd })
  appendFileSync(join(cwd, 'megway.toml'), '\n[[meg]]\nuse = "note"\n')
  const proxy = await megwayDev({ cwd })
  onTestFinished(() => Promise.all([proxy.stop(), origin.close()]))
  const first = await get(proxy.url)
  expect(first.text).toBe('<body data-note="Hello from note"></body>')

  const file = join(cwd, 'megs/note.ts')
  const source = readFileSync(file, 'utf8')
  // The first is no TypeScript, and the last fails only on workerd.
  for (const [fault, message] of [
    ['const = 1', /megs\/note.ts:\d+/],
    ['notDefined()', /megs\/note.ts:15:1 failed to load/],
    ["if (navigator.userAgent.startsWith('Cloudflare')) throw new Error('at start')", /at start/],
  ]) {
    proxy.output = ''
    writeFileSync(file, `${source}\n${fault}`)
    await proxy.waitFor(/Still serving/)
    expect(proxy.output).toMatch(message)
    expect((await get(proxy.url)).text).toBe(first.text)
  }
  writeFileSync(file, source.replace('Hello from', 'Bye from'))
  await proxy.waitFor(/Reloaded/)
  expect(await get(proxy.url, '/', { headers: { 'if-none-match': first.headers.etag } })).toMatchObject({
    status: 200,
    text: expect.stringContaining('Bye'),
  })
}, 120_000)

it('names the line where a Meg threw, and traces every Meg while the inspector looks', async () => {
  const origin = await startOrigin(serving(`<body>${'foo '.repeat(5000)}</body>`))
  const cwd = await newProject(origin.url)
  await megwayCommand(['new', 'note'], { cwd })
  const file = join(cwd, 'megs/note.ts')
  writeFileSync(file, readFileSync(file, 'utf8').replace('body.html', 'JSON.parse(text); body.html'))
  writeFileSync(join(cwd, '.dev.vars'), 'MEGWAY_TRACE_SECRET=abc')
  const rules = ['use = "note"', 'use = "replace"\nwhen = "content-type=text/html"\npairs = [["foo", "bar"]]']
  writeFileSync(join(cwd, 'megway.toml'), `origin = "${origin.url}"\n[[meg]]\n${rules.join('\n[[meg]]\n')}`)
  const proxy = await megwayDev({ cwd })
  onTestFinished(() => Promise.all([proxy.stop(), origin.close()]))

  const { headers } = await get(proxy.url, '/', { headers: { 'megway-trace': 'abc' } })
  expect(JSON.parse(headers['megway-trace']).megs.map(Object.values)).toEqual([
    ['note', 'editor', 'failed', expect.any(String)],
    ['replace', 'editor', 'ran', expect.any(String)],
  ])
  await proxy.waitFor(/"at":"megs\/note.ts:11:\d+"/)
  await proxy.waitFor(/200 GET .* \(1 failed\)/)
}, 120_000)
