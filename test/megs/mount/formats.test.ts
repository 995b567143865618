import { testMeg } from 'megway/testing'
import { describe, expect, it } from 'vitest'
import { headers } from '../../../megs/headers.ts'
import { mount } from '../../../megs/mount/mount.ts'

const SITE = 'https://site.test'
const APP = 'https://example.com/app'
const XML = 'application/xml; charset=utf-8'
const plain = mount({ at: '/app', origin: SITE })
const scripted = mount({ at: '/app', origin: SITE, scripts: true })
const based = mount({ at: '/app', origin: `${SITE}/v2` })

/** `«a|b»` is what the origin has and what the client has, `«»` is the prefix, and `§` is the site's URL. */
const sides = (text) =>
  [0, 1].map((index) =>
    text.replaceAll('§', `«${SITE}|${APP}»`).replace(/«(.*?)»/gs, (_, pair) => (pair || '|/app').split('|')[index]),
  )

async function maps(text, type, { megs = [plain, scripted], status = 200, url = '/app/a/b', ...request } = {}) {
  const [body, expected] = sides(text)
  const origin = { status, body, headers: { 'content-type': type } }
  for (const meg of megs) await testMeg(meg, { request: { url, ...request }, origin, expect: expected })
}

const sent = async (meg, request) => (await testMeg(meg, { request: { url: '/app/a', ...request } })).originRequests[0]

describe('WebDAV', () => {
  const bodies = [
    '<D:multistatus xmlns:D="DAV:"><D:response><D:href>«»/dav/a%20b/é&amp;</D:href><D:href>\n §/dav/a </D:href></D:response></D:multistatus>',
    '<multistatus xmlns="DAV:"><href><![CDATA[«»/a]]></href><href>b</href><href>mailto:a@b.test</href><href/>/c</multistatus>',
    '<c:a xmlns:c="urn:c" xmlns:d="DAV:"><d:href xmlns:d="urn:d">/a</d:href><c:href>/b</c:href><d:href>«»/c</d:href><href>/d</href></c:a>',
    `<a xmlns="DAV:"><calendar-data>URL:${SITE}/a ${APP}/a &lt;href>/a&lt;/href><![CDATA[<href>/a</href>]]></calendar-data><sync-token>${SITE}/1</sync-token></a>`,
    '<activelock xmlns="DAV:"><owner><href>/me</href></owner><locktoken><href>/1</href></locktoken><lockroot><href>«»/a</href></lockroot></activelock>',
    '<prop xmlns="DAV:"><owner><href>«»/principals/me</href></owner></prop>',
  ]

  it.each(bodies)('maps %s in a response', (body) => maps(body, XML, { method: 'REPORT', status: 207 }))

  it.each(bodies)('maps %s in a request', async (text) => {
    const [expected, body] = sides(text)
    for (const type of [XML, 'application/x-www-form-urlencoded'])
      expect((await sent(scripted, { method: 'REPORT', body, headers: { 'content-type': type } })).text).toBe(expected)
  })

  it.each([
    ['LOCK', 200],
    ['PUT', 423],
    ['GET', 403],
  ])('maps the answer to a %s with status %i', (method, status) =>
    maps('<error xmlns="DAV:"><href>«»/a</href></error>', 'text/xml', { method, status }),
  )

  it('leaves a stored listing alone', () => maps('<multistatus xmlns="DAV:"><href>/a</href></multistatus>', XML))

  it("leaves paths as they are for the application's own script", () =>
    maps(`<a xmlns="DAV:"><href>/a</href><href>§/b</href><data>${SITE}</data></a>`, XML, {
      megs: [scripted],
      method: 'PROPFIND',
      status: 207,
      headers: { 'sec-fetch-site': 'same-origin', 'sec-fetch-dest': 'empty' },
    }))

  it('gives a path outside the mount its host', async () =>
    expect(
      (
        await sent(based, {
          method: 'REPORT',
          body: '<href xmlns="DAV:">/secret</href>',
          headers: { 'content-type': XML },
        })
      ).text,
    ).toBe('<href xmlns="DAV:">https://example.com/secret</href>'))

  it('leaves a Destination that is only a name', async () =>
    expect((await sent(plain, { method: 'COPY', headers: { destination: 'b' } })).headers.get('destination')).toBe('b'))

  it('answers for the bare prefix without a redirect', async () =>
    expect((await sent(plain, { url: '/app', method: 'PROPFIND' })).url).toBe(`${SITE}/`))

  it.each([
    ['destination', '«/v2|/app»/b%20c%40'],
    ['destination', `«${SITE}/v2|http://example.com/app»/b/`],
    ['if', `<«${SITE}/v2|${APP}»/a> (<urn:1> ["a)</app/b>"]) <«/v2|/app»/b> (Not </app/token>)`],
  ])('maps %s: %s', async (name, text) => {
    const [expected, value] = sides(text)
    expect((await sent(based, { method: 'MOVE', headers: { [name]: value } })).headers.get(name)).toBe(expected)
  })

  it.each([
    '/secret',
    '/v2/a',
    '/app/../secret',
    '/app/..%2Fsecret',
    'https://example.com/secret',
    `${SITE}/secret`,
    '//x.test/app/a',
  ])('refuses to copy to %s', async (destination) => {
    const request = { url: '/app/a', method: 'COPY', headers: { destination, 'x-signature': '1' } }
    expect((await testMeg(based, { request, expect: { status: 502 } })).originRequests).toEqual([])
  })
})

