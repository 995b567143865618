import { deflateRawSync, inflateRawSync } from 'node:zlib'
import { testMeg } from 'megway/testing'
import { describe, expect, it } from 'vitest'
import { headers } from '../../../megs/headers.ts'
import { mount } from '../../../megs/mount/mount.ts'

const SITE = 'https://site.test'
const APP = 'https://example.com/app'
const app = mount({ at: '/app', origin: SITE })
const FORM = 'application/x-www-form-urlencoded'
const MULTIPART = 'multipart/form-data; boundary=b'

const sent = async (request, meg = app) => (await testMeg(meg, { request })).originRequests[0]
const posted = async (type, body, meg = app, more = {}) =>
  (await sent({ url: '/app/save', body, headers: { 'content-type': type, ...more } }, meg)).text
const part = (disposition, content) => `--b\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n${content}\r\n`

describe('a public URL goes back as the origin knows it', () => {
  it.each([
    [FORM, (url) => `${new URLSearchParams({ text: `<a href="${url}/a">é</a>`, next: url })}`],
    [FORM, (url) => `to=${encodeURIComponent(`${url}/login?next=${encodeURIComponent(`${url}/a`)}`)}`],
    [FORM, (url) => `json=${encodeURIComponent(JSON.stringify(`${url}/a`).replaceAll('/', '\\/'))}`],
    [FORM, (url) => `php=${encodeURIComponent(`s:${url.length + 2}:"${url}/a";`)}`],
    ['application/json', (url) => `{ "n": 1.0, "a": "é ${url}/a", "b": "${url.replaceAll('/', '\\/')}" }`],
    ['application/vnd.api+json', (url) => `["${url.slice('https:'.length)}/a"]`],
    ['text/plain;charset=UTF-8', (url) => `["${url}?a"]`],
    [MULTIPART, (url) => `${part('name="a"', `${url}/a`) + part('name="f"; filename="a.txt"', APP)}--b--\r\n`],
  ])('in a body of %s', async (type, bodyWith) => expect(await posted(type, bodyWith(APP))).toBe(bodyWith(SITE)))

  it('in the query, and in that of the Referer', async () => {
    const query = (url) => `?next=${encodeURIComponent(`${url}/a`)}&b=${url}&c=%zz+`
    const { url, headers } = await sent({ url: `/app/in${query(APP)}`, headers: { referer: `${APP}/r${query(APP)}` } })
    expect([url, headers.get('referer')]).toEqual([`${SITE}/in${query(SITE)}`, `${SITE}/r${query(SITE)}`])
  })

  it('in any header but credentials, and the response stays public', async () => {
    const { originRequests } = await testMeg(app, {
      request: { url: '/app/', headers: { 'hx-current-url': `${APP}/a`, cookie: `from=${APP}` } },
      expect: { headers: { vary: null, 'cache-control': null } },
    })
    const { headers } = originRequests[0]
    expect([headers.get('hx-current-url'), headers.get('cookie')]).toEqual([`${SITE}/a`, `from=${APP}`])
  })

  it('under a base path, a port and a prefix that needs escapes', async () => {
    const meg = mount({ at: '/dö', origin: 'http://site.test:8080/v2' })
    const body = `a=${encodeURIComponent('https://example.com/d%C3%B6/x')}`
    const { text } = await sent({ url: '/d%C3%B6/', body, headers: { 'content-type': FORM } }, meg)
    expect(text).toBe(`a=${encodeURIComponent('http://site.test:8080/v2/x')}`)
  })

  it("in the compressed field of MediaWiki's editor", async () => {
    const field = `rawdeflate,${deflateRawSync(`<a href="${APP}/é">`).toString('base64')}`
    const text = await posted(MULTIPART, `${part('name="html"', field) + part('name="b"', 'rawdeflate,?')}--b--\r\n`)
    const [, packed] = /rawdeflate,(\S+)/.exec(text)
    expect(String(inflateRawSync(Buffer.from(packed, 'base64')))).toBe(`<a href="${SITE}/é">`)
    expect(text).toContain('rawdeflate,?\r\n')
  })

  it('or is refused, if that field unpacks to too much', () => {
    const field = `rawdeflate,${deflateRawSync(new Uint8Array(17 << 20)).toString('base64')}`
    return testMeg(app, {
      request: { url: '/app/', body: `${part('name="html"', field)}--b--\r\n`, headers: { 'content-type': MULTIPART } },
      expect: { status: 413 },
      repeat: false,
    })
  })
})

describe('left as it came', () => {
  it.each([
    'https://example.com/shop',
    'https://example.com/apple',
    'https://example.com/app.js',
    'https://example.com.evil.test/app',
    'https://example.com:8443/app',
    'https://www.example.com/app',
    'ftp://example.com/app',
    'me@example.com/app',
    '/app/a',
  ])('%s', async (text) => expect(await posted('application/json', `"${text}"`)).toBe(`"${text}"`))

  it('a URL under the mount of another site', async () => {
    const meg = [mount({ at: '/shop', origin: 'https://shop.test' }), mount({ at: '/', origin: SITE })]
    const body = (root) => `["https://example.com/shop/a","${root}/b"]`
    expect(await posted('application/json', body('https://example.com'), meg)).toBe(body(SITE))
  })

  it.each([
    ['a signed request', 'application/json', { 'x-hub-signature-256': 'sha256=1' }],
    ['a file', 'application/json', { 'content-disposition': 'attachment; filename=a.json' }],
    ['another type', 'application/octet-stream', {}],
  ])('%s', async (_, type, more) => expect(await posted(type, `"${APP}"`, app, more)).toBe(`"${APP}"`))

  it('a header that a rule sets', async () => {
    const told = await sent('/app/', [headers({ on: 'request', set: { 'x-public-url': APP } }), app])
    expect(told.headers.get('x-public-url')).toBe(APP)
  })
})
