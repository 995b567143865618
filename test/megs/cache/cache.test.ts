import { defineRegistry } from 'megway'
import { testMeg } from 'megway/testing'
import { describe, expect, it } from 'vitest'
import { cache } from '../../../megs/cache/cache.ts'
import { esi } from '../../../megs/esi/esi.ts'
import { headers } from '../../../megs/headers.ts'
import { replace } from '../../../megs/replace/replace.ts'
import { respond } from '../../../megs/respond/respond.ts'
import { tag } from '../../../megs/tag.ts'
import { editor, requestEditor } from '../../support/megs.ts'

const FRESH = { 'cache-control': 'max-age=600' }
const fresh = (body, more = {}) => ({ body, headers: { ...FRESH, ...more } })
const newUrl = (folder = '') => `${folder}/${crypto.randomUUID()}`

/** Visits one new URL. */
function visitor(url = newUrl()) {
  return async (megs, origin, request = {}) => {
    const result = await testMeg(megs, { request: { url, ...request }, origin, repeat: false, allowErrors: true })
    return { ...result, cacheStatus: result.headers.get('cache-status') }
  }
}

it('runs its example', async () => {
  const rules = { rules: cache.definition.example, registry: defineRegistry({ cache, headers }) }
  const news = visitor(newUrl('/news'))
  expect(await news(rules, 'first')).toMatchObject({ cacheStatus: 'Megway; fwd=uri-miss; stored' })
  expect(await news(rules, 'second')).toMatchObject({ text: 'first', originRequests: [], errors: [] })
  const account = visitor(newUrl('/account'))
  await account(rules, fresh('first'))
  expect(await account(rules, fresh('second'))).toMatchObject({ text: 'second', cacheStatus: null })
})

it('stores the edited response, until the rules change', async () => {
  const visit = visitor()
  const rules = (word) => [cache(), replace({ pairs: [['foo', word]] })]
  await visit(rules('one'), fresh('foo'))
  expect(await visit(rules('one'), fresh('other'))).toMatchObject({ text: 'one', megs: ['cache'] })
  expect(await visit(rules('two'), fresh('foo'))).toMatchObject({ text: 'two' })
})

it('takes new headers from a 304, but not a digest of bytes that it does not hold', async () => {
  const visit = visitor()
  const about = (version) => ({
    etag: 'W/"1"',
    'cache-control': 'no-cache',
    'x-version': version,
    'content-md5': version,
  })
  await visit(cache(), { body: 'first', headers: about('a') })
  const { text, headers } = await visit(cache(), { status: 304, headers: about('b') })
  expect([text, headers.get('x-version'), headers.get('content-md5')]).toEqual(['first', 'b', 'a'])
})

it('never answers ahead of a guard, whatever its priority', async () => {
  const visit = visitor()
  const megs = [cache({ priority: 100 }), respond({ when: 'request.x-key!=open', status: 403 })]
  await visit(megs, fresh('secret'), { headers: { 'x-key': 'open' } })
  expect(await visit(megs, '', { headers: { 'x-key': 'open' } })).toMatchObject({ text: 'secret' })
  expect(await visit(megs, '')).toMatchObject({ status: 403, text: '' })
})

it('keeps apart what rules made differ, by a header or a key', async () => {
  const visit = visitor()
  const megs = [
    cache(),
    tag({ when: 'cookie.beta=1', keys: { beta: '1' } }),
    replace({ when: '$beta=1', pairs: [['old', 'new']] }),
    replace({ pairs: [['NAME', '%{request.x-name}']] }),
  ]
  const visitors = [{ 'x-name': 'a' }, { 'x-name': 'b' }, { 'x-name': 'a', cookie: 'beta=1' }]
  for (const origin of [fresh('old NAME'), 'not asked']) {
    const texts = []
    for (const headers of visitors) texts.push((await visit(megs, origin, { headers })).text)
    expect(texts).toEqual(['old a', 'old b', 'new a'])
  }
})

it('tells visitors apart by a header that a rule has read and removed', async () => {
  const visit = visitor()
  const megs = [
    requestEditor('session', ({ request }) => {
      request.headers.set('x-user', request.headers.get('cookie'))
      request.headers.remove('cookie')
    }),
    cache(),
  ]
  const origin = (request) => fresh(request.headers.get('x-user'))
  await visit(megs, origin, { headers: { cookie: 'ann' } })
  expect(await visit(megs, origin, { headers: { cookie: 'bob' } })).toMatchObject({ text: 'bob' })
  expect(await visit(megs, '', { headers: { cookie: 'ann' } })).toMatchObject({ text: 'ann' })
})

it('minds an Authorization that a rule has removed', async () => {
  const visit = visitor()
  const megs = [headers({ on: 'request', remove: ['authorization'] }), cache()]
  await visit(megs, fresh('ann'), { headers: { authorization: 'Bearer ann' } })
  expect(await visit(megs, fresh('anyone'))).toMatchObject({ text: 'anyone' })
})

it("does not store what depends on the visitor's address", async () => {
  const visit = visitor()
  const megs = [cache(), replace({ pairs: [['IP', '%{ip}']] })]
  await visit(megs, fresh('IP'), { headers: { 'cf-connecting-ip': '192.0.2.1' } })
  const second = await visit(megs, fresh('IP'), { headers: { 'cf-connecting-ip': '192.0.2.2' } })
  expect(second.text).toBe('192.0.2.2')
})

