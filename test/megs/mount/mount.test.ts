import { createHash } from 'node:crypto'
import { defineRegistry } from 'megway'
import { testMeg } from 'megway/testing'
import { describe, expect, it } from 'vitest'
import { headers } from '../../../megs/headers.ts'
import { mount } from '../../../megs/mount/mount.ts'
import { respond } from '../../../megs/respond/respond.ts'
import { requestEditor } from '../../support/megs.ts'

const SITE = 'https://site.test'
const DOCS = 'https://example.com/docs'
const CSP = 'content-security-policy'
const docs = mount({ at: '/docs', origin: SITE })
const based = mount({ at: '/docs/', origin: `${SITE}/v2/` })
const whole = mount({ at: '/', origin: `${SITE}/v2` })

/** In `text`, `«a|b»` is what the origin sends and what it becomes; `«»` is the prefix, which it gains. */
function maps(text, type = 'text/html; charset=utf-8', { meg = docs, request = '/docs/a/page' } = {}) {
  const side = (index) => text.replace(/«(.*?)»/gs, (_, pair) => (pair || '|/docs').split('|')[index])
  return testMeg(meg, { request, origin: { body: side(0), headers: { 'content-type': type } }, expect: side(1) })
}
const mapsLink = (meg, request, from, to) => maps(`<a href="«${from}|${to}»">`, undefined, { meg, request })
const asked = async (meg, request) => (await testMeg(meg, { request, repeat: false })).originRequests[0]

it('does not follow a base of over 2,048 characters', async () => {
  const feed = (length, link) => `<feed xml:base="//cdn.test/${'a'.repeat(length)}"><link href="${link}"/></feed>`
  await maps(feed(2000, '/a'), 'application/atom+xml')
  await maps(feed(2100, '«»/a'), 'application/atom+xml')
})

it('runs its example', async () => {
  const { originRequests } = await testMeg(
    { rules: mount.definition.example, registry: defineRegistry({ mount }) },
    {
      request: '/docs/guide?q=1',
      origin: '<a href="/api"></a><img src="https://docs.example.net/a.png">',
      expect: `<a href="/docs/api"></a><img src="${DOCS}/a.png">`,
    },
  )
  expect(originRequests[0].url).toBe('https://docs.example.net/guide?q=1')
})

describe('routing', () => {
  it.each(['/docsearch', '/', '/a/docs/'])('leaves %s to the main origin, unedited', async (request) => {
    const { originRequests } = await testMeg(docs, { request, origin: '<a href="/a">', expect: '<a href="/a">' })
    expect(originRequests[0].url).toBe(`https://origin.test${request}`)
  })

  it('adds the slash that relative links need', () =>
    testMeg(docs, { request: '/docs?q=1', expect: { status: 308, headers: { location: '/docs/?q=1' } } }))

  it('comes after a guard, whose answer it leaves alone', () =>
    testMeg([respond({ status: 403, body: '<a href="/in">', headers: { 'content-type': 'text/html' } }), docs], {
      request: '/docs/',
      expect: { status: 403, body: '<a href="/in">' },
    }))

  it('takes a prefix that needs escapes', async () => {
    const meg = mount({ at: '/döc s', origin: SITE })
    expect((await asked(meg, '/d%C3%B6c%20s/a')).url).toBe(`${SITE}/a`)
    await mapsLink(meg, '/d%C3%B6c%20s/a', '/b', '/d%C3%B6c%20s/b')
  })

  it('keeps relative links working on a page that a rewrite led to', () => {
    const rewrite = requestEditor('rewrite', ({ request }) => {
      request.url = '/docs/help/index.html'
    })
    return mapsLink([rewrite, docs], '/support', 'faq.html', '/docs/help/faq.html')
  })

  it.each([
    [{ at: 'docs' }, 'starts with "/"'],
    [{ at: '/docs/*' }, 'without "*"'],
    [{ at: '/a/../b' }, '".."'],
    [{ at: '/a?b' }, 'cannot hold'],
    [{ at: '/100%' }, '%25'],
    [{ origin: 'site.test' }, 'http or https URL'],
    [{ origin: `${SITE}/?a` }, 'query'],
    [{ origin: 'https://me:pw@site.test' }, 'password'],
    [{ attributes: ['a b'] }, 'attribute name'],
  ])('refuses %j', (options, message) =>
    expect(() => mount({ at: '/docs', origin: SITE, ...options })).toThrow(message),
  )
})

