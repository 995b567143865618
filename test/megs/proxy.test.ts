import { proxy, registry, rewrite } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'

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