it('adds nothing to Vary for its own condition', async () => {
  const visit = visitor()
  const megs = [cache({ when: 'cookie.session=%null%' })]
  await visit(megs, fresh('anyone'), { headers: { cookie: 'theme=dark' } })
  expect(await visit(megs, '', { headers: { cookie: 'theme=light' } })).toMatchObject({ text: 'anyone' })
  expect(await visit(megs, 'ann', { headers: { cookie: 'session=1' } })).toMatchObject({ text: 'ann' })
})

it('does not store a page on which a Meg failed', async () => {
  const visit = visitor()
  let failures = 1
  const flaky = editor('flaky', ({ body }) => {
    if (failures-- > 0) throw new Error('not now')
    body.set('edited')
  })
  expect(await visit([cache(), flaky], fresh('plain'))).toMatchObject({ text: 'plain' })
  expect(await visit([cache(), flaky], fresh('plain'))).toMatchObject({ text: 'edited' })
})

it('acts once when two rules match', async () => {
  const { cacheStatus } = await visitor()([cache({ name: 'a' }), cache({ name: 'b' })], fresh('x'))
  expect(cacheStatus).toBe('Megway; fwd=uri-miss; stored')
})

it("stores an assembled page's shared fragments, and not the page with a private one", async () => {
  const visit = visitor()
  const [menu, user] = [newUrl(), newUrl()]
  const origin = (request) => {
    if (request.url.endsWith(menu)) return fresh('menu')
    if (request.url.endsWith(user))
      return { body: request.headers.get('cookie'), headers: { 'cache-control': 'private' } }
    return fresh(`<esi:include src="${menu}"/> <esi:include src="${user}"/>`)
  }
  await visit([cache(), esi()], origin, { headers: { cookie: 'ann' } })
  const { text, originRequests } = await visit([cache(), esi()], origin, { headers: { cookie: 'bob' } })
  expect(text).toBe('menu bob')
  expect(originRequests.map(({ url }) => url).join()).not.toContain(menu)
})

it('lets the answer to a POST stand when a wrapper fails after it', async () => {
  const failing = requestEditor('failing', (event) =>
    event.around(async (_request, proceed) => {
      await proceed()
      throw new Error('the store is down')
    }),
  )
  const { text, originRequests, errors } = await visitor()([failing], 'saved', { body: 'a' })
  expect([text, originRequests.length, errors.length]).toEqual(['saved', 1, 1])
})

it('checks its rule at load', () => {
  expect(() => cache({ when: 'responseCode=200' })).toThrow('response')
  expect(() => cache({ maxSize: 0 })).toThrow('maxSize')
  expect(cache({ when: 'method=GET' }).warnings[0].message).toContain('invalidate')
})

it.each([
  ['no-store', 'public, max-age=300', 'bob'],
  ['no-cache', 'max-age=300', 'bob'],
  ['', 'max-age=300', 'bob'],
  ['', 'public, max-age=300', 'alice'],
  ['max-age=1', 'max-age=300', 'alice'],
])('given cookies, "%s" from the origin and "%s" for the CDN, serves Bob the page of %s', async (own, cdn, text) => {
  const visit = visitor()
  const megs = [cache(), headers({ set: { 'cdn-cache-control': cdn } })]
  const as = (name) =>
    visit(megs, { body: name, headers: { 'cache-control': own } }, { headers: { cookie: `s=${name}` } })
  await as('alice')
  expect((await as('bob')).text).toBe(text)
})

it('covers an outage on a reload, but not on a forced one', async () => {
  const visit = visitor()
  await visit(cache(), { body: 'kept', headers: { 'cache-control': 'max-age=1, stale-if-error=600', age: '9' } })
  const asking = async (directive) =>
    (await visit(cache(), { status: 503 }, { headers: { 'cache-control': directive } })).status
  expect([await asking('max-age=0'), await asking('no-cache')]).toEqual([200, 503])
})

describe('when a rule reads one cookie', () => {
  const megs = [cache(), replace({ when: 'cookie.beta=1 & content-type=text/html', pairs: [['old', 'new']] })]
  const texts = async (originHeaders, cookies) => {
    const visit = visitor()
    const seen = []
    for (const [index, cookie] of cookies.entries())
      seen.push((await visit(megs, { body: `old ${index}`, headers: originHeaders }, { headers: { cookie } })).text)
    return seen
  }

  it('shares a page among those who agree on it', async () =>
    expect(await texts(FRESH, ['beta=1; _ga=1', '_ga=2; beta=1', '_ga=3', '_ga=4', 'beta=2'])).toEqual([
      'new 0',
      'new 0',
      'old 2',
      'old 2',
      'old 4',
    ]))

  it('keeps to all cookies if the origin varies on them', async () =>
    expect(await texts({ ...FRESH, vary: 'cookie' }, ['beta=1; s=1', 'beta=1; s=2', 'beta=1; s=1'])).toEqual([
      'new 0',
      'new 1',
      'new 0',
    ]))

  it('does not take its own Vary for leave to share', async () =>
    expect(await texts({ 'last-modified': new Date(0).toUTCString() }, ['beta=1; s=1', 'beta=1; s=2'])).toEqual([
      'new 0',
      'new 1',
    ]))

  it('drops a page whose origin begins to vary on cookies', async () => {
    const visit = visitor()
    const as = (cookie, origin) => visit(megs, origin, { headers: { cookie } })
    await as('s=1', fresh('first', { etag: '"1"', age: '700' }))
    await as('s=1', { status: 304, headers: { ...FRESH, etag: '"1"', vary: 'Cookie', 'content-type': 'text/html' } })
    expect((await as('s=2', fresh('second'))).text).toBe('second')
  })
})