describe('links', () => {
  it.each([
    ['/', '/docs/'],
    ['/docs/x', '/docs/docs/x'],
    [' /é?a=1&amp;b=/c#/d ', '/docs/é?a=1&amp;b=/c#/d'],
    [SITE, `${DOCS}/`],
    ['HTTPS://Site.TEST:443/A/{id}?q={q}', `${DOCS}/A/{id}?q={q}`],
    ['http://site.test/a', `${DOCS}/a`],
    ['//site.test/a', `${DOCS}/a`],
    ['\\\\site.test\\a', `${DOCS}/a`],
    ['../../up?x', '/docs/up?x'],
    ['%2e%2e/%2E%2E/up', '/docs/up'],
    ['/a/../../up', '/docs/up'],
    ['/cdn-cgi/image/width=80/a.png', '/docs/cdn-cgi/image/width=80/a.png'],
    ['/a/cdn-cgi/trace', '/docs/a/cdn-cgi/trace'],
  ])('maps %s', (from, to) => mapsLink(docs, '/docs/a/page', from, to))

  it.each([
    ...['', '#top', '?p=2', 'b/c', '../b', 'mailto:a@site.test', 'data:text/plain,/a', 'javascript:go(/a/)'],
    ...['/cdn-cgi/access/logout', ' /cdn-cgi/l/email-protection#ab'],
    ...['https://site.test.evil.test/', '//notsite.test/', 'https://www.site.test/', 'https://site.test:8443/'],
    ...['https://site.test@evil.test/', `https://evil.test/?to=${SITE}/`, 'https://example.com/shop', 'http://['],
  ])('leaves %j', (link) => mapsLink(docs, '/docs/a/page', link, link))

  it.each([
    ['/v2/a', '/docs/a', '/a'],
    ['/v2', '/docs', '/'],
    [`${SITE}/v2/a`, `${DOCS}/a`, 'https://example.com/a'],
    ['/v2//evil.test', '/docs//evil.test', 'https://example.com//evil.test'],
    ['/v20/a', `${SITE}/v20/a`, `${SITE}/v20/a`],
    ['../v1/a#b', `${SITE}/v1/a#b`, `${SITE}/v1/a#b`],
    ['../v2/a', '/docs/a', '/a'],
  ])('maps %s from an origin with a base path', async (from, underDocs, atRoot) => {
    await mapsLink(based, '/docs/page', from, underDocs)
    await mapsLink(whole, '/page', from, atRoot)
  })
})

