import { env } from 'cloudflare:workers'
import { Hono } from 'hono'
import { megway } from 'megway'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { auth } from '../../megs/auth/auth.ts'
import { cache } from '../../megs/cache/cache.ts'
import { cors } from '../../megs/cors.ts'
import { esi } from '../../megs/esi/esi.ts'
import { headers } from '../../megs/headers.ts'
import { html } from '../../megs/html.ts'
import { image } from '../../megs/image.ts'
import { markdown } from '../../megs/markdown/markdown.ts'
import { messages } from '../../megs/messages/messages.ts'
import { rateLimit } from '../../megs/rate-limit.ts'
import { respond } from '../../megs/respond/respond.ts'
import { split } from '../../megs/split.ts'
import { uploads } from '../../megs/uploads/uploads.ts'

const guarded = { env: { T: 't' }, request: { headers: { authorization: 'Bearer t' } } }
const readable = { 'access-control-allow-origin': '*' }

it('keeps a guarded page private, whatever a later rule says', async () => {
  const megs = [auth({ bearer: 'T' }), headers({ set: { 'cache-control': 'public, max-age=60' } })]
  await testMeg(megs, { ...guarded, expect: { headers: { 'cache-control': 'private, max-age=60' } } })
})

it('never caches a guarded page', async () => {
  let count = 0
  const app = new Hono()
    .use(
      megway({ megs: [cache(), auth({ bearer: 'T' }), headers({ set: { 'cache-control': 'public, max-age=60' } })] }),
    )
    .get('*', (c) => c.text(String(++count)))
  const work = []
  const context = { waitUntil: (promise) => work.push(promise), passThroughOnException() {} }
  const url = `https://example.com/${crypto.randomUUID()}`
  const ask = async () => {
    const text = await (await app.request(url, guarded.request, guarded.env, context)).text()
    await Promise.all(work)
    return text
  }
  expect([await ask(), await ask()]).toEqual(['1', '2'])
})

it('puts CORS headers on a response that an editor has replaced', async () => {
  const megs = [cors({ origins: ['*'] }), respond({ when: 'responseCode=404', status: 404, body: 'no' })]
  await testMeg(megs, { origin: { status: 404 }, expect: { headers: readable } })
})

it('puts CORS headers on a refusal from a request body step', async () => {
  await testMeg([cors({ origins: ['*'] }), uploads({ maxSize: 1 })], {
    request: { body: '12' },
    expect: { status: 413, headers: readable },
  })
})

it('does not probe a 304 for an editor of another status', async () => {
  const request = { headers: { 'if-none-match': '"1"' } }
  const origin = ({ headers }) => (headers.has('if-none-match') ? { status: 304 } : '')
  const { originRequests } = await testMeg(messages({ drop: ['a'] }), { request, origin })
  expect(originRequests.map(({ method }) => method)).toEqual(['GET'])
})

it('does not fetch and edit a body again to answer 304', async () => {
  const body = Uint8Array.fromBase64(
    'iVBORw0KGgoAAAANSUhEUgAAAAIAAAACCAAAAABX3VL4AAAAC0lEQVR4nGNgAAEAAAYAAf6MZ8gAAAAASUVORK5CYII=',
  )
  const origin = ({ headers }) =>
    headers.has('if-none-match')
      ? { status: 304, headers: { etag: '"1"' } }
      : { body, headers: { etag: '"1"', 'content-type': 'image/png' } }
  const meg = image({ maxWidth: 1 })
  const etag = (await testMeg(meg, { env, origin, repeat: false, expect: { headers: { etag: /mw1/ } } })).headers.get(
    'etag',
  )
  const request = { headers: { 'if-none-match': etag } }
  const { originRequests } = await testMeg(meg, { env, origin, request, repeat: false, expect: { status: 304 } })
  expect(originRequests).toHaveLength(1)
})

const withFragments =
  (count, fragment) =>
  ({ url }) =>
    url.endsWith('/f') ? fragment : `<h1>T</h1>${'<esi:include src="/f"/>'.repeat(count)}`

it('converts a page to Markdown once, fragments and all', () =>
  testMeg([markdown({ frontMatter: false }), esi()], {
    request: { headers: { accept: 'text/markdown' } },
    origin: withFragments(1, '<h2><a href="/a">One</a></h2>'),
    expect: /^# T\s+## \[One\]\(\/a\)\s*$/,
  }))

it("gives a new visitor's fragments the bucket of their page", async () => {
  const megs = [split({ key: 'k', buckets: { a: 1, b: 1 } }), html({ select: 'h1, h2', text: '%{$k}' }), esi()]
  const { text } = await testMeg(megs, { origin: withFragments(30, '<h2></h2>'), repeat: false })
  expect(text).toMatch(/^<h1>([ab])<\/h1>(?:<h2>\1<\/h2>){30}$/)
})

it.each([undefined, 'path=/f'])('counts a page and its fragments as one visit, under %s', (when) =>
  testMeg([rateLimit({ name: crypto.randomUUID(), binding: 'LIMITER', when }), esi()], {
    env,
    origin: withFragments(8, 'F'),
    repeat: false,
    expect: '<h1>T</h1>FFFFFFFF',
  }),
)
