import { gzipSync } from 'node:zlib'
import { Hono } from 'hono'
import { defineMeg, defineRegistry, megway } from 'megway'
import { auth, block, cache, cors, esi, headers, html, json, proxy, registry, respond, rewrite, tag } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { describe, expect, it } from 'vitest'
import { requestEditor } from '../../support/megs.ts'

const admin = block({ when: 'path=/admin*' })
const from = (country, url = '/') => ({ url, cf: { country } })
const statusOf = async (megs, request, more = {}) => (await testMeg(megs, { request, repeat: false, ...more })).status
const PUBLIC = { body: '<p>a</p>', headers: { 'cache-control': 'public, max-age=60', etag: '"1"' } }

it('runs its example', async () => {
  const example = { rules: block.definition.example, registry }
  const at = (ip) => ({ url: '/admin', headers: { 'cf-connecting-ip': ip } })
  const refused = await testMeg(example, { request: at('198.51.100.1'), expect: { status: 403 } })
  expect(refused.originRequests).toEqual([])
  expect(await statusOf(example, at('192.0.2.9'))).toBe(200)
})

it.each(['//admin', '/%61dmin', '/%2561dmin', '/ADMIN', '/x/../admin', '/admin;a', '/admin/', '/admin.'])(
  'refuses %s',
  async (path) => expect(await statusOf(block({ when: 'path=/admin', status: 404 }), path)).toBe(404),
)

it.each([
  [{ onError: 'skip' }, 'cannot be skipped'],
  [{ when: 'responseCode=404' }, 'before there is a response'],
  [{ status: 200 }, 'from 400 to 599'],
  [{ maxBody: 'big' }, 'a size such as'],
])('refuses the rule %o', (rule, message) => expect(() => block(rule)).toThrow(message))

it("gives way to a project's own Meg, in either order", () => {
  const own = { mine: defineMeg({ name: 'block', type: 'generator', handle: () => new Response('') }) }
  expect([defineRegistry(registry, own).block, defineRegistry(own, registry).block]).toEqual([own.mine, own.mine])
})

describe('its place', () => {
  it.each([
    ['a generator', proxy({ origin: 'https://other.test', priority: 100 })],
    ['a request editor that answers', requestEditor('early', () => new Response('a'), { priority: 100 })],
    ['a rewrite away', rewrite({ to: '/open', priority: 100 })],
  ])('is ahead of %s', async (_, other) => expect(await statusOf([other, admin], '/admin')).toBe(403))

  it('is ahead of a preflight', async () => {
    const asks = { origin: 'https://a.test', 'access-control-request-method': 'PUT' }
    expect(await statusOf([cors({ origins: ['*'] }), admin], { url: '/admin', method: 'OPTIONS', headers: asks })).toBe(
      403,
    )
  })

  it('refuses a rewrite into its path, unless it is about original.path', async () => {
    const into = [rewrite({ from: '/go/*', to: '/:splat' }), requestEditor('late', () => new Response('a'))]
    expect(await statusOf([admin, ...into], '/go/admin')).toBe(403)
    expect(await statusOf([admin, ...into], '/go/shop')).toBe(200)
    expect(await statusOf([block({ when: 'original.path=/admin*' }), ...into], '/go/admin')).toBe(200)
  })

  it('refuses a reroute into its path', async () => {
    const megs = [admin, rewrite({ when: 'responseCode=404', to: '/admin' })]
    const { originRequests } = await testMeg(megs, { origin: { status: 404 }, expect: { status: 403 } })
    expect(originRequests).toHaveLength(1)
  })

  it('judges the headers that were sent, after a rewrite too', async () => {
    const megs = [
      block({ when: 'request.x-key!=a | request.x-user!=%null%' }),
      headers({ on: 'request', remove: ['x-key'], set: { 'x-user': 'ann' } }),
      rewrite({ to: '/b' }),
    ]
    expect(await statusOf(megs, { headers: { 'x-key': 'a' } })).toBe(200)
    expect(await statusOf(megs, { headers: { 'x-key': 'a', 'x-user': 'bob' } })).toBe(403)
  })

  it('waits for keys only where the answer depends on them', async () => {
    const megs = [
      block({ when: 'cf.country=NZ | path=/admin* & $user!=ann' }),
      auth({ basic: 'USERS' }),
      rewrite({ to: '/index.php' }),
    ]
    const as = (user, url = '/admin') => ({ url, headers: { authorization: `Basic ${btoa(`${user}:a`)}` } })
    const requests = [as('ann'), as('bob'), as('bob', '/shop'), '/admin', from('NZ')]
    const env = { USERS: 'ann:a\nbob:a' }
    expect(await Promise.all(requests.map((request) => statusOf(megs, request, { env })))).toEqual([
      200, 403, 200, 401, 403,
    ])
  })
})

