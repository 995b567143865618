import { SignJWT, UnsecuredJWT } from 'jose'
import { defineRegistry } from 'megway'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { auth } from '../../../megs/auth/auth.ts'
import { headers } from '../../../megs/headers.ts'
import { requestEditor } from '../../support/megs.ts'

const example = { rules: auth.definition.example, registry: defineRegistry({ auth, headers }) }
const env = { ADMIN_USERS: 'ann:one:two\r\n\nzoë:pässword\n', TOKENS: 'first\nsecond\n', SIGNING: 'k'.repeat(32) }
const basic = (text) => `Basic ${new TextEncoder().encode(text).toBase64()}`
const withAuthorization = (authorization, url = '/admin') => ({ url, headers: { authorization } })
const bearing = (token) => withAuthorization(`Bearer ${token}`)
const inSeconds = (seconds) => Math.floor(Date.now() / 1000) + seconds
const sign = (claims = {}, secret = env.SIGNING) =>
  new SignJWT({ sub: 'ann', iss: 'us', aud: 'site', exp: inSeconds(600), ...claims })
    .setProtectedHeader({ alg: 'HS256' })
    .sign(new TextEncoder().encode(secret))
const jwt = (options = {}) => auth({ jwtSecret: 'SIGNING', issuer: 'us', audience: 'site', ...options })

async function expectRefused(subject, request, status, headers = {}) {
  const expected = { status, headers: { 'cache-control': /no-store/, ...headers } }
  expect((await testMeg(subject, { env, request, expect: expected })).originRequests).toEqual([])
}

it('admits a listed user, and tells the origin who, but not the password', async () => {
  const request = { url: '/admin', headers: { authorization: basic('ann:one:two'), 'x-user': 'root' } }
  const [{ headers }] = (await testMeg(example, { env, request, expect: { status: 200 } })).originRequests
  expect([headers.get('x-user'), headers.get('authorization')]).toEqual(['ann', null])
  await testMeg(auth({ basic: 'ADMIN_USERS' }), {
    env,
    request: withAuthorization(basic('zoë:pässword')),
    expect: { status: 200 },
  })
})

it.each([
  '',
  'Basic',
  'Basic !!!',
  basic('ann:one'),
  basic('ann:pässword'),
  basic(':'),
  basic('\n'),
  'Bearer ann:one:two',
])('challenges %j', (given) =>
  expectRefused(example, withAuthorization(given), 401, {
    'www-authenticate': 'Basic realm="Restricted", charset="UTF-8"',
  }),
)

it.each(['/ADMIN', '//admin', '/%61dmin/a'])('guards %s', (url) => expectRefused(example, url, 401))

it('leaves other paths as they are', async () => {
  await testMeg(example, { env, request: '/', expect: { status: 200, headers: { 'cache-control': null, vary: null } } })
})

it('runs before a rewrite, and keeps the response out of shared caches after it', async () => {
  const rewrite = requestEditor('rewrite', ({ request }) => void Object.assign(request, { url: '/internal' }))
  const megs = [rewrite, auth({ when: 'path=/admin', bearer: 'TOKENS' })]
  await expectRefused(megs, '/admin', 401)
  await testMeg(megs, {
    env,
    request: bearing('first'),
    origin: { headers: { 'cache-control': 'public, max-age=60, s-maxage=600', 'cdn-cache-control': 'max-age=600' } },
    expect: { headers: { 'cache-control': 'private, max-age=60', 'cdn-cache-control': null, vary: 'Authorization' } },
  })
})

it('takes any listed token, and no empty or partial one', async () => {
  const meg = auth({ bearer: 'TOKENS', forward: true })
  const { originRequests } = await testMeg(meg, { env, request: withAuthorization('bearer second') })
  expect(originRequests[0].headers.get('authorization')).toBe('bearer second')
  await expectRefused(meg, bearing(''), 401, { 'www-authenticate': 'Bearer realm="Restricted"' })
  await expectRefused(meg, bearing('firs'), 401, { 'www-authenticate': /error="invalid_token"/ })
})

it('turns claims into keys', async () => {
  const megs = [
    jwt({ claims: { teams: 'https://a.test/teams', none: 'absent' } }),
    headers({ set: { seen: '%{$user}/%{$teams}/%{$none}' } }),
  ]
  const request = bearing(await sign({ 'https://a.test/teams': ['red', 7] }))
  await testMeg(megs, { env, request, expect: { headers: { seen: 'ann/red 7/' } } })
})

