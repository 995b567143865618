import { text } from 'node:stream/consumers'
import { beforeAll, beforeEach, expect, it } from 'vitest'
import { get } from '../../support/client.ts'
import { serving, startOrigin } from '../../support/origin.ts'
import { startRules } from '../../support/worker.ts'

// An API under a prefix, behind a sign-in service.

let api, service, worker

beforeAll(async () => {
  api = await startOrigin(async (request, response) => {
    const body = await text(request)
    response.writeHead(201, { location: `http://${request.headers.host}/items/1`, 'set-cookie': 'a=1; Path=/items' })
    response.end(`${request.url} ${request.headers['remote-user']} ${body}`)
  })
  service = await startOrigin()
  const rules = `originTimeout = 2
    meg = [
      { use = "auth", url = "%{env.LOGIN}/check", copyHeaders = ["Remote-User"] },
      { use = "proxy", origin = "${api.url}", strip = "/api" },
      { use = "log" },
    ]`
  worker = await startRules(rules, { bindings: { LOGIN: service.url } })
  return () => Promise.all([worker.close(), api.close(), service.close()])
})
beforeEach(() => {
  api.requests.length = service.requests.length = 0
})

it('asks the service, then the origin without the prefix, and maps the answer back', async () => {
  service.handler = serving('ok', { 'remote-user': 'ann' })
  const headers = { host: 'shop.test', 'remote-user': 'root', 'x-original-uri': '/', connection: 'remote-user' }
  expect(await get(worker.url, '/api/items?a', { method: 'POST', headers, body: 'data' })).toMatchObject({
    text: '/items?a ann data',
    headers: { location: 'http://shop.test/api/items/1', 'set-cookie': ['a=1; Path=/api/items'] },
  })
  const [{ method, url, headers: told }] = service.requests
  expect([method, url, told['x-original-uri'], told['x-original-method'], told['content-length']]).toEqual([
    'GET',
    '/check',
    '/api/items?a',
    'POST',
    undefined,
  ])
  await expect.poll(() => worker.logs.join()).toContain('/api/items')
})

it.each([
  ['refuses', serving('', { 'www-authenticate': 'Basic realm="a"' }, 401), 401],
  ['redirects', serving('', { location: '/open' }, 302), 502],
  ['resets', (request) => request.socket.resetAndDestroy(), 502],
  ['never answers', () => {}, 502],
])('keeps the origin out of it when the service %s', async (_, handler, status) => {
  service.handler = handler
  expect((await get(worker.url, '/api/items')).status).toBe(status)
  expect([api.requests, service.requests.filter(({ url }) => url !== '/check')]).toEqual([[], []])
})
