import { defineRegistry } from 'megway'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { cookies } from '../../megs/cookies.ts'

const setting = (...values) => ({ headers: values.map((value) => ['set-cookie', value]) })
const received = async (meg, testCase) => (await testMeg(meg, testCase)).headers.getSetCookie()
const sent = async (meg, cookie) =>
  (await testMeg(meg, { request: { headers: { cookie } } })).originRequests[0].headers.get('cookie')

it('runs its example', async () => {
  const { headers, originRequests } = await testMeg(
    { rules: cookies.definition.example, registry: defineRegistry({ cookies }) },
    {
      request: { headers: { cookie: '_ga=1; cart=2; _ga_X=3; _fbp=4' }, cf: { country: 'NZ' } },
      origin: setting('session_id=1; Expires=Wed, 21 Oct 2037 07:28:00 GMT', 'theme=dark'),
    },
  )
  expect(originRequests[0].headers.get('cookie')).toBe('cart=2')
  expect(headers.getSetCookie()).toEqual([
    'session_id=1; Expires=Wed, 21 Oct 2037 07:28:00 GMT; HttpOnly; SameSite=Lax; Secure',
    'theme=dark',
    'country=NZ; Path=/; Max-Age=86400; HttpOnly; SameSite=Lax; Secure',
  ])
})

it('never weakens a cookie', async () => {
  const origin = setting('a=1; SameSite=strict; HttpOnly; Secure', 'b=1; SameSite=None')
  expect(await received(cookies({ harden: ['*'], httpOnly: false, secure: false }), { origin })).toEqual([
    'a=1; SameSite=strict; HttpOnly; Secure',
    'b=1; SameSite=Lax',
  ])
})

it('leaves Secure out over http, unless the browser would insist on it', async () => {
  const meg = cookies({ set: { a: 1, '__Host-b': 2 }, httpOnly: false })
  expect(await received(meg, { request: 'http://example.com/' })).toEqual([
    'a=1; Path=/; SameSite=Lax',
    '__Host-b=2; Path=/; SameSite=Lax; Secure',
  ])
})

it("removes the origin's cookies and expires the browser's", async () => {
  const meg = cookies({ remove: ['*_track'], expire: ['old'], domain: 'example.com' })
  expect(await received(meg, { origin: setting('AD_TRACK=1', 'a=1') })).toEqual([
    'a=1',
    'old=; Path=/; Domain=example.com; Max-Age=0; HttpOnly; SameSite=Lax; Secure',
  ])
})

it("keeps a visitor's text inside the value", async () => {
  const [cookie] = await received(cookies({ set: { ref: '%{query.ref}' } }), {
    request: '/?ref=é;+Domain=a.test%0D%0A',
  })
  expect(cookie.split(';')[0]).toBe('ref=%C3%A9%3B%20Domain=a.test%0D%0A')
})

it('keeps only the listed cookies, and sends no empty header', async () => {
  const meg = cookies({ on: 'request', keep: ['sid'] })
  expect(await sent(meg, 'a=1; sid="x y"; bare; =sid=2')).toBe('sid="x y"')
  expect(await sent(meg, 'a=1')).toBeNull()
})

it('sets a request cookie in place of every copy that the client sent', async () => {
  const meg = cookies({ on: 'request', set: { role: 'guest' } })
  expect(await sent(meg, 'role=admin; a=1; ROLE=admin')).toBe('a=1; role=guest')
})

it('does not make a page vary by the cookies that it removes', async () => {
  await testMeg(cookies({ on: 'request', remove: ['*'] }), { expect: { headers: { vary: null } } })
})

it('refuses what a browser would drop, at load', () => {
  expect(() => cookies({})).toThrow('changes nothing')
  expect(() => cookies({ set: { a: '1; Secure' } })).toThrow('percent-encode')
  expect(() => cookies({ set: { a: 1 }, sameSite: 'None', secure: false })).toThrow('not Secure')
  expect(() => cookies({ set: { '__Host-a': 1 }, path: '/a' })).toThrow('__Host-')
  expect(() => cookies({ on: 'request', harden: ['a'] })).toThrow('only to responses')
  expect(() => cookies({ remove: ['*a*'] })).toThrow('at most one')
})

it.each([
  { on: 'request', set: { a: 1 }, maxAge: 5 },
  { harden: ['*'], maxAge: 5 },
  { harden: ['*'], domain: 'example.com' },
])('warns of an option that has no effect in %j', (options) => {
  expect(cookies(options).warnings.map(({ path }) => path[0])).toEqual([Object.keys(options).at(-1)])
})

it('leaves a Cookie header as sent when it takes nothing out', async () => {
  const request = { headers: { cookie: 'a=1;b=2' } }
  const { originRequests } = await testMeg(cookies({ on: 'request', remove: ['c'] }), { request })
  expect(originRequests[0].headers.get('cookie')).toBe('a=1;b=2')
})
