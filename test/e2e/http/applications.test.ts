import { gzipSync } from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { serving } from '../../support/origin.ts'
import { dripping, FOO, useProxy } from '../../support/proxy.ts'

// What applications lean on, in front of any origin.

const REBRAND = "pairs: [['foo', 'quux']]"
const proxy = useProxy(
  {
    plain: 'megs: []',
    pages: `megs: [${FOO}]`,
    ignoring: `noTransform: 'ignore', megs: [${FOO}]`,
    screen: `megs: [replace({ ${REBRAND}, in: 'screen' })]`,
    mounted: "megs: [mount({ at: '/app', origin, scripts: true })]",
    based: "origin: origin + '/v2', megs: []",
    pinned: "megs: [headers({ on: 'request', set: { origin: 'http://pinned.test' } })]",
    guarded: "megs: [inject({ html: '<i>', onError: 'fail' })]",
  },
  { setup: "import { mount } from 'megway/megs'" },
)

describe('no-transform', () => {
  it.each([
    ['pages', '/', /^<head><a href="\/a">foo$/],
    ['ignoring', '/', /quux$/],
    ['screen', '/', /<script>.*quux/],
    ['mounted', '/app/', /href="\/app\/a"/],
  ])('under %s', async (chain, path, expected) => {
    proxy.origin.handler = serving('<head><a href="/a">foo', { 'cache-control': 'no-cache, no-transform' })
    expect((await proxy.get(chain, path)).text).toMatch(expected)
  })
})

describe("the origin's ETag", () => {
  const json = { 'content-type': 'application/json', etag: '"7"' }
  const revalidating = (body, headers) => (request, response) =>
    request.headers['if-none-match'] === '"7"'
      ? response.writeHead(304, { etag: '"7"' }).end()
      : serving(body, headers)(request, response)

  it.each([
    ['PUT', 204, 'text/plain', ''],
    ['GET', 204, 'application/json', ''],
    ['POST', 200, 'application/json', 'ORIGIN/a'],
  ])('stays on the answer to a %s', async (method, status, type, body) => {
    proxy.origin.handler = serving(
      body.replace('ORIGIN', proxy.origin.url),
      { 'content-type': type, etag: '"a/1:"' },
      status,
    )
    const answer = await proxy.get('mounted', '/app/a', { method, body: '{}', headers: { 'sec-fetch-dest': 'empty' } })
    expect([answer.headers.etag, answer.text]).toEqual(['"a/1:"', body.replace('ORIGIN', 'http://mounted.test/app')])
  })

  it.each([
    ['data', 'mounted', '{"a":1}', json],
    ['compressed data', 'mounted', gzipSync('{"a":1}'), { ...json, 'content-encoding': 'gzip' }],
    ['a page', 'pages', '<p>bar', { etag: '"7"' }],
  ])('stays on %s that comes out unchanged, which still gets its 304', async (_, chain, body, headers) => {
    proxy.origin.handler = revalidating(body, headers)
    expect((await proxy.get(chain, '/app/a')).headers.etag).toBe('"7"')
    expect(await proxy.get(chain, '/app/a', { headers: { 'if-none-match': '"7"' } })).toMatchObject({
      status: 304,
      headers: { etag: '"7"' },
    })
  })

  it('stays on data that comes in several packets', async () => {
    proxy.origin.handler = dripping(['{"a":1, ', '"b":2, ', '"c":3}'], json)
    expect((await proxy.get('mounted', '/app/a')).headers.etag).toBe('"7"')
  })

  it('confirms no copy that a rule would now change', async () => {
    proxy.origin.handler = revalidating('<p>foo', { etag: '"7"' })
    expect(await proxy.get('pages', '/', { headers: { 'if-none-match': '"7"' } })).toMatchObject({
      status: 200,
      text: '<p>quux',
      headers: { etag: expect.stringContaining('mw1.') },
    })
  })
})

describe('Origin and Referer', () => {
  async function sent(chain, method, headers) {
    proxy.origin.handler = serving('')
    await proxy.get(chain, '/login', { method, headers })
    const { origin, referer, 'x-forwarded-host': forwarded } = proxy.origin.requests.at(-1).headers
    return [origin, referer, forwarded].map((value) => value?.replace(proxy.origin.url, 'O'))
  }
  const from = (site) => ({ origin: site, referer: `${site}/a?b` })

  it('name the origin as Host does, and no forwarded host contradicts them', async () => {
    expect(await sent('plain', 'POST', from('http://plain.test'))).toEqual(['O', 'O/a?b', undefined])
    expect(await sent('based', 'POST', from('http://based.test'))).toEqual(['O', 'O/v2/a?b', undefined])
    expect(await sent('plain', 'GET', { referer: 'http://plain.test/a' })).toEqual([undefined, 'O/a', 'plain.test'])
  })

  it.each(['http://plain.test.evil.test', 'https://plain.test', 'http://plain.test:81'])('stay for %s', async (site) =>
    expect(await sent('plain', 'POST', from(site))).toEqual([site, `${site}/a?b`, 'plain.test']),
  )

  it('stay as a rule has set them', async () =>
    expect(await sent('pinned', 'POST', { origin: 'http://pinned.test' })).toEqual([
      'http://pinned.test',
      undefined,
      'pinned.test',
    ]))
})

describe('an origin with no HEAD', () => {
  it.each([404, 405, 501])('has its bare %i passed on', async (status) => {
    proxy.origin.handler = (request, response) =>
      request.method === 'HEAD' ? response.writeHead(status).end() : serving('<p>')(request, response)
    expect((await proxy.get('guarded', '/', { method: 'HEAD' })).status).toBe(status)
  })

  it('is revalidated though it drops the connection at one', async () => {
    proxy.origin.handler = (request, response) => {
      if (request.method === 'HEAD') request.socket.destroy()
      else if (request.headers['if-none-match']) response.writeHead(304).end()
      else serving('foo')(request, response)
    }
    expect((await proxy.get('pages', '/', { headers: { 'if-none-match': '"1"' } })).text).toBe('quux')
  })

  it('has nothing injected into an empty answer with no type', async () => {
    proxy.origin.handler = (_, response) => response.writeHead(404).end()
    expect(await proxy.get('guarded')).toMatchObject({ status: 404, text: '' })
  })
})
