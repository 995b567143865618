import { defineRegistry } from 'megway'
import { headers, respond, tag } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { rewrite } from '../../megs/rewrite.ts'
import { split } from '../../megs/split.ts'

const show = headers({ when: 'content-type=text/html', set: { bucket: '%{$ab}' } })
const onlyB = split({ key: 'ab', buckets: { a: 0, b: 1 } })
const shared = { 'cache-control': 'public, max-age=60, s-maxage=600', 'cdn-cache-control': 'max-age=600' }

it('runs its example', async () => {
  const subject = { rules: split.definition.example, registry: defineRegistry({ split, rewrite }) }
  for (const [bucket, path] of [
    ['new', '/checkout-v2'],
    ['old', '/checkout'],
  ]) {
    await testMeg(subject, {
      request: { url: '/checkout', headers: { cookie: `megway-checkout=${bucket}` } },
      origin: ({ url }) => new URL(url).pathname,
      expect: { body: path, headers: { vary: 'Cookie', 'set-cookie': null } },
    })
  }
  await testMeg(subject, { request: '/other', expect: { headers: { vary: null, 'set-cookie': null } } })
})

it.each(['', 'megway-ab=gone', 'megway-ab=constructor'])(
  'assigns a visitor with the cookie "%s", in private',
  async (cookie) => {
    const result = await testMeg([onlyB, show], {
      request: { headers: { cookie } },
      origin: { headers: { ...shared, 'set-cookie': 'own=1' } },
      expect: {
        headers: { bucket: 'b', vary: 'Cookie', 'cache-control': 'private, max-age=60', 'cdn-cache-control': null },
      },
    })
    expect(result.headers.getSetCookie()).toEqual([
      'own=1',
      'megway-ab=b; Path=/; Max-Age=2592000; SameSite=Lax; Secure',
    ])
  },
)

it('keeps a visitor in a closed bucket, and varies only where the key is used', async () => {
  const request = { headers: { cookie: 'megway-ab=a' } }
  await testMeg([onlyB, show], {
    request,
    origin: { headers: shared },
    expect: { headers: { ...shared, bucket: 'a', vary: 'Cookie', 'set-cookie': null } },
  })
  await testMeg([onlyB, show], {
    request,
    origin: { headers: { 'content-type': 'image/png' } },
    expect: { headers: { vary: null } },
  })
})

it('sets its cookie on a generated answer, without Secure over http', async () => {
  await testMeg([split({ key: 'ab', buckets: { b: 1 }, cookie: 'exp', maxAge: 60 }), respond({ body: '%{$ab}' })], {
    request: 'http://example.com/',
    expect: {
      body: 'b',
      headers: { 'set-cookie': 'exp=b; Path=/; Max-Age=60; SameSite=Lax', 'cache-control': 'private' },
    },
  })
})

it('lets an earlier rule choose', async () => {
  await testMeg([tag({ keys: { ab: '%{query.preview}' } }), onlyB, show], {
    request: '/?preview=a',
    expect: { headers: { bucket: 'a', 'set-cookie': null } },
  })
})

it('assigns by weight', async () => {
  const megs = [split({ key: 'ab', buckets: { a: 1, b: 0, c: 4 } }), respond({ body: '%{$ab}' })]
  const counts = { a: 0, b: 0, c: 0 }
  for (let visit = 0; visit < 500; visit++) counts[(await testMeg(megs, { repeat: false })).text]++
  // Six standard deviations either side of 100.
  expect(Math.abs(counts.a - 100)).toBeLessThan(55)
  expect(counts.a + counts.c).toBe(500)
})

it.each([
  [{ key: '$ab', buckets: { a: 1 } }, 'without its "$"'],
  [{ key: 'ab', buckets: { a: 0 } }, 'above 0'],
  [{ key: 'ab', buckets: { a: -1 } }, 'expected >=0'],
  [{ key: 'ab', buckets: { 'a;b': 1 } }, "a bucket's name"],
  [{ key: 'ab', buckets: { a: 1 }, when: 'content-type=text/html' }, 'before there is a response'],
])('refuses %j at load', (options, message) => {
  expect(() => split(options)).toThrow(message)
})
