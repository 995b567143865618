import { describe, expect, it, vi } from 'vitest'
import { finish, leave, readUntil } from '../../support/client.ts'
import { pause, serving } from '../../support/origin.ts'
import { holding, useProxy } from '../../support/proxy.ts'

// `arrived` tells the test that a request is inside the Worker, so that no case depends on timing.
const proxy = useProxy(
  {
    cached: "megs: [cache({ maxSize: '2 MB' }), arrived]",
    guarded: "megs: [auth({ bearer: 'TOKENS', forward: true }), cache(), arrived]",
    assembled: 'megs: [cache(), esi({ maxDepth: 3 }), arrived]',
  },
  {
    setup: `import { auth, cache, esi } from 'megway/megs'
      const arrived = requestEditor('arrived', () => console.log('arrived'), { part: { changes: 'keys', sets: [] } })`,
    miniflare: { bindings: { TOKENS: 'ann\nbob\ncy' } },
  },
)

const FRESH = { 'cache-control': 'max-age=600' }
const newPath = () => `/${crypto.randomUUID()}`
const arrivals = (count) => vi.waitFor(() => expect(proxy.worker.logs.length).toBeGreaterThanOrEqual(count), 10_000)
const asked = (count) => vi.waitFor(() => expect(proxy.origin.requests).toHaveLength(count), 10_000)

/** Sends a request for each set of headers. The first gets to the origin, which answers once all have arrived. */
async function together(headersOfEach, answer, { path = newPath(), site = 'cached' } = {}) {
  const opened = Promise.withResolvers()
  proxy.origin.requests.length = 0
  proxy.worker.logs.length = 0
  proxy.origin.handler = (request, response) => opened.promise.then(() => answer(request, response))
  const [first, ...others] = headersOfEach
  const results = [proxy.get(site, path, { headers: first })]
  await asked(1)
  results.push(...others.map((headers) => proxy.get(site, path, { headers })))
  await arrivals(headersOfEach.length)
  await pause(100)
  opened.resolve()
  return Promise.all(results.map((result) => result.catch(() => ({ complete: false }))))
}

const echoing = (name, headers) => (request, response) => serving(request.headers[name], headers)(request, response)
const texts = (results) => results.map(({ text }) => text)
const crowd = (count) => Array(count).fill({})

describe('simultaneous misses', () => {
  it('ask the origin once', async () => {
    const results = await together(crowd(20), serving('page', FRESH))
    expect([texts(results), proxy.origin.requests.length]).toEqual([Array(20).fill('page'), 1])
    expect(results[0].headers['cache-status']).toBe('Megway; fwd=uri-miss; stored')
    expect(results[1].headers['cache-status']).toMatch(/^Megway; fwd=uri-miss; collapsed; ttl=\d+$/)
  })

  it('revalidate once', async () => {
    const path = newPath()
    await together(crowd(1), serving('page', { ...FRESH, age: 700, etag: '"a"' }), { path })
    const results = await together(crowd(5), (_request, response) => response.writeHead(304, FRESH).end(), { path })
    expect([texts(results), proxy.origin.requests.length]).toEqual([Array(5).fill('page'), 1])
  })

  it('ask once for each variant', async () => {
    const languages = ['en', 'de', 'fr', 'de', 'en', 'fr', 'de']
    const each = languages.map((language) => ({ 'accept-language': language }))
    const results = await together(each, echoing('accept-language', { ...FRESH, vary: 'Accept-Language' }))
    expect([texts(results), proxy.origin.requests.length]).toEqual([languages, 3])
  })

  it('get their own range or 304', async () => {
    const each = [{}, { range: 'bytes=1-2' }, { 'if-none-match': '"a"' }]
    const results = await together(each, serving('page', { ...FRESH, etag: '"a"' }))
    expect(results.map(({ status, text }) => `${status} ${text}`)).toEqual(['200 page', '206 ag', '304 '])
    expect(proxy.origin.requests).toHaveLength(1)
  })

  it.each([
    ['cookie', { 'cache-control': 'private, max-age=600' }],
    ['cookie', { 'cache-control': 'no-store' }],
    ['cookie', { ...FRESH, 'set-cookie': 'a=1' }],
    ['cookie', { ...FRESH, vary: 'Cookie' }],
    ['cookie', { 'last-modified': new Date(0).toUTCString() }],
    ['authorization', FRESH],
    ['x-user', { ...FRESH, vary: '*' }],
  ])('share nothing across %s when the answer has %j', async (name, headers) => {
    const users = ['ann', 'bob', 'cy', 'di']
    const each = users.map((user) => ({ [name]: user }))
    expect(texts(await together(each, echoing(name, headers)))).toEqual(users)
  })

  it('share nothing behind auth, whatever the origin allows', async () => {
    const tokens = ['Bearer ann', 'Bearer bob', 'Bearer cy']
    const each = tokens.map((authorization) => ({ authorization }))
    const answer = echoing('authorization', { 'cache-control': 'public, max-age=600' })
    expect(texts(await together(each, answer, { site: 'guarded' }))).toEqual(tokens)
  })

  it("are not put off by one visitor's private page", async () => {
    const answer = (request, response) =>
      serving(request.headers.cookie ?? 'anyone', request.headers.cookie ? {} : FRESH)(request, response)
    const results = await together([{ cookie: 'ann' }, ...crowd(3)], answer)
    expect([texts(results), proxy.origin.requests.length]).toEqual([['ann', 'anyone', 'anyone', 'anyone'], 2])
  })

  it('do not share a body that breaks off', async () => {
    const answer = (request, response) =>
      proxy.origin.requests.length > 1
        ? serving('whole', FRESH)(request, response)
        : response.writeHead(200, { ...FRESH, 'content-length': 9 }).write('cut', () => response.destroy())
    const [first, ...others] = await together(crowd(3), answer)
    expect([first.complete, texts(others)]).toEqual([false, ['whole', 'whole']])
  })
})

