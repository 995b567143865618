import { appendFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it, onTestFinished } from 'vitest'
import { get } from '../../support/client.ts'
import { megwayCommand, megwayDev, newProject } from '../../support/command.ts'
import { startWorker } from '../../support/worker.ts'

const answering = (word) =>
  `[[meg]]\nuse = "respond"\nbody = "${word}"\n[[meg]]\nuse = "headers"\nset = { x-version = "${word}" }\n`

/** Format 1, spelt out: every later release must read this. */
const stored = (version, rules) =>
  JSON.stringify({ format: 1, version, pushedAt: '2026-01-01T00:00:00.000Z', rules, files: {} })

/** And format 2, which has an include, or a variable in an origin. */
const FORMAT_2 = JSON.stringify({
  format: 2,
  version: 3,
  pushedAt: '2026-12-25T00:00:00.000Z',
  rules: 'origin = "%{env.ORIGIN}"\n[[meg]]\ninclude = "rules/a.toml"\nwhen = "path=/"\n',
  files: { 'rules/a.toml': '[[meg]]\ninclude = "b.toml"\n', 'rules/b.toml': answering('three') },
})

async function startLive() {
  const worker = await startWorker(
    `import { Hono } from 'hono'
     import { megway } from 'megway'
     import { registry } from 'megway/megs'
     const app = new Hono().use(megway({ rules: ${JSON.stringify(answering('deployed'))}, registry, refreshSeconds: 0 }))
     // The real namespace, behind a line that a request can make slow or break.
     const through = (kv, fault) => ({ get: (key) => fault === 'stall' ? scheduler.wait(25_000) : kv.get(fault === 'break' ? '' : key) })
     export default { fetch: (request, env, context) => app.fetch(request, { MEGWAY_RULES: through(env.KV, request.headers.get('fault')) }, context) }`,
    { kvNamespaces: ['KV'] },
  )
  onTestFinished(worker.close)
  const kv = await worker.miniflare.getKVNamespace('KV')
  const served = async (headers = {}) => {
    const response = await get(worker.url, '/', { headers })
    expect(response.headers['x-version'], 'one version for the whole request').toBe(response.text)
    return response.text
  }
  return { worker, served, put: (value) => kv.put('megway:current', value), remove: () => kv.delete('megway:current') }
}

it('serves the pushed rules from the first request, follows changes, and falls back when they are deleted', async () => {
  const { served, put, remove } = await startLive()
  await put(stored(1, answering('one')))
  expect(await served()).toBe('one')
  await put(stored(2, answering('two')))
  expect(await served(), 'a request does not wait for the refresh').toBe('one')
  await expect.poll(served).toBe('two')
  await put(FORMAT_2)
  await expect.poll(served).toBe('three')
  await remove()
  await expect.poll(served).toBe('deployed')
})

it('keeps the last good rules, and logs why, when the value is bad or out of reach', async () => {
  const { worker, served, put } = await startLive()
  await put(stored(1, answering('good')))
  await served()
  const faults = [
    ['{', 'not JSON'],
    ['{"format":3}', 'have format 3'],
    [stored(2, '[[meg]]\nuse = "nope"'), 'version 2:2:7'],
  ]
  for (const [value, reason] of faults) {
    await put(value)
    await served()
    await expect.poll(() => worker.lines('error').at(-1)?.error).toContain(reason)
    expect(await served()).toBe('good')
  }
  expect([await served({ fault: 'stall' }), await served({ fault: 'break' })]).toEqual(['good', 'good'])
  await expect.poll(() => worker.lines('error')).toHaveLength(4)
})

it('push validates, keeps versions, and rollback restores one', async () => {
  const cwd = await newProject()
  const megway = (...args) => megwayCommand([...args, '--local'], { cwd })
  const push = (rules) => {
    writeFileSync(join(cwd, 'next.toml'), rules)
    return megway('push', 'next.toml', '--json')
  }
  expect((await push(answering('one'))).output).toContain('[[kv_namespaces]]\nbinding = "MEGWAY_RULES"')
  appendFileSync(
    join(cwd, 'wrangler.toml'),
    '\n[[kv_namespaces]]\nbinding = "MEGWAY_RULES"\nid = "local"\npreview_id = "preview"\n',
  )
  expect((await push('[[meg]]\nuse = "nope"')).code).toBe(1)
  expect((await push('[[meg]]\nuse = "redirect"\nfile = "files/redirects.csv"')).stdout).toBe('{"version":1}\n')
  expect((await push(answering('two'))).stdout).toBe('{"version":2}\n')
  expect((await megway('rollback')).stdout).toContain('Version 1')
  expect(await megway('rollback')).toMatchObject({
    code: 1,
    output: 'There is no earlier version. Versions: 1 (live), 2.\n',
  })

  const proxy = await megwayDev({ cwd })
  onTestFinished(proxy.stop)
  expect((await get(proxy.url, '/old-page')).headers.location).toBe('/new-page')
  await proxy.waitFor(/Serving pushed version 1, not megway.toml/)
  await proxy.stop()

  const named = await megwayDev({ cwd }, '--rules', 'next.toml')
  onTestFinished(named.stop)
  expect((await get(named.url)).text).toBe('two')
}, 180_000)