describe('a stored file', () => {
  const content = `<svg><a href="/a" style="b:url(/b)">["${SITE}/c", "${APP}/d"]</a></svg>`
  const password = { authorization: 'Basic YTpi', 'user-agent': 'curl/8', accept: '*/*' }

  describe.each([{ 'user-agent': 'rclone/v1.60' }, { 'user-agent': 'WebDAVFS/3.0' }, { translate: 'f' }, password])(
    'for %j',
    (client) => {
      it.each(['text/html', 'text/css', 'image/svg+xml', 'application/json'])(
        'passes both ways as %s',
        async (type) => {
          const origin = { body: content, headers: { 'content-type': type, etag: '"1"' } }
          await testMeg(scripted, {
            request: { url: '/app/a.x', headers: client },
            origin,
            expect: { body: content, headers: { etag: /"1"/, 'cache-control': /private/ } },
          })
          const put = { url: '/app/a.x', method: 'PUT', body: content, headers: { ...client, 'content-type': type } }
          expect((await sent(scripted, put)).text).toBe(content)
        },
      )
    },
  )

  it('passes for any client where a rule says so', () =>
    maps(content, 'text/html', { megs: [[headers({ on: 'request', set: { translate: 'f' } }), scripted]] }))

  it('passes as a download', () =>
    testMeg(scripted, {
      request: '/app/a',
      origin: { body: content, headers: { 'content-disposition': 'attachment' } },
      expect: content,
    }))

  it.each([
    ['a browser', '/app/a.html', { ...password, 'user-agent': 'Mozilla/5.0' }],
    ['a feed reader', '/app/a.xml', { ...password, accept: 'application/rss+xml' }],
    ['a phone', '/app/a.html', { 'user-agent': 'Mozilla/5.0 (Linux; Android 10; davinci)' }],
    ['a folder', '/app/a/', { 'user-agent': 'rclone/v1.60' }],
  ])('is not suspected for %s', (_, url, headers) =>
    maps('<a href="«»/a">', 'text/html', { url, headers, megs: [plain] }),
  )
})

describe('event streams', () => {
  it.each([
    'event: endpoint\ndata: «»/messages/?id=1\n\nevent: message\ndata: /a\n\ndata: /b\n\n',
    ': hi\r\n\r\ndata:«»/é\r\nevent:endpoint\r\n\r\nevent: endpoint\rdata: §/m\r\r',
    'event: endpoint\ndata: messages\n\nevent: endpoints\ndata: /a\n\ndata: /unfinished',
    `data: /${'a'.repeat(9000)}\n\nevent: endpoint\ndata: «»/m\n\n`,
  ])('maps the endpoint in %j', (text) => maps(text, 'text/event-stream'))
})

