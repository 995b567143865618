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
