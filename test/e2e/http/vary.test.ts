import { expect, it } from 'vitest'
import { finish, readUntil } from '../../support/client.ts'
import { serving } from '../../support/origin.ts'
import { holding, useProxy } from '../../support/proxy.ts'

const swap = (when) => `replace({ when: '${when}', pairs: [['foo', 'quux']] })`

const proxy = useProxy({
  cookie: `megs: [${swap('cookie.beta=1 & path=/docs/*')}]`,
  key: `megs: [tag({ when: 'user-agent~*bot*', keys: { a: 1 } }), tag({ when: '$a=1', keys: { b: '%{request.x-b}' } }), ${swap('path=/docs/* & $b=*')}]`,
  value: "megs: [inject({ html: '%{request.accept-language}' })]",
  code: "megs: [editor('e', ({ request, field, peek, body }) => { request.headers.get('X-One'); peek('request.x-none'); body.text((text) => text + (field('cookie.late') ?? '')) })]",
  step: "megs: [editor('e', ({ request, body }) => body.html('p', { element: (p) => p.append(request.headers.get('x-user')) }))]",
  settled: `megs: [${swap('request.x-a=1 | path=/docs/*')}]`,
  guard: "megs: [respond({ when: 'request.x-key!=1', status: 403 })]",
  address: `megs: [${swap('path=/docs/* & (ip in 10.0.0.0/8 | cf.country=NZ)')}]`,
  monitor: "megs: [log({ when: 'cookie.a=%null%', fields: ['ip', 'user-agent'] })]",
})

it.each([
  ['a cookie, also when the rule did not match', 'cookie', '/docs/a', {}, 'Accept-Encoding, Cookie'],
  ['a cookie that matched', 'cookie', '/docs/a', { cookie: 'beta=1' }, 'Accept-Encoding, Cookie'],
  ['nothing on a path that the rule cannot change', 'cookie', '/other', { cookie: 'beta=1' }, 'Accept-Encoding'],
  ['nothing on a type that the Meg cannot change', 'cookie', '/docs/a.png', {}, 'Accept-Encoding'],
  ['what a key that was not set would have come from', 'key', '/docs/a', {}, 'Accept-Encoding, User-Agent'],
  [
    'what keys came from, through each other',
    'key',
    '/docs/a',
    { 'user-agent': 'bot' },
    'Accept-Encoding, User-Agent, X-B',
  ],
  ['nothing where the key is not used', 'key', '/other', { 'user-agent': 'bot' }, 'Accept-Encoding'],
  ['a value', 'value', '/', {}, 'Accept-Encoding, Accept-Language'],
  ['what a Meg read', 'code', '/', {}, 'Accept-Encoding, X-One, Cookie'],
  ['nothing when the path settles the condition', 'settled', '/docs/a', {}, 'Accept-Encoding'],
  ["a guard's header on the page that it let through", 'guard', '/', { 'x-key': '1' }, 'Accept-Encoding, X-Key'],
  ['nothing for a monitor', 'monitor', '/', {}, 'Accept-Encoding'],
])('Vary names %s', async (_, chain, path, headers, vary) => {
  proxy.origin.handler = serving('foo', {
    vary: 'Accept-Encoding',
    'cache-control': 'public',
    'content-type': path.endsWith('png') ? 'image/png' : 'text/html',
  })
  expect((await proxy.get(chain, path, { headers })).headers).toMatchObject({ vary, 'cache-control': 'public' })
})

it('counts a header that a step reads, and refuses it once Vary has gone without it', async () => {
  const options = { headers: { 'x-user': 'ada' } }
  proxy.origin.handler = serving('<p></p>')
  expect(await proxy.get('step', '/', options)).toMatchObject({ text: '<p>ada</p>', headers: { vary: 'X-User' } })
  proxy.origin.handler = holding('first', '<p></p>')
  const response = await proxy.open('step', '/', options)
  await readUntil(response, 'first')
  proxy.origin.handler.release()
  expect((await finish(response)).text).toBe('<p></p>')
  await expect.poll(() => proxy.worker.lines('error')[0]?.error).toContain('read it in handle()')
})

it('makes a response private when the address or the location could have changed it', async () => {
  proxy.origin.handler = serving('foo', {
    'cache-control': 'public, max-age=60, s-maxage=600',
    'cdn-cache-control': 'max-age=9',
  })
  const { headers } = await proxy.get('address', '/docs/a')
  expect([headers['cache-control'], headers['cdn-cache-control']]).toEqual(['private, max-age=60', undefined])
  expect((await proxy.get('address', '/other')).headers['cache-control']).toContain('public')
})