describe('a request does not wait', () => {
  /** With the first request still unanswered, the second has to be. Waiting would use up the 5 seconds. */
  async function expectOvertaking(path, first, second) {
    const held = Promise.withResolvers()
    proxy.origin.handler = (_request, response) => held.resolve(response)
    const slow = proxy.get('cached', path, first)
    const response = await held.promise
    proxy.origin.handler = serving('second')
    expect(await Promise.race([proxy.get('cached', path, second), pause(5000)])).toMatchObject({ text: 'second' })
    response.end()
    await slow
  }

  it('for a page that could not be stored last time', async () => {
    const path = newPath()
    await together(crowd(1), serving('mine', { 'cache-control': 'private' }), { path })
    await expectOvertaking(path)
  })

  it.each([{ method: 'HEAD' }, { headers: { range: 'bytes=0-1' } }, { headers: { 'if-none-match': '"a"' } }])(
    'for %j, which brings nothing to store',
    (first) => expectOvertaking(newPath(), first),
  )

  it('under no-cache', () => expectOvertaking(newPath(), {}, { headers: { 'cache-control': 'no-cache' } }))

  it('for itself, as a fragment that includes itself', async () => {
    proxy.origin.handler = serving('x<esi:include src="?again" onerror="continue"/>', FRESH)
    expect(await Promise.race([proxy.get('assembled', newPath()), pause(5000)])).toMatchObject({ text: 'xxxx' })
  })
})

it('takes over from a request that the runtime has dropped', async () => {
  const path = newPath()
  const leaving = new AbortController()
  proxy.origin.handler = () => {}
  proxy.open('cached', path, { signal: leaving.signal }).catch(() => {})
  await asked(1)
  proxy.origin.handler = serving('page', FRESH)
  const waiting = Promise.all(crowd(4).map(() => proxy.get('cached', path)))
  await arrivals(5)
  leaving.abort()
  expect(texts((await Promise.race([waiting, pause(7000)])) ?? [])).toEqual(Array(4).fill('page'))
  expect(proxy.origin.requests).toHaveLength(2)
})

it('fills the store for others though its own client reads nothing', async () => {
  const path = newPath()
  proxy.origin.handler = serving('x'.repeat(900_000), FRESH)
  const unread = await proxy.open('cached', path)
  expect((await proxy.get('cached', path)).bytes).toHaveLength(900_000)
  expect(proxy.origin.requests).toHaveLength(1)
  leave(unread)
})

describe('Cache-Status says "stored"', () => {
  it('not of a body that is still coming', async () => {
    proxy.origin.handler = holding('first', 'rest', FRESH)
    const response = await proxy.open('cached', newPath())
    expect(response.headers['cache-status']).toBe('Megway; fwd=uri-miss; detail=storing')
    await readUntil(response, 'first')
    proxy.origin.handler.release()
    await finish(response)
  })

  it('not of one that turns out too large', async () => {
    proxy.origin.handler = (_request, response) =>
      response.writeHead(200, FRESH).write(Buffer.alloc(3_000_000), () => response.end())
    const { bytes, headers } = await proxy.get('cached', newPath())
    expect([bytes.length, headers['cache-status']]).toEqual([3_000_000, expect.not.stringContaining('stored')])
  })

  it('not of one that an unsafe request has overtaken', async () => {
    const path = newPath()
    const held = Promise.withResolvers()
    proxy.origin.handler = (request, response) => (request.method === 'GET' ? held.resolve(response) : response.end())
    const slow = proxy.get('cached', path)
    const response = await held.promise
    await proxy.get('cached', path, { method: 'PUT' })
    response.writeHead(200, FRESH).end('before')
    expect((await slow).headers['cache-status']).toBe('Megway; fwd=uri-miss')
  })
})
