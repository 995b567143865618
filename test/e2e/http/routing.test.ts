import { Readable } from 'node:stream'
import { afterAll, describe, expect, it } from 'vitest'
import { get } from '../../support/client.ts'
import { serving, startOrigin } from '../../support/origin.ts'
import { countBytes, FOO, useProxy } from '../../support/proxy.ts'
import { startWorker } from '../../support/worker.ts'

const broken = await startOrigin()
afterAll(() => broken.close())

const proxy = useProxy({
  edit: `megs: [${FOO}, headers({ remove: ['x-gone'], set: { 'x-new': 1 } })]`,
  named: "origin: origin.replace('127.0.0.1', 'localhost')",
  based: "origin: origin + '/base/'",
  guarded: "origin: origin + '/base', megs: [respond({ when: 'host=guarded.test & path=/admin*', status: 403 })]",
  impatient: 'originTimeout: 0.2, megs: [log()]',
  ...Object.fromEntries(
    ['reset', 'busy', 'stall', 'write'].map((name) => [
      name,
      `origin: ['${broken.url}/${name}', origin], originTimeout: 0.3`,
    ]),
  ),
})

it('keeps several Set-Cookie apart and intact, and maps a Domain that names the origin', async () => {
  const kept = ['a=1; Expires=Wed, 21 Oct 2037 07:28:00 GMT; Odd', 'b=2; Domain=elsewhere.test']
  proxy.origin.handler = serving('foo', { 'set-cookie': [...kept, 'c=3; domain=.localhost; Path=/x'] })
  expect((await proxy.get('named')).headers['set-cookie']).toEqual([...kept, 'c=3; Domain=named.test; Path=/x'])
})

it("drops a cookie's Domain that is the origin's private name", async () => {
  proxy.origin.handler = serving('foo', { 'set-cookie': ['a=1; Domain=10.0.0.7; Secure', 'b=2; Domain=web.internal'] })
  expect((await proxy.get('named')).headers['set-cookie']).toEqual(['a=1; Secure', 'b=2'])
})

it.each([302, 307])('passes on a %i to a POST, with its cookie, after one origin request', async (status) => {
  proxy.origin.handler = serving('', { location: '/next', 'set-cookie': 'a=1' }, status)
  expect(await proxy.get('edit', '/', { method: 'POST', body: 'a=1' })).toMatchObject({
    status,
    headers: { location: '/next', 'set-cookie': ['a=1'] },
  })
  expect(proxy.origin.requests).toHaveLength(1)
})

it.each([
  ['edit', 'http://HOST/a?b#c', 'http://edit.test/a?b#c'],
  ['edit', '//HOST', 'http://edit.test/'],
  ['edit', 'http://HOST//evil.test/', 'http://edit.test//evil.test/'],
  ['edit', 'http://HOST@evil.test/', 'http://HOST@evil.test/'],
  ['edit', 'http://127.0.0.1.evil.test/?to=http://HOST/', 'http://127.0.0.1.evil.test/?to=http://HOST/'],
  ['edit', '../relative', '../relative'],
  ['based', '/base/a', '/a'],
  ['based', '/base//evil.test', 'http://based.test//evil.test'],
  ['based', '/basement', 'http://HOST/basement'],
])('under %s, Location %s becomes %s', async (chain, sent, expected) => {
  proxy.origin.handler = serving('', { location: sent.replace('HOST', proxy.origin.host) }, 302)
  expect((await proxy.get(chain)).headers.location).toBe(expected.replace('HOST', proxy.origin.host))
})

it('removes hop-by-hop headers both ways, and sets X-Forwarded itself', async () => {
  proxy.origin.handler = serving('foo', {
    connection: 'X-Hop',
    'x-hop': '1',
    'keep-alive': 'timeout=9',
    'proxy-authenticate': 'Basic',
    'x-gone': '1',
  })
  const claims = {
    'x-forwarded-for': '6.6.6.6',
    'x-forwarded-host': 'evil.test',
    'x-forwarded-proto': 'ftp',
    forwarded: 'for=6.6.6.6',
  }
  const hops = { connection: 'X-Mine, X-Forwarded-For', 'x-mine': '1', te: 'trailers', 'proxy-authorization': 'secret' }
  const { headers } = await proxy.get('edit', '/', { headers: { ...claims, ...hops, 'cf-connecting-ip': '192.0.2.1' } })
  for (const name of ['x-hop', 'keep-alive', 'proxy-authenticate', 'x-gone']) expect(headers).not.toHaveProperty(name)
  const sent = proxy.origin.requests[0].headers
  for (const name of ['x-mine', 'te', 'proxy-authorization', 'forwarded']) expect(sent).not.toHaveProperty(name)
  expect(sent).toMatchObject({
    host: proxy.origin.host,
    'x-forwarded-for': '192.0.2.1',
    'x-forwarded-host': 'edit.test',
    'x-forwarded-proto': 'http',
  })
})

