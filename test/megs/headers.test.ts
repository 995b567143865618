import { headers } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'

it('removes, sets and adds response headers', async () => {
  const meg = headers({ remove: ['Old'], set: { New: '%{response.old}', N: 1 }, add: { 'Set-Cookie': ['b=2', 'c=3'] } })
  const origin = { headers: { old: 'moved', n: '0', 'set-cookie': 'a=1' } }
  const result = await testMeg(meg, { origin, expect: { headers: { old: null, new: 'moved', n: '1' } } })
  expect(result.headers.getSetCookie()).toEqual(['a=1', 'b=2', 'c=3'])
})

it('edits the request, where a client cannot undo it through Connection', async () => {
  const meg = headers({ on: 'request', set: { 'x-role': 'guest' }, remove: ['cookie', 'x-forwarded-host'] })
  const { originRequests } = await testMeg(meg, { request: { headers: { cookie: 'a=1', connection: 'x-role' } } })
  expect(['x-role', 'cookie', 'x-forwarded-host'].map((name) => originRequests[0].headers.get(name))).toEqual([
    'guest',
    null,
    null,
  ])
})

it('refuses bad names and values at load', () => {
  expect(() => headers({ set: { 'a b': '1' } })).toThrow('not a valid header name')
  expect(() => headers({ set: { a: '1\r\nb: 2' } })).toThrow('line break')
  expect(() => headers({ set: ['a'] })).toThrow('expected a table')
})

it('keeps the spelling of %{path} in a URL, and on the same site', () =>
  testMeg(headers({ set: { Link: '<https://b.test%{path}>', 'Content-Location': '%{path}', 'X-Path': '%{path}' } }), {
    request: 'https://example.com//a%2Fb,c',
    expect: { headers: { link: '<https://b.test//a%2Fb,c>', 'content-location': '/a%2Fb,c', 'x-path': '/a/b,c' } },
  }))

const replaced = async (options, given, request?) =>
  (await testMeg(headers(options), { request, origin: { headers: given } })).headers

it('replaces text in a value, all pairs in one pass, and adds no header that is missing', async () => {
  const pairs = [
    ['http://', 'https://'],
    ['https', '$&'],
  ]
  const result = await replaced(
    { replace: { Location: pairs, Link: pairs } },
    { location: 'http://b.test/?http://https' },
  )
  expect([result.get('location'), result.get('link')]).toEqual(['https://b.test/?https://$&', null])
})

it('edits each Set-Cookie apart, and removes one that is left empty', async () => {
  const pairs = [
    ['^_ga=.*', ''],
    ['; Path=/(\\w+)$', '; Path=/shop/$1'],
  ]
  const expiring = 'a=1; Expires=Wed, 21 Oct 2099 07:28:00 GMT'
  const given = [`${expiring}; Path=/x`, '_ga=2', 'b=3; Path=/y'].map((value) => ['set-cookie', value])
  const result = await replaced({ replace: { 'Set-Cookie': pairs }, regex: true }, given)
  expect(result.getSetCookie()).toEqual([`${expiring}; Path=/shop/x`, 'b=3; Path=/shop/y'])
})

it.each([
  ['X-A', 'a-NAME', 'a-%0D%0Ab: c; d/'],
  ['Set-Cookie', 'a=NAME; Secure', 'a=%0D%0Ab%3A%20c%3B%20d%2F; Secure'],
  ['Location', 'https://NAME.b.test/', 'https://%0D%0Ab:%20c%3B%20d%2F.b.test/'],
])("keeps a visitor's text in its place in %s", async (name, value, expected) => {
  const options = { replace: { [name]: [['NAME', '%{query.q}']] } }
  expect((await replaced(options, { [name]: value }, '/?q=%0D%0Ab:+c;+d/')).get(name)).toBe(expected)
})

it('replaces in a request header, and varies by it', async () => {
  const meg = headers({ on: 'request', replace: { 'X-Auth': [['Token ', 'Bearer ']] } })
  const request = { headers: { 'x-auth': 'Token a' } }
  const { originRequests } = await testMeg(meg, { request, expect: { headers: { vary: 'X-Auth' } } })
  expect(originRequests[0].headers.get('x-auth')).toBe('Bearer a')
})

it.each([
  [{ replace: { A: [['a', 'b\nc: d']] } }, 'line break'],
  [{ replace: { A: ['a', 'b'] } }, 'expected a pair'],
  [{ replace: { A: [['(', '']] }, regex: true }, 'Unterminated group'],
])('refuses %j at load', (options, message) => {
  expect(() => headers(options)).toThrow(message)
})

it.each([
  [{ on: 'request', set: { Host: 'b.test' } }, 'Name the host in "origin"'],
  [{ on: 'request', remove: ['host'] }, 'Name the host in "origin"'],
  [{ set: { Host: 'b.test' } }, 'Name the host in "origin"'],
  [{ on: 'request', set: { Connection: 'upgrade' } }, 'describes one connection'],
  [{ on: 'request', add: { 'Set-Cookie': 'a=1' } }, 'is a response header'],
  [{ on: 'request', set: { 'X-A': '%{responseCode}' } }, '%{responseCode} is empty'],
  [{ replace: { A: [['(\\w+\\s?)+@', '']] }, regex: true }, 'Narrow what it repeats'],
  [{ remove: ['Cookie'] }, 'add on = "request"'],
  [{ set: { 'Content-Length': 1 } }, 'worked out from the body'],
  [{ remove: ['Content-Encoding'] }, 'a rule cannot change it'],
])('warns that %j cannot work', (options, message) => {
  expect(headers(options).warnings.map(({ message }) => message)).toEqual([expect.stringContaining(message)])
})

it('has no warning for rules that work', () => {
  expect(headers({ on: 'request', set: { Authorization: 'a' }, remove: ['Upgrade', 'Cookie'] }).warnings).toEqual([])
})
