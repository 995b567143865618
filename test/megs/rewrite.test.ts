import { defineRegistry } from 'megway'
import { headers } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { rewrite } from '../../megs/rewrite.ts'

const registry = defineRegistry({ rewrite })

async function asked(subject, request) {
  const { originRequests, status } = await testMeg(subject, { request, repeat: false })
  return originRequests[0]?.url.replace('https://origin.test', '') ?? status
}

it('runs its example', async () => {
  const subject = { rules: rewrite.definition.example, registry }
  expect(await asked(subject, '/products/7?utm_source=x&page=2&id=1')).toBe('/product.php?page=2&id=7')
  expect(await asked(subject, '/products/7/more?utm_source=x')).toBe('/products/7/more?utm_source=x')
})

it.each([
  ['/docs/*', '/v2/:splat', '/docs/a/b.html', '/v2/a/b.html'],
  ['/docs/*', '/v2/:splat', '/docsy/a', '/docsy/a'],
  ['/docs/*', '/v2/:splat', '//%64ocs//a', '/v2/a'],
  ['/docs/:page?', '/v2/:page', '/docs', '/v2/'],
  ['/docs/:rest*', '/v2/:rest', '/docs/a/b', '/v2/a/b'],
  ['/:year(\\d+)/:slug((?:a|b)+)', '/:slug-:year', '/2024/ab', '/ab-2024'],
  ['/:a([\\w-]+)/:b([^/]+)', '/:b/:a', '/x-y/z', '/z/x-y'],
  ['/:year(\\d+)', '/y/:year', '/abc', '/abc'],
  ['/café/:x', '/cafe/:x', '/caf%c3%a9/%C3%BC', '/cafe/%C3%BC'],
  ['/caf%c3%a9/:x', '/thé/:x', '/caf%C3%A9/1', '/th%C3%A9/1'],
  ['/a b', '/c', '/a%20b', '/c'],
  ['/a"b/*', '/c', '/a%22b/', '/c'],
  ['/p/:x', '/q/:x', '/p/a%3Fb%23c%25d%5Ce%0A', '/q/a%3Fb%23c%25d%5Ce%0A'],
  ['/p/:x', '/q/:x', '/p/%252e%252e', '/q/%252e%252e'],
  ['/p/*', '/q/:splat', '/p/@me/%40me/a:b,c%2Bd/e;v=1', '/q/@me/%40me/a:b,c%2Bd/e;v=1'],
  ['/p/:x', '/q/:x.png', '/p/secret.txt;', '/q/secret.txt%3B.png'],
  ['/p/*', '/q/:splat', '/%70/a%2fb//%7E%E9%zz', '/q/a%2fb//%7E%E9%zz'],
  ['/p/:x/*', '/q/:splat/:x', '/p/a%2Fb/c', '/q/c/a%2Fb'],
  ['/p/:x/:y', '/q/:y/:x', '/p/a%2Fb', '/q/b/a'],
  ['/p/:x', '/q?x=:x', '/p/a%2Fb%20c', '/q?x=a%2Fb%20c'],
  ['/p/*', '/v2%{path}?from=%{original.path}', '/p/a%2Fb', '/v2/p/a%2Fb?from=%2Fp%2Fa%2Fb'],
  ['/p/:x', '/q?x=:x', '/p/a&admin=1', '/q?x=a%26admin%3D1'],
  ['/p/:x', '/wiki/File:Map/:x', '/p/a', '/wiki/File:Map/a'],
])('from %s to %s asks for %s as %s', async (from, to, request, expected) => {
  expect(await asked(rewrite({ from, to }), request)).toBe(expected)
})

it.each([
  ['/img*', '/public/:splat', '/img../secret'],
  ['/img*', '/public/:splat', '/img..%5Csecret'],
  ['/img*', '/public/:splat', '/img..;/secret'],
  ['/img*', '/public/:splat', '/img%2e.%2Fsecret'],
  ['/a-:x/b-:y', '/public/:x:y/secret', '/a-./b-.'],
  ['/get', '/public/%{query.file}', '/get?file=../secret'],
])('from %s to %s does not let %s climb out', async (from, to, request) => {
  expect(await asked(rewrite({ from, to }), request)).toBe(400)
})

