import { block, cache, headers, proxy, registry, rewrite } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { describe, expect, it } from 'vitest'

const asked = async (subject, request, more = {}) =>
  (await testMeg(subject, { request, repeat: false, ...more })).originRequests.map(({ url }) => url)

it('sends only matching requests to its origin, with their path as sent', async () => {
  // An isolate remembers an origin that was down, so these hosts are no other test's.
  const subject = { rules: proxy.definition.example.replaceAll('example.net', 'proxy.test'), registry }
  expect(await asked(subject, '/api/a%2Fb?c')).toEqual(['https://api.proxy.test/api/a%2Fb?c'])
  expect(await asked(subject, '/other')).toEqual(['https://origin.test/other'])
})

it("puts the origin's path in front of one that has been rewritten", async () => {
  const megs = [
    rewrite({ from: '/api/*', to: '/:splat' }),
    proxy({ when: 'original.path=/api/*', origin: 'https://b.test/v2' }),
  ]
  expect(await asked(megs, '/api/users')).toEqual(['https://b.test/v2/users'])
})

it('maps Location, and leaves the body alone', () =>
  testMeg(proxy({ origin: 'https://c.test' }), {
    origin: { status: 302, headers: { location: 'https://c.test/a' }, body: '<a href="https://c.test/a">' },
    expect: { headers: { location: 'https://example.com/a' }, body: '<a href="https://c.test/a">' },
  }))

it('fails over after its own timeout, to a binding', () =>
  testMeg(proxy({ origin: [{ binding: 'SLOW' }, { binding: 'SPARE' }], timeout: 0.01 }), {
    env: { SLOW: { fetch: () => new Promise(() => {}) }, SPARE: { fetch: (url) => new Response(url) } },
    request: '/a',
    allowErrors: true,
    repeat: false,
    expect: 'https://example.com/a',
  }))

it('says what to add when a binding is missing', async () => {
  const { errors } = await testMeg(proxy({ origin: { binding: 'API' } }), {
    allowErrors: true,
    expect: { status: 502 },
  })
  expect(errors.join()).toContain('[[services]]')
})

it.each([
  ['api.example.com', 'expected an http or https URL'],
  [['https://a.test', 'https://u:p@b.test'], 'user name'],
  ['https://a.test/?x', 'query'],
  ['https://a.test/%{cookie.x}', 'is fixed'],
  [[], 'is empty'],
  [{ service: 'API' }, 'binding'],
])('refuses the origin %j at load', (origin, message) => {
  expect(() => proxy({ origin })).toThrow(message)
})

describe('strip', () => {
  const api = (more = {}) => proxy({ origin: 'https://d.test', strip: '/api', ...more })

  it.each([
    [{}, '/api/a%2Fb?c=/api', '/a%2Fb?c=/api'],
    [{}, '/api?a', '/?a'],
    [{}, '/api/api/a', '/api/a'],
    [{}, '//%61pi/a', '/a'],
    [{}, '/api//other.test/a', '//other.test/a'],
    [{}, '/apiary', '/apiary'],
    [{ strip: '/api/' }, '/api/a', '/a'],
    [{ strip: '/' }, '/api/a', '/api/a'],
    [{ strip: '/café/v1' }, '/caf%C3%A9/v1/a', '/a'],
    [{ origin: 'https://d.test/v2' }, '/api/a', '/v2/a'],
  ])('with %j takes %s to %s', async (rule, path, wanted) =>
    expect(await asked(api(rule), path)).toEqual([`https://d.test${wanted}`]),
  )

  it.each([
    ['location', '/login?a=/b', '/api/login?a=/b'],
    ['location', '/api/a', '/api/api/a'],
    ['location', '../../up', '/api/up'],
    ['location', 'http://d.test/a', 'https://example.com/api/a'],
    ['location', 'https://example.com/a', 'https://example.com/a'],
    ['content-location', '/a.json', '/api/a.json'],
    ['refresh', '5; url=/a', '5; url=/api/a'],
    ['refresh', "0;URL='https://d.test/a'", "0;URL='https://example.com/api/a'"],
    ['refresh', '5', '5'],
    [
      'link',
      '</a?p=2>; rel=next, <https://x.test/a>; title="</b>"',
      '</api/a?p=2>; rel=next, <https://x.test/a>; title="</b>"',
    ],
    ['set-cookie', 'a=1; Path=/', 'a=1; Path=/api'],
    ['set-cookie', 'a=1; Path=/b', 'a=1; Path=/api/b'],
  ])('maps %s: %s', (name, value, wanted) =>
    testMeg(api(), {
      request: '/api/x',
      origin: { headers: { [name]: value } },
      expect: { headers: { [name]: wanted } },
    }),
  )

  it('maps nothing for a path that is not under the prefix', () => {
    const headers = { location: '/a', 'set-cookie': 'a=1; Path=/' }
    return testMeg(api(), { request: '/other', origin: { headers }, expect: { headers } })
  })

  it('maps the redirect of a binding, which knows only the public name', () =>
    testMeg(api({ origin: { binding: 'API' } }), {
      env: { API: { fetch: (url) => Response.redirect(`${url}/`) } },
      request: '/api/a',
      expect: { headers: { location: 'https://example.com/api/a/' } },
    }))

  it('tells the origin of the public address only if a rule does', async () => {
    const sent = async (...megs) => {
      const request = { url: '/api/a', headers: { 'x-forwarded-prefix': '/forged' } }
      const [{ headers }] = (await testMeg([api(), ...megs], { request })).originRequests
      return [headers.get('x-forwarded-host'), headers.get('x-forwarded-prefix')]
    }
    expect(await sent()).toEqual([null, null])
    expect(await sent(headers({ on: 'request', set: { 'x-forwarded-prefix': '/api' } }))).toEqual([null, '/api'])
  })

  it('leaves the public path to other rules and to the cache', async () => {
    const megs = [
      cache(),
      block({ when: 'path=/a' }),
      api({ when: 'path=/api/*' }),
      api({ strip: '/old' }),
      headers({ set: { 'x-path': '%{path}' } }),
    ]
    const origin = { headers: { 'cache-control': 'max-age=60' } }
    const seen = []
    for (const request of ['/api/a', '/old/a', '/api/a']) {
      const result = await testMeg(megs, { request, origin, repeat: false })
      seen.push(`${result.headers.get('x-path')} ${result.originRequests.length}`)
    }
    expect(seen).toEqual(['/api/a 1', '/old/a 1', '/api/a 0'])
  })

  it.each(['api', '/api/*', '/api?a', '/a//b', '/a/../b', '/%{cookie.a}'])('refuses %s at load', (strip) =>
    expect(() => api({ strip })).toThrow('strip: '),
  )
})
