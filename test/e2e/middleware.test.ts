import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { get } from '../support/client.ts'
import { folderWith } from '../support/command.ts'
import { FOO } from '../support/proxy.ts'
import { bundle, startWorker } from '../support/worker.ts'

let worker
beforeAll(async () => {
  const source = `import { Hono } from 'hono'
    import { compress } from 'hono/compress'
    import { megway } from 'megway'
    import { cache, headers, log, replace, registry } from 'megway/megs'
    const app = new Hono()
    const megs = [${FOO}, headers({ remove: ['x-gone'] }), headers({ on: 'request', set: { 'x-name': 'foo' } }), replace({ on: 'request', pairs: [['foo', 'bar']] })]
    app.use(async (c, next) => { await next(); c.header('x-outer', '1') })
    app.use('/service/*', megway({ megs, origin: { binding: 'BACKEND' } }))
    app.use('/assets/*', megway({ registry, rules: 'origin = { binding = "ASSETS" }', megs }))
    app.use('/missing/*', megway({ origin: { binding: 'NOWHERE' } }))
    app.use('/own/*', megway({ megs: [...megs, log()] }))
    app.get('/own/hello/:id', (c) => c.html(c.req.header('x-name') + ' ' + c.req.param('id'), 200, { 'x-gone': '1', etag: '"1"' }))
    app.post('/own/echo', async (c) => c.text(await c.req.text()))
    app.get('/own/zipped', compress({ threshold: 0 }), (c) => c.html('foo'))
    app.get('/own/range/:type', (c) => {
      const headers = { 'content-type': c.req.param('type') === 'video' ? 'video/mp4' : 'text/html' }
      return c.req.header('range') ? c.body('fo', 206, { ...headers, 'content-range': 'bytes 0-1/3' }) : c.body('foo', 200, headers)
    })
    let renders = 0
    app.use('/cached/*', megway({ megs: [cache(), ${FOO}] }))
    app.get('/cached/:id', (c) => c.html('foo ' + c.req.param('id') + ++renders, 200, { 'cache-control': 'max-age=1, stale-while-revalidate=60', age: '5' }))
    export default app`
  const common = { modules: true, compatibilityDate: '2026-12-01' }
  const assets = {
    binding: 'ASSETS',
    directory: folderWith({ 'assets/index.html': 'static foo' }),
    routerConfig: { has_user_worker: true, invoke_user_worker_ahead_of_assets: true },
  }
  worker = await startWorker('', {
    workers: [
      {
        ...common,
        script: await bundle(source),
        assets,
        serviceBindings: { BACKEND: 'backend' },
        unsafeDirectSockets: [{ host: '127.0.0.1', port: 0 }],
      },
      {
        ...common,
        name: 'backend',
        script:
          "export default { fetch: (request) => new Response('foo ' + new URL(request.url).pathname, { headers: { 'content-type': 'text/html', 'content-encoding': 'gzip' } }) }",
      },
    ],
  })
})
afterAll(() => worker.close())

describe('in front of a binding', () => {
  it('edits a service', async () =>
    expect((await get(worker.url, '/service/a', { headers: { 'accept-encoding': 'gzip' } })).text).toBe(
      'quux /service/a',
    ))

  it('edits and revalidates static assets', async () => {
    const { text, headers } = await get(worker.url, '/assets/')
    expect(text).toBe('static quux')
    expect((await get(worker.url, '/assets/', { headers: { 'if-none-match': headers.etag } })).status).toBe(304)
  })

  it('logs what to add when it is missing', async () => {
    expect((await get(worker.url, '/missing/')).status).toBe(502)
    await expect
      .poll(() => worker.lines('error').at(-1)?.error)
      .toContain('Add to wrangler.toml:\n[[services]]\nbinding = "NOWHERE"')
  })
})

describe("around the app's own handlers", () => {
  it('edits both ways, and a removed header stays removed', async () => {
    const { text, headers } = await get(worker.url, '/own/hello/7')
    expect([text, headers['x-gone'], headers['x-outer']]).toEqual(['quux 7', undefined, '1'])
    expect(await get(worker.url, '/own/hello/7', { method: 'HEAD' })).toMatchObject({
      text: '',
      headers: { etag: headers.etag },
    })
    expect(
      await get(worker.url, '/own/echo', { method: 'POST', body: 'foo', headers: { 'content-type': 'text/plain' } }),
    ).toMatchObject({ text: 'bar', headers: { 'content-length': '3' } })
  })

  it('edits what a handler compressed', async () =>
    expect((await get(worker.url, '/own/zipped', { headers: { 'accept-encoding': 'gzip' } })).text).toBe('quux'))

  it('asks a handler again for the whole of a range that it must edit', async () => {
    const ranged = { headers: { range: 'bytes=0-1' } }
    expect(await get(worker.url, '/own/range/page', ranged)).toMatchObject({ status: 200, text: 'quux' })
    expect(await get(worker.url, '/own/range/video', ranged)).toMatchObject({ status: 206, text: 'fo' })
  })

  it('calls a handler again to refresh the cache, after the client has its response', async () => {
    const visit = async () => (await get(worker.url, '/cached/a')).text
    expect([await visit(), await visit()]).toEqual(['quux a1', 'quux a1'])
    await expect.poll(visit).toMatch(/^quux a[2-9]/)
  })

  it("passes on the app's 404", async () => expect((await get(worker.url, '/own/none')).status).toBe(404))
})
