import { auth, headers, registry, rewrite } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { loadRules } from '../../../src/rules/load.ts'

const url = 'https://login.test/check'

/** `answer` is the service's. */
async function visit(subject, answer, request = {}, more = {}) {
  const origin = (asked) => (asked.url.startsWith('https://login.test/') ? answer : 'guarded')
  const result = await testMeg(subject, { request, origin, ...more })
  const to = (host) => result.originRequests.find((asked) => new URL(asked.url).host === host)
  return { ...result, question: to('login.test'), sent: to('origin.test') }
}

it('asks with no body, and tells the truth about the request', async () => {
  const forged = ['x-original-uri', 'x_original_uri', 'x-original-method', 'x-forwarded-user', 'x-real-ip', 'forwarded']
  const request = {
    url: '/a%20b?c=1',
    method: 'PUT',
    body: 'data',
    headers: {
      ...Object.fromEntries(forged.map((name) => [name, 'forged'])),
      'cf-connecting-ip': '192.0.2.1',
      'content-length': '4',
      'if-none-match': '*',
      authorization: 'Bearer t',
      cookie: 's=1',
    },
  }
  const megs = [auth({ url }), rewrite({ to: '/other', priority: 100 })]
  const { question, sent, headers } = await visit(megs, { status: 204 }, request)
  expect([question.method, question.url, question.text]).toEqual(['GET', url, ''])
  expect(Object.fromEntries(question.headers)).toEqual({
    authorization: 'Bearer t',
    cookie: 's=1',
    'cf-connecting-ip': '192.0.2.1',
    'x-original-method': 'PUT',
    'x-original-uri': '/a%20b?c=1',
    'x-original-url': 'https://example.com/a%20b?c=1',
    'x-forwarded-method': 'PUT',
    'x-forwarded-uri': '/a%20b?c=1',
    'x-forwarded-host': 'example.com',
    'x-forwarded-proto': 'https',
    'x-forwarded-for': '192.0.2.1',
    'x-real-ip': '192.0.2.1',
  })
  expect([sent.text, sent.headers.get('authorization'), headers.get('cache-control')]).toEqual([
    'data',
    null,
    'private',
  ])
})

it.each([401, 403])('passes on a %i with its challenge alone', async (status) => {
  const answer = { status, body: 'internal', headers: { 'www-authenticate': 'Negotiate', 'set-cookie': 'a=1' } }
  const result = await visit(auth({ url }), answer)
  expect([result.status, result.sent, result.text.includes('internal')]).toEqual([status, undefined, false])
  expect(['www-authenticate', 'set-cookie', 'cache-control'].map((name) => result.headers.get(name))).toEqual([
    'Negotiate',
    null,
    'private, no-store',
  ])
})

it.each(['fail', 'skip'].flatMap((onError) => [302, 304, 404, 500].map((status) => [status, onError])))(
  'fails closed on a %i, with onError = %s',
  async (status, onError) => {
    const result = await visit(auth({ url, onError }), { status }, {}, { allowErrors: true })
    expect([result.status, result.sent]).toEqual([502, undefined])
    expect(result.errors.join()).toContain(`answered ${status}`)
  },
)

it("gives the origin the service's headers, and never the visitor's", async () => {
  const rule = auth({ url, bearer: 'TOKENS', copyHeaders: ['Remote-User', 'Remote-Groups'] })
  const sentWith = async (authorization) => {
    const forged = { 'remote-user': 'root', remote_user: 'root', 'remote-groups': 'admin', authorization }
    const answer = { headers: { 'remote-user': 'ann', 'remote-other': '1' } }
    const { sent } = await visit(rule, answer, { headers: forged }, { env: { TOKENS: 'known' } })
    return [...sent.headers].filter(([name]) => name.startsWith('remote'))
  }
  expect(await sentWith('Bearer other')).toEqual([['remote-user', 'ann']])
  expect(await sentWith('Bearer known')).toEqual([])
})

it("can trade the visitor's credentials for the service's, or forward them", async () => {
  const through = async (options) => {
    const [answer, request] = ['Bearer inner', 'Basic outer'].map((authorization) => ({ headers: { authorization } }))
    const { question, sent } = await visit(auth({ url, ...options }), answer, request)
    return [question, sent].map(({ headers }) => headers.get('authorization'))
  }
  expect(await through({ copyHeaders: ['Authorization'] })).toEqual(['Basic outer', 'Bearer inner'])
  expect(await through({ forward: true })).toEqual(['Basic outer', 'Basic outer'])
})

it('sets keys from the answer', async () => {
  const megs = [auth({ url, claims: { user: 'Remote-User' } }), headers({ set: { 'x-for': '%{$user}' } })]
  expect((await visit(megs, { headers: { 'remote-user': 'ann' } })).headers.get('x-for')).toBe('ann')
})

it.each([200, 401])("hands the visitor the service's cookies with a %i, if asked to", async (status) => {
  const answer = { status, headers: ['a=1', 'b=2'].map((line) => ['set-cookie', line]) }
  const result = await visit(auth({ url, copyHeaders: ['Set-Cookie'] }), answer)
  expect(result.headers.getSetCookie()).toEqual(['a=1', 'b=2'])
})

it.each([
  ['%{env.LOGIN}', url],
  ['%{env.LOGIN}/check', 'https://login.test'],
  ['https://%{env.LOGIN}/check', 'login.test'],
])('fills in %s', async (written, LOGIN) =>
  expect((await visit(auth({ url: written }), '', {}, { env: { LOGIN } })).question.url).toBe(url),
)

it.each([
  [{}, 'LOGIN is missing'],
  [{ LOGIN: 'login.test' }, 'with LOGIN filled in: expected an http'],
  [{ LOGIN: 'https://example.com/' }, 'guards its own url'],
])('lets nobody in with the variables %j', async (env, cause) => {
  const result = await visit(auth({ url: '%{env.LOGIN}' }), '', {}, { env, allowErrors: true })
  expect([result.status, result.originRequests, result.errors]).toEqual([502, [], [expect.stringContaining(cause)]])
})

it('does not take its variable for one that reaches the visitor', () => {
  const rules = 'meg = [{ use = "auth", url = "%{env.LOGIN}", copyHeaders = ["Set-Cookie"] }]'
  expect(loadRules(rules, { registry }).warnings).toEqual([])
})

it.each([
  [{ url: '/check' }, 'expected an http or https URL'],
  [{ url: 'https://%{host}/check' }, 'no other field'],
  [{ url: 'https://%{env.A' }, 'no other field'],
  [{ url: 'https://%{env.}/' }, 'unknown field'],
  [{ url: 'https://a:b@login.test' }, 'user name'],
  [{ url, require: { role: 'admin' } }, 'applies to JWTs'],
  [{ bearer: 'T', copyHeaders: ['A'] }, 'give url'],
])('refuses %j at load', (rule, message) => expect(() => auth(rule)).toThrow(message))
