import { defineRegistry } from 'megway'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { auth } from '../../../megs/auth/auth.ts'
import { cors } from '../../../megs/cors.ts'
import { requestEditor } from '../../support/megs.ts'

const example = { rules: cors.definition.example, registry: defineRegistry({ cors }) }
const APP = 'https://app.example.com'
const ALLOW = 'access-control-allow-origin'
const from = (origin) => ({ url: '/api/a', headers: { origin } })
const preflight = (origin, method, headers = '') => ({
  url: '/api/a',
  method: 'OPTIONS',
  headers: { origin, 'access-control-request-method': method, 'access-control-request-headers': headers },
})

it.each([APP, 'https://pr-1.preview.example.com'])('lets %s read, with credentials', async (origin) => {
  await testMeg(example, {
    request: from(origin),
    expect: { headers: { [ALLOW]: origin, 'access-control-allow-credentials': 'true', vary: 'Origin' } },
  })
})

it.each([
  'null',
  'http://app.example.com',
  'https://app.example.com:8443',
  'https://app.example.com.other.test',
  'https://preview.example.com',
  'https://notpreview.example.com',
  'https://other.test/.preview.example.com',
])("grants %s nothing, whatever the origin's own headers say", async (origin) => {
  await testMeg(example, {
    request: from(origin),
    origin: { headers: { [ALLOW]: origin, 'access-control-allow-credentials': 'true' } },
    expect: { status: 200, headers: { [ALLOW]: null, 'access-control-allow-credentials': null, vary: 'Origin' } },
  })
})

it('varies on Origin even when there is none, unless any origin may read', async () => {
  await testMeg(example, { request: '/api/a', expect: { headers: { [ALLOW]: null, vary: 'Origin' } } })
  await testMeg(cors({ origins: ['*'], expose: ['ETag'] }), {
    expect: { headers: { [ALLOW]: '*', vary: null, 'access-control-expose-headers': 'ETag' } },
  })
})

it('answers a preflight without asking the origin', async () => {
  const headers = {
    [ALLOW]: APP,
    'access-control-allow-methods': 'GET, HEAD, POST, PUT, DELETE',
    'access-control-allow-headers': 'content-type, authorization',
    'access-control-max-age': '600',
    vary: 'Origin, Access-Control-Request-Method, Access-Control-Request-Headers',
  }
  const request = preflight(APP, 'PUT', 'content-type,authorization')
  expect((await testMeg(example, { request, expect: { status: 204, headers } })).originRequests).toEqual([])
})

it.each([preflight('https://other.test', 'PUT'), preflight(APP, 'PATCH'), preflight(APP, 'PUT', 'x-admin')])(
  'refuses a preflight that asks too much: %#',
  (request) => testMeg(example, { request, expect: { status: 403, headers: { [ALLOW]: null } } }),
)

it('passes on an OPTIONS request that is no preflight', async () => {
  await testMeg(example, {
    request: { ...from(APP), method: 'OPTIONS' },
    origin: { headers: { allow: 'PROPFIND' } },
    expect: { status: 200, headers: { allow: 'PROPFIND', [ALLOW]: APP } },
  })
})

it('answers ahead of auth, and lets the page read the 401', async () => {
  const megs = [auth({ bearer: 'TOKENS' }), cors({ origins: [APP] })]
  const env = { TOKENS: 'secret' }
  await testMeg(megs, { env, request: preflight(APP, 'GET', 'authorization'), expect: { status: 204 } })
  await testMeg(megs, { env, request: from(APP), expect: { status: 401, headers: { [ALLOW]: APP } } })
})

it('goes by the request as sent, whatever is rewritten later', async () => {
  const rewrite = requestEditor('rewrite', ({ request }) => {
    request.url = '/v2/a'
    request.headers.set('origin', 'https://origin.test')
  })
  await testMeg([rewrite, cors({ when: 'path=/api/*', origins: [APP] })], {
    request: from(APP),
    expect: { headers: { [ALLOW]: APP } },
  })
})

it("can go by the response's type", async () => {
  const meg = cors({ when: 'content-type=font/*', origins: ['*'] })
  await testMeg(meg, { origin: { headers: { 'content-type': 'font/woff2' } }, expect: { headers: { [ALLOW]: '*' } } })
  await testMeg(meg, { expect: { headers: { [ALLOW]: null } } })
})

it('refuses unsafe and mistaken origins at load', () => {
  expect(() => cors({ origins: ['*'], credentials: true })).toThrow('list the origins')
  expect(() => cors({ origins: ['null'] })).toThrow('sandboxed')
  for (const origin of [
    'https://a.test/',
    'a.test',
    'https://*',
    'https://*.com',
    'https://*a.b.test',
    'https://A.test',
  ])
    expect(() => cors({ origins: [origin] }), origin).toThrow('with no path')
  expect(cors({ origins: ['capacitor://localhost', 'http://localhost:5173'] }).use).toBe('cors')
})

it.each([
  ['method=PUT', 1],
  ['path=/api/* & content-type=application/json', 1],
  ['path=/api/* & (method=PUT | method=OPTIONS)', 0],
])('under %s, has %i warnings of preflights', (when, count) => {
  expect(cors({ when, origins: ['*'], methods: ['PUT'] }).warnings).toHaveLength(count)
})