describe('HLS', () => {
  it.each([
    '#EXTM3U\r\n#EXTINF:2,URI="/title"\r\n«»/seg/1.ts?a=/b\r\n\r\n2.ts\r\n§/3.ts\r\n//cdn.test/4.ts\r\n# /5.ts\r\n«../../é.ts|/app/%C3%A9.ts»',
    '\ufeff#EXTM3U\n#EXT-X-KEY:METHOD=AES-128,URI="«»/k",IV=0x1\n#EXT-X-MAP:URI="§/i.mp4"\n#EXT-X-KEY:URI="skd://a"\n',
    '#EXTM3U\n#EXT-X-MEDIA:NAME="/a,URI=",URI="«»/a.m3u8"\n#EXT-X-CONTENT-STEERING:SERVER-URI="«»/s"\n#EXT-X-DATERANGE:X-ASSET-LIST="«»/l"\n',
    '#EXTM3U\n#EXT-X-DEFINE:NAME="p",VALUE="/v"\n#EXT-X-DEFINE:NAME="h",VALUE="§"\n«{$p}|/app/v»/1.ts\n{$h}/2.ts\n«»/a{$p}/3.ts\n',
    '/not/a/playlist\n',
  ])('maps %j', (text) => maps(text, 'application/vnd.apple.mpegurl'))

  it('knows a playlist by its name, and a player with a password from a sync client', () =>
    maps('#EXTM3U\n«»/1.ts\n', 'application/octet-stream', {
      url: '/app/a.m3u8',
      headers: { authorization: 'Basic YTpi' },
    }))
})

describe('DASH', () => {
  it.each([
    '<MPD><Location>§/a.mpd</Location><Period xlink:href="«»/p"><SegmentTemplate media="«»/v/$Number%05d$.m4s" initialization="i.mp4"/></Period></MPD>',
    '<MPD><BaseURL>«»/v/</BaseURL><BaseURL>§/w/</BaseURL><SegmentList><Initialization sourceURL="«»/i"/><SegmentURL media="«»/1" index="«»/x"/></SegmentList></MPD>',
    '<MPD><Period><BaseURL>//cdn.test/</BaseURL><BaseURL>«»/b/</BaseURL><Representation><SegmentURL media="/1"/></Representation></Period><Period><SegmentURL media="«»/2"/></Period></MPD>',
    '<MPD><UTCTiming schemeIdUri="urn:mpeg:dash:utc:http-iso:2014" value="«»/time"/><Role value="/a"/></MPD>',
  ])('maps %s', (text) => maps(text, 'application/dash+xml'))

  it('knows a manifest by its name', () => maps('<MPD><BaseURL>«»/v/</BaseURL></MPD>', XML, { url: '/app/a.mpd' }))
})

describe('OAuth discovery', () => {
  const RESOURCE = '/.well-known/oauth-protected-resource'
  const SERVER = '/.well-known/oauth-authorization-server'

  it.each([`/app${RESOURCE}/mcp`, `${RESOURCE}/app/mcp`, `${SERVER}/app`])('maps %s', (url) =>
    maps('{"resource":"§/mcp","issuer":"§","authorization_servers":["https://id.test"]}', 'application/json', { url }),
  )

  it('follows a base path', async () => {
    const challenge = (url) => ({ 'www-authenticate': `Bearer resource_metadata="${url}"` })
    await testMeg(based, {
      request: '/app/mcp',
      origin: { status: 401, headers: challenge(`${SITE}${RESOURCE}/v2/mcp`) },
      expect: { headers: challenge(`https://example.com${RESOURCE}/app/mcp`) },
    })
    expect((await sent(based, { url: `${RESOURCE}/app/mcp` })).url).toBe(`${SITE}${RESOURCE}/v2/mcp`)
  })

  it.each(['text/html', 'application/json'])('serves no other %s outside the prefix', (type) =>
    testMeg(plain, {
      request: { url: `${SERVER}/app`, headers: { translate: 'f' } },
      origin: { body: '{"secret":1}', headers: { 'content-type': type } },
      expect: { status: 404, body: '' },
    }),
  )

  it('does not lead to the rest of the origin', async () =>
    expect(
      (await testMeg(plain, { request: `${SERVER}/app/..%2F..%2Fadmin`, allowErrors: true })).originRequests,
    ).toEqual([]))

  it("leaves the main site's own", async () =>
    expect((await sent(plain, { url: SERVER })).url).toBe(`https://origin.test${SERVER}`))
})