it.each(['//other.test/x', '/@other.test', '/a%2Fb?c=%zz&&d'])('sends %s to the origin as it is', async (path) => {
  proxy.origin.handler = serving('')
  await proxy.get('edit', path)
  expect(proxy.origin.requests.map(({ url }) => url)).toEqual([path])
})

it.each([
  ['/x/../admin', 403],
  ['/./admin', 403],
  ['/x\\..\\admin', 403],
  ['/../admin', 403],
  ['/x/%2e%2E/admin', 400],
  ['/x/..;/admin', 400],
])('does not let %s past a guard', async (path, status) => {
  expect((await proxy.get('guarded', path)).status).toBe(status)
  expect((await proxy.get('guarded', '/admin', { headers: { host: 'GUARDED.test' } })).status).toBe(403)
  expect(proxy.origin.requests).toEqual([])
})

it('answers 508 when the origin points back', async () => {
  proxy.origin.handler = async ({ headers }, response) => {
    const { status } = await proxy.get('edit', '/', { headers: { ...headers, host: 'edit.test' } })
    response.writeHead(status).end()
  }
  expect((await proxy.get('edit')).status).toBe(508)
  expect(proxy.origin.requests).toHaveLength(1)
})

it('forwards a GET with Content-Length: 0', async () => {
  proxy.origin.handler = serving('foo')
  expect((await proxy.get('edit', '/', { headers: { 'content-length': '0' } })).text).toBe('quux')
})

it('streams a large upload with its length, and does not time it out while it moves', async () => {
  proxy.origin.handler = async (request, response) =>
    response.end(`${request.headers['content-length']} ${await countBytes(request)}`)
  async function* slowly() {
    for (let i = 0; i < 50; i++) yield new Promise((resolve) => setTimeout(resolve, 10, Buffer.alloc(1e6)))
  }
  const { text } = await proxy.get('impatient', '/', {
    method: 'PUT',
    headers: { 'content-length': 50e6 },
    body: Readable.from(slowly()),
  })
  expect(text).toBe('50000000 50000000')
})

describe('a failing origin', () => {
  it.each([
    [502, (request) => request.socket.destroy()],
    [504, () => {}],
  ])('gives %i, with an id and no internals, and monitors are told', async (status, handler) => {
    proxy.origin.handler = handler
    const { text, headers, ...response } = await proxy.get('impatient')
    const id = headers['x-request-id']
    expect([response.status, headers['cache-control'], text.split('\n').slice(1)]).toEqual([
      status,
      'no-store',
      [`Request id: ${id}`, ''],
    ])
    await expect
      .poll(() => proxy.worker.lines('exchange'))
      .toMatchObject([{ id, status, errors: [expect.stringContaining(proxy.origin.host)] }])
  })

  it('gives 502 when it refuses the connection', async () => {
    const gone = await startOrigin()
    await gone.close()
    const worker = await startWorker(
      `import { Hono } from 'hono'\nimport { megway } from 'megway'\nexport default new Hono().use(megway({ origin: '${gone.url}' }))`,
    )
    const { status } = await get(worker.url)
    await worker.close()
    expect(status).toBe(502)
  })

  it.each([
    ['reset', (request) => request.socket.destroy()],
    ['busy', serving('', {}, 503)],
    ['stall', () => {}],
  ])('is passed over for the next (%s), and then rested', async (chain, handler) => {
    broken.requests.length = 0
    broken.handler = handler
    proxy.origin.handler = serving('second')
    for (const method of ['GET', 'POST']) expect((await proxy.get(chain, '/', { method })).text).toBe('second')
    expect(broken.requests).toHaveLength(1)
  })

  it('never has a request with side effects sent twice', async () => {
    broken.handler = (request) => request.socket.destroy()
    expect((await proxy.get('write', '/', { method: 'DELETE' })).status).toBe(502)
    expect(proxy.origin.requests).toEqual([])
  })
})
