// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the strings hold code
import { createHash } from 'node:crypto'
import { gzipSync } from 'node:zlib'
import { testMeg } from 'megway/testing'
import { describe, expect, it } from 'vitest'
import { mount } from '../../../megs/mount/mount.ts'

const FLIGHT_FILES = ['/a.txt?_rsc=1', '/a?_rsc', '/RSC/R/a.txt', '/a/__next._full.txt', '/a.rsc']
const SITE = 'https://site.test'
const APP = 'https://example.com/app'
const JS = 'text/javascript'
const CSP = 'content-security-policy'
const app = mount({ at: '/app', origin: SITE, scripts: true })
const BROWSER_PART = /<script>\(routes=>.*?<\/script>/

/** In `text`, `«a|b»` is what the origin sends and what it becomes, and `⟨a⟩` is what gets wrapped. */
async function maps(text, type, { meg = app, request = '/app/a', headers = {} } = {}) {
  const side = (index) => text.replace(/«(.*?)»/gs, (_, pair) => pair.split('|')[index])
  const result = await testMeg(meg, {
    request,
    origin: { body: side(0).replace(/[⟨⟩]/g, ''), headers: { 'content-type': type, ...headers } },
  })
  const expected = side(1).replaceAll('⟨', 'Object(globalThis.__megway||(o=>o))(').replaceAll('⟩', ')')
  expect(result.text.replace(BROWSER_PART, '').replaceAll('&gt;', '>')).toBe(expected)
  return result
}

describe("the origin's URL", () => {
  it.each([
    `«${SITE}|${APP}»/a «http://site.test|${APP}» «//site.test|//example.com/app»/a «${SITE}:443|${APP}».`,
    '«https:\\/\\/site.test|https:\\/\\/example.com\\/app»\\/a «https:\\\\\\/\\\\\\/site.test|https:\\\\\\/\\\\\\/example.com\\\\\\/app»',
    '«https:\\u002F\\u002Fsite.test|https:\\u002F\\u002Fexample.com\\u002Fapp»\\u002Fa',
    '«https%3A%2F%2Fsite.test|https%3A%2F%2Fexample.com%2Fapp»%2Fa «https%3A//site.test|https%3A//example.com/app»',
    '«https%253a%252f%252fsite.test|https%253a%252f%252fexample.com%252fapp»',
    '«https:&#x2F;&#x2F;site.test|https:&#x2F;&#x2F;example.com&#x2F;app»',
    '«ws://site.test|wss://example.com/app»/socket 😀',
    `«s:19:\\"${SITE}|s:25:\\"${APP}»/a\\";`,
    `${SITE}.evil.test ${SITE}:8443 ${SITE}@evil.test ${SITE}:a@evil.test ${SITE}s //my.site.test site.test ftp://site.test`,
    `ftp://site.test/${'a'.repeat(400)}`,
  ])('is mapped in %s', (text) => maps(text, 'application/json'))

  it.each([JS, 'application/ld+json', 'application/x-ndjson', 'text/event-stream', 'text/x-script'])(
    'is mapped in %s',
    (type) => maps(`"«${SITE}|${APP}»/a"\n`, type),
  )

  it('is mapped only under the base path', () =>
    maps(`"«${SITE}/v2|${APP}»/a" "${SITE}/v20" "${SITE}/"`, 'application/json', {
      meg: mount({ at: '/app', origin: `${SITE}/v2`, scripts: true }),
    }))

  it('is mapped all over a page', () =>
    maps(
      `<p>«${SITE}|${APP}»<!-- «${SITE}|${APP}» --><textarea>«${SITE}|${APP}»</textarea><script>a="«${SITE}|${APP}»"</script>`,
      'text/html',
    ))

  it('is mapped in JSON that calls itself HTML, which stays JSON', () =>
    maps(`{"a":"<a href=\\"\\/a\\" title='\\/b' data-a=\\"«//site.test|//example.com/app»\\">"}`, 'text/html', {
      request: { url: '/app/upload', headers: { 'sec-fetch-dest': 'empty' } },
    }))

  it.each([
    ['text/plain', 'empty', `\n{"a":"«${SITE}|${APP}»"}`],
    ['text/plain', 'empty', `See ${SITE}`],
    ['text/plain', 'document', `["${SITE}"]`],
    ['text/xml', 'empty', `<reply><![CDATA[<img src="«${SITE}|${APP}»/a">]]></reply>`],
  ])('goes by what asked, for %s and %s: %s', (type, destination, text) =>
    maps(text, type, { request: { url: '/app/a', headers: { 'sec-fetch-dest': destination } } }),
  )

  it('stays in a download', () =>
    maps(`"${SITE}"`, 'application/json', { headers: { 'content-disposition': 'attachment' } }))

  it('is mapped in flight data, whose counts follow', async () => {
    const rows = `1:T«13|19»,«${SITE}|${APP}»/a2:["«${SITE}|${APP}»"]`
    await maps(`${rows}\n`, 'text/x-component')
    for (const file of FLIGHT_FILES) await maps(`${rows}\n`, 'text/plain', { request: `/app${file}` })
    const push = (data) => `<script>self.__next_f.push([1,"${data}"])</script>`
    await maps(push('«1:T13,https://site.|»') + push(`«test|1:T19,${APP}»/a`), 'text/html')
  })

  it.each([
    ['x-inertia-location', `${SITE}/a`, `${APP}/a`],
    ['location', `/in?to=${encodeURIComponent(SITE)}`, `/app/in?to=${encodeURIComponent(APP)}`],
    ['location', `https://id.test/?to=${SITE}`, `https://id.test/?to=${SITE}`],
    ['link', '</a.js>; rel=modulepreload; integrity="x"', '</app/a.js>; rel=modulepreload'],
  ])('is mapped in %s: %s', (name, from, to) =>
    testMeg(app, { request: '/app/', origin: { headers: { [name]: from } }, expect: { headers: { [name]: to } } }),
  )
})

describe('code that reads the address', () => {
  const importing = (names) => `Object(globalThis.__megway?.importing||(o=>o))((${names})=>import(${names}))`
  it.each([
    'a=⟨location⟩.pathname;b=⟨window.location⟩.pathname;c=⟨link⟩.pathname;d=⟨a?.b⟩«.|?.»pathname',
    'let {pathname}=⟨e⟩.location,{history:h,location:l}=⟨window⟩,{pathname:p}=⟨url⟩;f=⟨location⟩;',
    'if(⟨top⟩.location!=⟨location⟩&&⟨location⟩!==a)f(1,⟨location⟩);',
    '⟨location⟩.href="/a";⟨window⟩.location="/a";⟨this.win()⟩.location.assign(a);[⟨this⟩.location]=b',
    '⟨location«|,1»⟩.origin+"/a";`${⟨window.location«|,1»⟩.host}/ws`;a.slice(⟨b«|,1»⟩.origin.length)',
    'new «|(»⟨URL⟩«|)»(a);new «|(»⟨window.URL⟩«|)»(a);⟨URL⟩.parse(a);URL.createObjectURL(a)',
    'import a from"«|/app»/a.js";import \'«|/app»/b.js\';export * from "./c.js";import("./d.js");x={import(a){}}',
    '// Go home.\n⟨location⟩.href="/";名前=`é${{a:`}`}.a}${⟨a⟩.pathname}`;b=/["`/]/;c=d/2+⟨e⟩.pathname/3',
    'if(a)/\'/.test(b);⟨c⟩.pathname;d=(e)/f+"/"+⟨g⟩.pathname',
    "export default /'/;go(⟨location⟩.pathname)",
    'a.baseHref=function(){var a=b.«attr|prop»("href");return a}',
    'a="//"+l.hostname;b=c+⟨l⟩.pathname',
  ])('is edited in %s', (code) => maps(code, JS))

  it.each([
    "\"a.location\";'location.pathname\\' a.pathname';`a.pathname`;/a.pathname/;/* a.pathname */ // a.pathname",
    'function f(location,{pathname}){var location=1;return{location,pathname}}',
    'location.search;location.href;e.origin===location.origin;new a.location.B;super.location',
    'relocation.href=1;a.locations;a[0].pathname;a.import(b);a\n.b.pathname',
    '"a=`${p}//${h}`";/* a=`${p}//${h}` */tag`${p}//${h}`;f()`${p}//${h}`;a=`b ${p}//${h}`',
    'c=d.baseHref(),e=1;a=p+"//"+l.hostname+(l.port?":"+l.port:"")+l.pathname',
  ])('is not edited in %s', (code) => maps(code, JS))

  it('is given a tag where a template puts a URL together', async () => {
    const code = 'a=TAG`${p}//${h}${b?`:${b}`:``}/`;returnTAG`${l.protocol}//${h}/a`'
    const origin = { body: code.replaceAll('TAG', ''), headers: { 'content-type': JS } }
    const { text } = await testMeg(app, { request: '/app/a.js', origin })
    expect(text.replace(/ Object\(\(s,.*?\(String\)\)\)/g, 'TAG')).toBe(code)
  })

  it('is edited where it imports', async () => {
    const { text } = await testMeg(app, {
      request: '/app/a.js',
      origin: { body: 'import(a);import(a,b)', headers: { 'content-type': JS } },
    })
    expect(text).toBe(`${importing('u')}(a);${importing('u,o')}(a,b)`)
  })

  it('is edited in inline scripts and handlers, and not in data', () =>
    maps(
      `<script type=module>"名前";⟨a⟩.pathname</script><script type="text/template">a.pathname</script><p onclick="⟨location⟩.href=a">a.pathname`,
      'text/html; charset=utf-8',
    ))

  it.each([
    ['at the root', { at: '/' }],
    ['at its own path', { origin: `${SITE}/app` }],
    ['that writes the prefix', { prefixed: true }],
  ])('is left alone in a site %s', (_, options) =>
    maps('location.pathname', JS, { meg: mount({ at: '/app', origin: SITE, scripts: true, ...options }) }),
  )

  it('keeps bytes that are not UTF-8', () => {
    const body = Uint8Array.from('a="caf\xe9"', (char) => char.charCodeAt(0))
    return testMeg(app, { request: '/app/a.js', origin: { body, headers: { 'content-type': JS } }, expect: { body } })
  })

  it('keeps a 304', async () => {
    const origin = ({ headers }) => ({
      status: headers.get('if-none-match') === '"1"' ? 304 : 200,
      body: 'location.pathname',
      headers: { 'content-type': JS, etag: '"1"' },
    })
    const first = await testMeg(app, { request: '/app/a.js', origin })
    const { originRequests } = await testMeg(app, {
      request: { url: '/app/a.js', headers: { 'if-none-match': first.headers.get('etag') } },
      origin,
      expect: { status: 304 },
    })
    expect(originRequests.map(({ headers }) => headers.get('if-none-match'))).toEqual(['"1"'])
  })
})

describe('pages', () => {
  const page = (headers = {}, meg = app) =>
    testMeg(meg, { request: '/app/', origin: { body: '<!doctype html><script src="a.js"></script>', headers } })

  it('start with a browser part of at most 3 KB gzipped', async () => {
    const { 0: script, index } = BROWSER_PART.exec((await page()).text)
    expect(index).toBe('<!doctype html>'.length)
    expect(gzipSync(script).length).toBeLessThanOrEqual(3000)
  })

  it('get their charset in a header, since the browser part pushes the meta tag far down', () =>
    testMeg(app, {
      request: '/app/',
      origin: { body: '<!doctype html><meta charset=utf-8><p>é', headers: { 'content-type': 'text/html' } },
      expect: { headers: { 'content-type': /charset=utf-8/ } },
    }))

  it('have a long script edited like a short one, and still allowed by its hash', async () => {
    const code = (edited) => `${edited}.pathname;${'a="é location.pathname";'.repeat(12_000)}${edited}.pathname`
    const hash = (text) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`
    const { headers } = await maps(`<script>${code('⟨a⟩')}</script><p>a.pathname</p>`.repeat(2), 'text/html', {
      headers: { [CSP]: `script-src ${hash(code('a'))}` },
    })
    expect(headers.get(CSP)).toContain(hash(code('Object(globalThis.__megway||(o=>o))(a)')))
  })

  it('need none at the root', async () =>
    expect((await page({}, mount({ at: '/', origin: SITE, scripts: true }))).text).not.toMatch(BROWSER_PART))

  it('have it allowed by their CSP', async () => {
    const { text, headers } = await page({ [CSP]: "script-src 'self'; connect-src wss://site.test; trusted-types a" })
    const hash = createHash('sha256')
      .update(BROWSER_PART.exec(text)[0].slice('<script>'.length, -'</script>'.length))
      .digest('base64')
    expect(headers.get(CSP)).toBe(
      `script-src 'self' 'sha256-${hash}'; connect-src wss://site.test wss://example.com/app/; trusted-types megway a`,
    )
  })

  it.each([
    '<script src="a.js"« integrity="x"|»></script><link rel=modulepreload href="b.js"« integrity="x"|»><script src="//cdn.test/a" integrity="x"></script>',
    '<script type=importmap>{"imports":{"a":"«|/app»/a.js","«|/app»/b/":"./b/"},"integrity":{«"/a.js":"x",|»"//cdn.test/a":"x"}}</script>',
    '<script type=speculationrules>{"prefetch":[{"where":{"href_matches":["«|/app»/*","«|/app»/*\\\\?(.+)"]}}]}</script>',
    '<script type=importmap>{ "imports": /a }</script>',
  ])('map %s', (html) => maps(html, 'text/html'))
})

it("starts a worker's script with the browser part, and keeps it strict", async () => {
  const asWorker = (body) =>
    testMeg(app, {
      request: { url: '/app/w.js', headers: { 'sec-fetch-dest': 'serviceworker' } },
      origin: { body, headers: { 'content-type': JS } },
      expect: { headers: { vary: 'Sec-Fetch-Dest' } },
    })
  expect((await asWorker('a()\nb()')).text).toMatch(/^\(routes=>.*;a\(\)\nb\(\)$/)
  expect((await asWorker("#!node\n/* a */'use strict'")).text).toMatch(/^"use strict";\(routes=>.*;\/\/node\n/)
})

it('knows a service worker by its own header, where there is no Sec-Fetch-Dest', () =>
  testMeg(app, {
    request: { url: '/app/w.js', headers: { 'service-worker': 'script' } },
    origin: { body: 'a()', headers: { 'content-type': JS } },
    expect: { body: /^\(routes=>.*;a\(\)$/, headers: { vary: 'Sec-Fetch-Dest, Service-Worker' } },
  }))
