import { headers, html, json, replace, respond } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { describe, expect, it } from 'vitest'
import { editor } from '../support/megs.ts'
import { typed } from '../support/messages.ts'

describe('a guard', () => {
  const status = async (when, request) =>
    (await testMeg(respond({ when, status: 403 }), { request, repeat: false })).status

  it.each([
    ['path~/admin*', '/;x/admin'],
    ['path=/x/admin/*', '/x/admin./p'],
    ['path=/x/admin/*', '/x/admin%20/p'],
    ['path=/x/admin/*', '/x;a=1/admin;b/p'],
    ['path=/x/admin/*', '/x%5Cadmin%5Cp'],
    ['path=/admin*', '/%2561dmin'],
    ['path=/admin*', '/ADMIN'],
    ['path=/admin', '/x/%252e%252e/admin'],
    ['path=/admin', '/x/..%20/admin'],
    ['path!=/public/*', '/public/%252e%252e/admin'],
    ['path=/secret', '/secret/'],
    ['path=*.sql', '/dump.sql;.png'],
    ['path=*.sql', '/dump.sql%00.png'],
    ['path=*.sql', '/dump.sql::$DATA'],
    ['original.path=/admin*', '/;/admin'],
    ['path!=*.css', '/admin;.css'],
    ['!(path=*.css)', '/admin;.css'],
  ])('on %s refuses %s', async (when, path) => expect(await status(when, path)).toBe(403))

  it.each([
    ['path!=/docs/*', '/docs/'],
    ['!(path=/Public/*)', '/Public/a'],
    ['path=/admin*', '/shop;jsessionid=1'],
  ])('on %s lets %s pass', async (when, path) => expect(await status(when, path)).toBe(200))

  it('serves nothing under another spelling', () =>
    testMeg(respond({ when: 'path=/a', status: 301, headers: { location: '/a/' } }), {
      request: '/a/',
      origin: 'page',
      expect: 'page',
    }))

  it('leaves a rule that may be skipped to the path as it is', () =>
    testMeg(headers({ when: 'path=/a', set: { x: 1 } }), { request: '/A/', expect: { headers: { x: null } } }))

  it('varies by what it read under another spelling', () =>
    testMeg(respond({ when: 'path=/admin* & request.x-staff!=1', status: 403 }), {
      request: { url: '/;/admin', headers: { 'x-staff': '1' } },
      expect: { status: 200, headers: { vary: 'X-Staff' } },
    }))
})

describe('a redaction', () => {
  const hide = html({ select: '.x', remove: true, onError: 'fail' })
  const hideKey = (when) => json({ remove: ['/key'], ...(when && { when }) })
  const PAGE = '<p>a</p><p class=x>SECRET</p>'

  it('follows the path as servers read it', () =>
    testMeg(hideKey('path=/api/*'), {
      request: '/api;v=1/users',
      origin: typed('application/json', '{"key":1}'),
      expect: '{}',
    }))

  it.each(['', 'unknown/unknown', 'application/unknown', '*/*', 'html', 'application/xhtml+xml'])(
    'reads HTML typed %j',
    (type) =>
      testMeg(hide, { origin: typed(type, PAGE), expect: { body: '<p>a</p>', headers: { 'content-type': type } } }),
  )

  it.each(['', 'text/plain', 'text/html'])('reads JSON typed %j', (type) =>
    testMeg(hideKey('path=/'), { origin: typed(type, '{"key":"SECRET","a":1}'), expect: '{"a":1}' }),
  )

  it.each(['[[1,{"key":1}]]', '\ufeff[[1e3],[{"key":1}]]', `${' '.repeat(2000)}[[{"key":1}]]`])(
    'knows JSON by its start: %#',
    async (body) => {
      const { text } = await testMeg(json({ when: 'path=/', remove: ['/*/*/key'] }), {
        origin: typed('text/html', body),
      })
      expect(text).toMatch(/\{\}\]\]$/)
    },
  )

  it('reads an untyped body that begins with text, or that a condition on its type would miss', async () => {
    await testMeg(hide, { origin: typed('', `Warning: ${PAGE}`), expect: 'Warning: <p>a</p>' })
    await testMeg(replace({ when: 'content-type=text/html', pairs: [['SECRET', '']], onError: 'fail' }), {
      origin: typed('', '<p>SECRET'),
      expect: '<p>',
    })
  })

  it('reads a fragment as the HTML that it becomes', () => {
    const include = editor(
      'include',
      async ({ body, subrequest }) => body.set(await (await subrequest('/part')).text()),
      { when: 'path=/' },
    )
    const origin = ({ url }) => (url.endsWith('/part') ? typed('text/plain', PAGE) : typed('text/csv', ''))
    return testMeg([include, hide], { origin, expect: '<p>a</p>' })
  })

  it.each([
    ['', Uint8Array.from([0x89, 0x50, 0x4e, 0x47, 13, 10, 0x1a, 10, ...new TextEncoder().encode(PAGE)])],
    ['application/octet-stream', PAGE],
    ['text/plain', `[info] ${PAGE}`],
  ])('passes a download typed %j', (type, body) =>
    testMeg([hide, hideKey()], {
      origin: typed(type, body, { etag: '"1"' }),
      expect: { body, headers: { etag: /"1"$/ } },
    }),
  )

  it('leaves an untyped body alone under a rule that may be skipped', () =>
    testMeg(html({ select: '.x', remove: true }), { origin: typed('', PAGE), expect: PAGE }))
})