it.each([
  ['expired', () => sign({ exp: inSeconds(-600) })],
  ['without an expiry', () => sign({ exp: undefined })],
  ['not yet valid', () => sign({ nbf: inSeconds(600) })],
  ['of another issuer', () => sign({ iss: 'them' })],
  ['for another audience', () => sign({ aud: 'other' })],
  ['signed with another secret', () => sign({}, 'x'.repeat(32))],
  ['unsigned', () => new UnsecuredJWT({ iss: 'us', aud: 'site', exp: inSeconds(600) }).encode()],
  ['not one', () => 'a.b.c'],
])('refuses a JWT that is %s', async (_, make) => expectRefused(jwt(), bearing(await make()), 401))

it('requires whole claim values, also of a token that an earlier rule has removed', async () => {
  const megs = [jwt(), jwt({ require: { scope: 'write', groups: 'admin' } })]
  await testMeg(megs, {
    env,
    request: bearing(await sign({ scope: 'read write', groups: ['admin'] })),
    expect: { status: 200 },
  })
  await expectRefused(megs, bearing(await sign({ scope: 'write', groups: 'not admin' })), 403)
  await expectRefused(megs, bearing(await sign({ scope: 'rewrite', groups: 'admin' })), 403)
})

it('reads a token from a cookie, and then leaves Authorization to the origin', async () => {
  const meg = jwt({ from: 'cookie.token' })
  const request = { headers: { cookie: `token=${await sign()}`, authorization: 'theirs' } }
  const { originRequests } = await testMeg(meg, { env, request, expect: { headers: { vary: 'Cookie' } } })
  expect(originRequests[0].headers.get('authorization')).toBe('theirs')
  await expectRefused(meg, bearing(await sign()), 401)
})

it.each(['fail', 'skip'])('lets nobody in without a usable secret, under onError = %s', async (onError) => {
  for (const [options, error] of [
    [{ bearer: 'MISSING' }, 'wrangler secret put MISSING'],
    [{ basic: 'TOKENS' }, 'user:password'],
    [{ jwtSecret: 'TOKENS' }, 'under 32 bytes'],
  ]) {
    const testCase = { env, request: bearing('first'), allowErrors: true, expect: { status: 502 } }
    const { errors, originRequests } = await testMeg(auth({ ...options, onError }), testCase)
    expect([errors, originRequests]).toEqual([[expect.stringContaining(error)], []])
  }
})

it('refuses unsafe options at load', () => {
  expect(() => auth({})).toThrow('nobody could get in')
  expect(() => auth({ basic: 'ann:password' })).toThrow('never its value')
  expect(() => auth({ jwks: 'https://a.test/keys' })).toThrow('issuer and audience')
  expect(() => auth({ jwks: 'http://a.test/keys', issuer: 'a', audience: 'b' })).toThrow('https')
  expect(() => auth({ bearer: 'TOKENS', require: { role: 'admin' } })).toThrow('applies to JWTs')
  expect(auth({ bearer: 'TOKENS', when: 'content-type=text/html' }).warnings[0].message).toContain(
    'before there is a response',
  )
})

it('reaches nested claims, and those with dots in their names', async () => {
  const meg = jwt({ require: { 'realm_access.roles': 'admin', 'https://a.test/plan': 'pro' } })
  const holding = async (role) => bearing(await sign({ realm_access: { roles: [role] }, 'https://a.test/plan': 'pro' }))
  await testMeg(meg, { env, request: await holding('admin'), expect: { status: 200 } })
  await testMeg(meg, { env, request: await holding('guest'), expect: { status: 403 } })
})

it('lets require stand in for audience, and warns unless it names the application', () => {
  const keys = { jwks: 'https://a.test/keys', issuer: 'a' }
  expect(auth({ ...keys, require: { client_id: 'site' } }).warnings).toEqual([])
  expect(auth({ ...keys, require: { token_use: 'access' } }).warnings[0].message).toContain('names your application')
  expect(() => auth({ ...keys, require: {} })).toThrow('require = { client_id')
  expect(() => auth({ jwks: keys.jwks, require: { client_id: 'site' } })).toThrow('give issuer')
})