it.each([
  [{ remove: ['b'] }, '/x?a=%7e+1&b=2&%62=3&c&&d=%zz', '/x?a=%7e+1&c&&d=%zz'],
  [{ keep: ['a', 'p*'] }, '/x?z=1&page=%41&a', '/x?page=%41&a'],
  [{ keep: [] }, '//x%2Fy?z=1', '//x%2Fy'],
  [{ set: { b: 'é &', n: 1 } }, '/x?b=1&a=%7e&b=2', '/x?b=%C3%A9%20%26&a=%7e&n=1'],
])('edits the query with %j, leaving the rest byte for byte', async (query, request, expected) => {
  expect(await asked(rewrite({ query }), request)).toBe(expected)
})

it('varies by the fields that it reads, and shows later rules the new path', async () => {
  const megs = [
    rewrite({ from: '/:page', to: '/%{cookie.lang}/:page', query: { set: { page: ':page' } } }),
    headers({ when: 'path=/de/a & original.path=/a', set: { seen: 'yes' } }),
  ]
  const request = { url: '/a', headers: { cookie: 'lang=de' } }
  const result = await testMeg(megs, { request, expect: { headers: { vary: 'Cookie', seen: 'yes' } } })
  expect(result.originRequests[0].url).toBe('https://origin.test/de/a?page=a')
})

it('has a condition of its own from the fixed start of its pattern', () => {
  const meg = rewrite({ from: '/docs/:page', to: '/:page' })
  expect(['/docs/a', '/other/a'].map((path) => meg.appliesTo(new Request(`https://a.test${path}`)))).toEqual([
    true,
    false,
  ])
})

it.each([
  [{ from: '/a' }, 'changes nothing'],
  [{ from: 'a', to: '/b' }, 'starts with "/"'],
  [{ from: '/a?id=1', to: '/b' }, 'Match the query in "when"'],
  [{ from: '/a/(', to: '/b' }, 'not a valid URL pattern'],
  [{ from: '/a/:id', to: '/b/:di' }, 'nothing captures ":di". The captures are :id'],
  [{ from: '/a/:rest*', to: '/b/:splat' }, 'nothing captures ":splat"'],
  [{ from: '/a/*', to: '/b/*' }, 'write ":splat"'],
  [{ to: 'https://other.test/' }, 'use "mount"'],
  [{ to: '/a/../b' }, '".." segment'],
  [{ to: '/%{paht}' }, 'unknown field'],
  [{ query: { drop: ['a'] } }, 'unknown key "drop"'],
])('refuses %j at load', (options, message) => {
  expect(() => rewrite(options)).toThrow(message)
})

const site = ({ url }) => (url.includes('/index.html') ? 'app' : { status: 404, body: 'gone' })

it.each([
  [{ to: '/index.html' }, '/a/b?c', 200, ['/a/b?c', '/index.html?c']],
  [{ to: '/index.html' }, '/index.html', 200, ['/index.html']],
  [{ from: '/docs/*', to: '/docs/:splat/index.html' }, '/docs/a%2Fb', 200, ['/docs/a%2Fb', '/docs/a%2Fb/index.html']],
  [{ from: '/docs/*', to: '/index.html' }, '/other', 404, ['/other']],
  [{ from: '/*', to: '/old/:splat' }, '/a', 404, ['/a', '/old/a']],
  [{ to: '/missing' }, '/missing', 404, ['/missing']],
  [{ to: '/index.html' }, { url: '/form', body: 'a=1' }, 404, ['/form']],
])('after a 404, with %j, answers %j with %i', async (options, request, status, paths) => {
  const meg = rewrite({ when: 'responseCode=404', ...options })
  const { originRequests } = await testMeg(meg, {
    request,
    origin: site,
    expect: { status, body: status === 200 ? 'app' : 'gone' },
  })
  expect(originRequests.map(({ url }) => url.replace('https://origin.test', ''))).toEqual(paths)
})

it('reads a target from the response', () =>
  testMeg(rewrite({ when: 'response.x-file=*', to: '/files/%{response.x-file}' }), {
    origin: ({ url }) => (url.includes('/files/') ? url : { headers: { 'x-file': 'a b.txt' } }),
    expect: 'https://origin.test/files/a%20b.txt',
  }))

it("goes by the request's Content-Type, which is not a condition on the response", async () => {
  const request = { url: '/a', headers: { 'content-type': 'application/json' }, body: '{}' }
  expect(await asked(rewrite({ when: 'content-type=application/json', to: '/b' }), request)).toBe('/b')
})