describe('pages', () => {
  it.each([
    '<form action="«»/a"><button formaction="«»/b"></button></form><video poster="«»/p" src="«»/v"></video>',
    '<q cite="«»/c"></q><object data="«»/o"></object><td background="«»/b"><a ping="«»/p «»/q //x.test/">',
    '<my-card href="«»/a" data-src="«»/b" data="/c" action="/d" title="/e"></my-card>',
    '<img srcset="«»/a,b.png 1x,«»/c.png 2x, data:image/png;base64,/9j/ 3x, «»/d, «»/e"><link imagesrcset="«»/a 9w">',
    '<div data-src="«»/a"><span style="background:url(«»/b)"></span></div>',
    '<noscript><img src="«»/a"></noscript><template><a href="«»/a"></a></template>',
    `<meta http-equiv=Refresh content="0; URL='«»/next'"><meta http-equiv=refresh content="5">`,
    `<meta property="og:image" content="«${SITE}|${DOCS}»/a.png"><meta name="description" content="/a">`,
    '<svg><use xlink:href="«»/s.svg#i" fill="url(«»/p.svg#g)" stroke="url(#g)"/><style>a&gt;b{fill:url(«»/p)}</style></svg>',
    `<p style="background:url('«»/a')"><style>a>b{background:url("«»/a?b&c")}</style>`,
    `<script src="«»/a.js" integrity="sha256-x">fetch("/api")</script><!-- <a href="/a"> -->${SITE}/a`,
    '<link rel=stylesheet href="a.css"« integrity="sha256-x"|»><link rel=stylesheet href="//cdn.test/a" integrity="x">',
    '<base href="«»/"><a href="«../up|/docs/up»"></a><a href="in"></a><a href="«»/a"></a>',
    `<base href="https://cdn.test/x/"><img src="/a"><img src="../../b"><a href="«${SITE}|${DOCS}»/a"></a>`,
    '<img data-original="«»/a" data-lazy-src="«»/b" data-zoom="«»/c.JPG?v=1" data-lazy-srcset="«»/d 1x" data-route="/e">',
    `<select><option value="«${SITE}|${DOCS}»/a">a<option value="/b"></select><input value="${SITE}.evil.test/">`,
    `<span data-config="{a:'«https:\\/\\/site.test|https:\\/\\/example.com\\/docs»\\/a'}" itemid="${SITE}/a"></span>`,
    `<meta name="citation_pdf_url" content="«${SITE}|${DOCS}»/a.pdf">`,
  ])('maps %s', (html) => maps(html))

  it('maps the page in a srcdoc', () =>
    testMeg(docs, {
      request: '/docs/',
      origin: `<iframe srcdoc="<script>a<b;'<a href=/s>'</script><img src=/a><style>a{b:url(/c)}</style>"></iframe>`,
      expect: {
        body: /'&(?:lt|#60);a href=\/s>'.*img src=&(?:quot|#34);\/docs\/a&.*url\(\/docs\/c\)/,
      },
    }))

  it.each(['text/html', 'text/css'])('keeps the bytes of %s in an undeclared legacy encoding', (type) => {
    const latin1 = (prefix) => Uint8Array.from(`<style>/*é*/a{b:url(${prefix}/é?é)}</style>`, (c) => c.charCodeAt(0))
    return testMeg(docs, {
      request: '/docs/',
      origin: { body: latin1(''), headers: { 'content-type': type } },
      expect: { body: latin1('/docs') },
    })
  })

  it('maps the attributes that it is told of', () =>
    maps('<p hx-get="«»/a" hx-post="/b">', undefined, {
      meg: mount({ at: '/docs', origin: SITE, attributes: ['hx-get'] }),
    }))
})

describe('other documents', () => {
  it.each([
    `@import "«»/a.css";@IMPORT/**/'«»/b.css' screen;@import url(«»/c.css);a{content:"/d"}`,
    `a{b:URL( «»/a ) url( "«»/b" ) url(«${SITE}|${DOCS}»/c) url(d) url(«../../e|/docs/e») url(#f) url()}`,
    'a{content:-webkit-image-set("«»/a" 1x type("/t"), url(«»/b) 2x, url("«»/c") 3x, "«»/d" 4x) / "/alt"}',
    `/* url(/a) " */a{content:"url(/b)\\"";b:url(«»/c)}.x\\'y{b:url(«»/😀)}`,
    `@namespace s url(${SITE}/ns);@namespace url("${SITE}/ns");a{b:url(«»/a)}`,
    'a{b:url(«\\/a\\)b|/docs/a\\29 b»)}',
  ])('maps the CSS %s', (css) => maps(css, 'text/css'))

  it('goes on after a token too long to hold', async () => {
    const long = 'url(/x) '.repeat(20_000)
    await maps(`a{b:url("data:${long}");c:url(«»/a)}/*${long}*/a{b:url(«»/b)}`, 'text/css')
    await maps(`<svg><image href="data:${"<a href='/x'>".repeat(90_000)}"/><use href="«»/a"/></svg>`, 'image/svg+xml')
  })

  const site = `«${SITE}|${DOCS}»`
  it.each([
    [
      'application/xml',
      `<?xml version="1.0"?><?xml-stylesheet href="«»/s.xsl"?><urlset xmlns="${SITE}/ns"><url><loc>\n${site}/a?b&amp;c\n</loc>
       <image:loc>${site}/i</image:loc><xhtml:link href="${site}/de"/><loc>${SITE}.evil.test/</loc></url></urlset>`,
    ],
    [
      'application/rss+xml',
      `<rss><link>${site}/</link><title>${SITE}/</title><guid>${site}/1</guid><guid isPermaLink="false">${SITE}/1</guid>
       <enclosure url="${site}/a.mp3"/><description>&lt;a href="«»/a"&gt;</description><!-- <link>/a</link> -->
       <content:encoded><![CDATA[it's <img src="${site}/i">]]></content:encoded></rss>`,
    ],
    [
      'application/atom+xml',
      `<feed><id>${SITE}/</id><entry xml:base="//cdn.test/"><link href="/a"/></entry><link href="«»/b"/></feed>`,
    ],
    ['image/svg+xml', '<svg><style><![CDATA[a>b{fill:url(«»/p)}]]></style><image xlink:href="«»/i"/></svg>'],
    ['application/xhtml+xml', '<html><script src="«»/a"/><a href="«»/b">/c</a></html>'],
    ['application/xml', `<order><link>${SITE}/a</link></order>`],
    ['application/manifest+json', '{"name":"/a","start_url":"«»/?pwa","scope":"«»/","icons":[{"src":"«»/i.png"}]}'],
    ['application/json', '{ "url": "/a" }'],
    ['text/javascript', `import "/a"; fetch("${SITE}/b")`],
  ])('maps %s', (type, text) => maps(text, type))

  it('maps the sitemaps in robots.txt', () =>
    maps(`Sitemap: ${site}/a.xml\n# Sitemap: ${SITE}/\nsitemap:${site}/b.xml`, 'text/plain', {
      request: '/docs/robots.txt',
    }))

  it.each([
    [206, { range: 'bytes=0-1' }, { 'content-type': 'video/mp4', 'content-range': 'bytes 0-1/9', etag: '"v"' }],
    [304, { 'if-none-match': '"v"' }, { etag: '"v"' }],
  ])("keeps a video's %i, at one request", async (status, sent, answered) => {
    const { originRequests } = await testMeg(docs, {
      request: { url: '/docs/a.mp4', headers: sent },
      origin: { status, body: 'ab', headers: answered },
      expect: { status, headers: answered },
    })
    expect(originRequests).toHaveLength(1)
  })
})

describe('headers', () => {
  it.each([
    ['location', `${SITE}/a`, `${DOCS}/a`],
    ['set-cookie', 'a=1; Domain=site.test; Path=/', 'a=1; Domain=example.com; Path=/docs'],
    ['set-cookie', 'a=1; Domain=10.0.0.7', 'a=1'],
    ['operation-location', `${SITE}/jobs/1`, `${DOCS}/jobs/1`],
    ['sourcemap', '/a.map', '/docs/a.map'],
    ['reporting-endpoints', `a="/r", b="${SITE}/s", c="//x.test/"`, `a="/docs/r", b="${DOCS}/s", c="//x.test/"`],
    ['report-to', '{"group":"/g","endpoints":[{"url":"/r"}]}', '{"group":"/g","endpoints":[{"url":"/docs/r"}]}'],
    ['speculation-rules', '"/a.json", "b.json"', '"/docs/a.json", "b.json"'],
    ['link-template', '"/u/{id}{?q}"; title="/t"; anchor="/a"', '"/docs/u/{id}{?q}"; title="/t"; anchor="/docs/a"'],
    ['use-as-dictionary', 'match="/js/*", id="/1"', 'match="/docs/js/*", id="/1"'],
    ['timing-allow-origin', `https://x.test, ${SITE}`, 'https://x.test, https://example.com'],
    [
      'www-authenticate',
      `Basic realm="${SITE}/", Bearer realm="${SITE}/token",error_description="see, a_uri=\\"/a\\"", resource_metadata="${SITE}/.well-known/x"`,
      `Basic realm="${SITE}/", Bearer realm="${DOCS}/token",error_description="see, a_uri=\\"/a\\"", resource_metadata="${DOCS}/.well-known/x"`,
    ],
    ['www-authenticate', 'Digest realm="/a", domain="/a /b"', 'Digest realm="/a", domain="/docs/a /docs/b"'],
    ['location', `app://cb?code=1&iss=${encodeURIComponent(SITE)}`, `app://cb?code=1&iss=${encodeURIComponent(DOCS)}`],
    ['refresh', '3;url=/a', '3;url=/docs/a'],
    [
      'link',
      `</a,b>; title="</c>, d", <${SITE}/e>, <//x.test/>`,
      `</docs/a,b>; title="</c>, d", <${DOCS}/e>, <//x.test/>`,
    ],
    ['link', '</a>; as=style; integrity="x"', '</docs/a>; as=style'],
    ['link', '<>; imagesrcset="/a 1x, /b 2x"', '<>; imagesrcset="/docs/a 1x, /docs/b 2x"'],
    ['service-worker-allowed', '/', '/docs/'],
    ['access-control-allow-origin', SITE, 'https://example.com'],
    [
      CSP,
      `img-src site.test; script-src ${SITE}/js/`,
      `img-src site.test ${DOCS}/; script-src ${SITE}/js/ ${DOCS}/js/`,
    ],
    [CSP, 'frame-ancestors *.test; report-uri /r', 'frame-ancestors *.test https://example.com; report-uri /docs/r'],
    [CSP, "img-src 'self' *.site.test site.test:81", "img-src 'self' *.site.test site.test:81"],
  ])('maps %s: %s', (name, from, to) =>
    testMeg(docs, { request: '/docs/', origin: { headers: { [name]: from } }, expect: { headers: { [name]: to } } }),
  )

  it("lets 'self' still reach what lies outside the base path", () =>
    testMeg(based, {
      request: '/docs/',
      origin: { headers: { [CSP]: "img-src 'self'" } },
      expect: { headers: { [CSP]: `img-src 'self' ${SITE}` } },
    }))

  it.each([
    ['https://example.com', `${DOCS}/a?b`, SITE, `${SITE}/v2/a?b`],
    ['https://example.com', 'https://example.com/docsearch', SITE, `${SITE}/`],
    [
      'https://example.com.evil.test',
      'https://evil.test/docs/',
      'https://example.com.evil.test',
      'https://evil.test/docs/',
    ],
  ])('maps Origin %s and Referer %s, without varying by them', async (origin, referer, ...expected) => {
    const { originRequests } = await testMeg(based, {
      request: { url: '/docs/form', body: 'a=1', headers: { origin, referer } },
      expect: { headers: { vary: null } },
    })
    expect(['origin', 'referer'].map((name) => originRequests[0].headers.get(name))).toEqual(expected)
  })

  it('tells the origin of the public host only if a rule does', async () => {
    const request = { url: '/docs/', headers: { 'x-forwarded-host': 'claimed.test' } }
    const plain = (await asked(docs, request)).headers
    expect([plain.get('x-forwarded-host'), plain.get('x-forwarded-prefix')]).toEqual([null, null])
    const told = await asked([headers({ on: 'request', set: { 'x-forwarded-host': '%{host}' } }), docs], request)
    expect(told.headers.get('x-forwarded-host')).toBe('example.com')
  })
})

describe('an origin that writes the prefix', () => {
  const meg = mount({ at: '/blog', origin: SITE, prefixed: true })

  it.each([
    ['/blog/post', '/blog/post'],
    ['/blog', '/blog'],
    ['post', 'post'],
    ['/a.css', '/blog/a.css'],
    ['/blogger', '/blog/blogger'],
    [`${SITE}/blog/post`, 'https://example.com/blog/post'],
  ])('maps %s to %s', (from, to) => mapsLink(meg, '/blog/', from, to))

  it('still takes the prefix off requests', async () =>
    expect((await asked(meg, '/blog/post')).url).toBe(`${SITE}/post`))

  it.each([
    ['location', '/blog/post', '/blog/post'],
    ['location', `${SITE}/post`, 'https://example.com/blog/post'],
    ['set-cookie', 'a=1; Path=/blog/admin', 'a=1; Path=/blog/admin'],
    ['set-cookie', 'a=1; Path=/', 'a=1; Path=/blog'],
  ])('maps %s: %s', (name, from, to) =>
    testMeg(meg, { request: '/blog/', origin: { headers: { [name]: from } }, expect: { headers: { [name]: to } } }),
  )
})

describe('several mounts of one origin', () => {
  const manual = mount({ at: '/docs', origin: `${SITE}/manual` })
  const meg = [manual, mount({ at: '/forum', origin: `${SITE}/board` }), mount({ at: '/x', origin: 'https://x.test/' })]
  const answered = async (headers) =>
    (await testMeg(meg, { request: '/docs/a', origin: { headers }, repeat: false })).headers

  it.each([
    ['/board/1', '/forum/1'],
    ['../board/1', '/forum/1'],
    [`${SITE}/board/1`, 'https://example.com/forum/1'],
    ['/manual/b', '/docs/b'],
    ['/neither', `${SITE}/neither`],
  ])('maps %s to %s', async (from, to) => {
    await mapsLink(meg, '/docs/a', from, to)
    expect((await answered({ location: from })).get('location')).toBe(to)
  })

  it.each([
    ['/', ['/docs', '/forum']],
    ['/board/admin', ['/forum/admin']],
    ['/neither', ['/neither']],
  ])('sets a cookie for %s in each that it covers', async (path, paths) =>
    expect((await answered({ 'set-cookie': `a=1; Path=${path}` })).getSetCookie()).toEqual(
      paths.map((path) => `a=1; Path=${path}`),
    ),
  )

  it('sets a cookie once where one mount lies inside another', () =>
    testMeg([manual, mount({ at: '/', origin: `${SITE}/www` })], {
      request: '/docs/a',
      origin: { headers: { 'set-cookie': 'a=1; Path=/' } },
      expect: { headers: { 'set-cookie': 'a=1; Path=/' } },
    }))

  it("maps a Referer from another back to the origin's page", async () => {
    const { headers } = await asked(meg, { url: '/docs/a', headers: { referer: 'https://example.com/forum/1?q' } })
    expect(headers.get('referer')).toBe(`${SITE}/board/1?q`)
  })

  it.each([{ when: 'host=other.test' }, { enabled: false }])('does not link to one with %j', (keys) =>
    mapsLink([manual, mount({ at: '/forum', origin: `${SITE}/board`, ...keys })], '/docs/a', '/board', `${SITE}/board`),
  )
})

describe('styles allowed by hash', () => {
  const hash = (css) => `'sha256-${createHash('sha256').update(css).digest('base64')}'`
  const policy = `style-src ${hash('a{b:url(/a)}\n')}`

  it('allows the edited style, and not one that was blocked', async () => {
    const origin = ({ headers }) => ({
      status: headers.has('if-none-match') ? 304 : 200,
      body: '<style>a{b:url(/a)}\r\n</style><style>a{b:url(/b)}</style>',
      headers: { [CSP]: policy, etag: '"1"' },
    })
    const first = await testMeg(docs, {
      request: '/docs/',
      origin,
      expect: {
        body: '<style>a{b:url(/docs/a)}\r\n</style><style>a{b:url(/docs/b)}</style>',
        headers: { [CSP]: `${policy} ${hash('a{b:url(/docs/a)}\n')}`, etag: /mw1/ },
      },
    })
    await testMeg(docs, {
      request: { url: '/docs/', headers: { 'if-none-match': first.headers.get('etag') } },
      origin,
      expect: { status: 304, headers: { [CSP]: null } },
    })
  })

  it('does so for a policy in a meta tag', () =>
    maps(
      `<meta http-equiv="${CSP}" content="${policy}«| ${hash('a{b:url(/docs/a)}\n')}»"><style>a{b:url(«»/a)}\n</style>`,
    ))
})

it('refuses to loop on an http origin that insists on https', async () => {
  const meg = mount({ at: '/docs', origin: 'http://site.test' })
  const redirecting = (location) =>
    testMeg(meg, {
      request: '/docs/a?b',
      origin: { status: 301, headers: { location } },
      allowErrors: true,
      repeat: false,
    })
  expect(await redirecting(`${SITE}/a?b`)).toMatchObject({
    status: 502,
    errors: [expect.stringContaining('with https://')],
  })
  expect((await redirecting(`${SITE}/c`)).headers.get('location')).toBe(`${DOCS}/c`)
})