describe('caches', () => {
  const guard = block({ when: 'cf.country=NZ | user-agent~*bot* | cookie.banned=1 | $bad=1' })

  it('get an admitted response as it was', async () => {
    const megs = [guard, tag({ when: 'ip in 10.0.0.0/8', keys: { bad: '1' } })]
    const [guarded, plain] = await Promise.all([megs, []].map((megs) => testMeg(megs, { origin: PUBLIC })))
    expect([...guarded.headers]).toEqual([...plain.headers])
  })

  it('get one ETag for an edited page, whoever was admitted', async () => {
    const megs = [guard, html({ select: 'p', text: 'b' })]
    const [a, b] = await Promise.all(['AU', 'FR'].map((cc) => testMeg(megs, { request: from(cc), origin: PUBLIC })))
    expect([a.headers.get('etag'), a.headers.get('vary')]).toEqual([b.headers.get('etag'), null])
  })

  it('serve those who are admitted, and no others', async () => {
    const path = `/${crypto.randomUUID()}`
    const seen = []
    for (const country of ['NZ', 'AU', 'FR', 'NZ']) {
      const result = await testMeg([cache(), guard], { request: from(country, path), origin: PUBLIC, repeat: false })
      seen.push(`${result.status} ${result.originRequests.length}`)
    }
    expect(seen).toEqual(['403 0', '200 1', '200 0', '403 0'])
  })

  it('may not keep a refusal, whatever later rules say', () =>
    testMeg(
      [
        admin,
        respond({ when: 'responseCode=403', status: 403, body: 'Closed' }),
        headers({ set: { 'cache-control': 'public, s-maxage=60', 'cdn-cache-control': 'max-age=60' } }),
      ],
      {
        request: '/admin',
        expect: { body: 'Closed', headers: { 'cache-control': 'private', 'cdn-cache-control': null } },
      },
    ))

  const origin = ({ url }) => ({
    status: url.endsWith('/missing') ? 404 : 200,
    body: url.endsWith('/local') ? 'secret' : '<p><esi:include src="/local" onerror="continue"/>',
    headers: { 'cache-control': 'public, max-age=60', 'surrogate-control': 'content="ESI/1.0"' },
  })

  it.each([
    ['a fragment', esi(), '/Shop/'],
    ['a reroute', rewrite({ when: 'responseCode=404', to: '/local' }), '/missing'],
  ])('do not hand on %s that only some may have', async (_, meg, path) => {
    const visit = (when, country) =>
      testMeg([cache(), meg, block({ when })], { request: from(country, path), origin, repeat: false })
    expect((await visit('path=/local & cf.country=NZ', 'AU')).text).toContain('secret')
    expect((await visit('path=/local & cf.country=NZ', 'NZ')).text).not.toContain('secret')
    // Whoever reaches the cache has passed this one, so the page stays public.
    expect((await visit('cf.country=NZ | path=/admin*', 'AU')).headers.get('cache-control')).not.toContain('private')
  })
})

describe('maxBody', () => {
  const limit = block({ maxBody: 100 })

  it.each([true, false])('admits the limit and refuses a byte more (declared: %s)', async (declared) => {
    const of = (size) => ({ body: 'a'.repeat(size), headers: declared ? { 'content-length': String(size) } : {} })
    const admitted = await testMeg(limit, { request: of(100), expect: { status: 200 } })
    expect(admitted.originRequests[0].text).toHaveLength(100)
    await testMeg(limit, { request: of(101), expect: { status: 413, headers: { 'cache-control': /no-store/ } } })
  })

  it('applies where its condition holds, and the smallest limit wins', async () => {
    const megs = [limit, block({ when: 'path=/small', maxBody: 5, status: 400 })]
    const post = (url, size) => statusOf(megs, { url, body: 'a'.repeat(size) })
    expect([await post('/small', 6), await post('/', 6), await post('/', 101)]).toEqual([400, 200, 413])
    expect(await statusOf(megs, '/small')).toBe(200)
  })

  it('counts a compressed body as sent, and leaves it so', async () => {
    const body = gzipSync('a'.repeat(5000))
    const request = { body, headers: { 'content-encoding': 'gzip', 'content-digest': 'sha-256=:a:' } }
    const [sent] = (await testMeg(limit, { request, expect: { status: 200 } })).originRequests
    expect(Object.fromEntries(sent.headers)).toMatchObject(request.headers)
    expect(sent.text).toBe(new TextDecoder().decode(body))
  })

  it.each([
    ['a cache', cache()],
    ['a step', json({ on: 'request', remove: ['/a'] })],
    ['a Meg that reads and may be skipped', requestEditor('reads', async ({ body }) => void (await body.readBytes()))],
  ])('holds with %s', (_, other) =>
    testMeg([other, limit], {
      request: { body: `{"a":"${'a'.repeat(200)}"}`, headers: { 'content-type': 'application/json' } },
      expect: { status: 413 },
    }),
  )

  it("holds for the app's own handlers", async () => {
    const app = new Hono().use(megway({ megs: [block({ maxBody: '1 MB' })] }))
    app
      .post('/', async (c) => c.text(String((await c.req.arrayBuffer()).byteLength)))
      .onError((_, c) => c.text('', 500))
    const post = (count) =>
      app.request('/', { method: 'POST', body: ReadableStream.from(Array(count).fill(new Uint8Array(65536))) })
    expect([await (await post(16)).text(), (await post(17)).status]).toEqual(['1048576', 413])
  })
})
