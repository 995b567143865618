import { expect, it } from 'vitest'
import { finish, readUntil } from '../../support/client.ts'
import { serving } from '../../support/origin.ts'
import { dripping, FOO, holding, useProxy } from '../../support/proxy.ts'

const proxy = useProxy({
  edit: `megs: [${FOO}]`,
  accents: "megs: [replace({ when: 'content-type=text/* | content-type=*xml', pairs: [['foo', 'é€日']] })]",
  steps: `megs: [${FOO}, editor('text', ({ body }) => body.text(String)), html({ select: 'p', set: { a: 1 } }), replace({ regex: true, pairs: [['b.r', '[$&]']] })]`,
  host: "megs: [replace({ when: 'host=host.test', pairs: [['foo', 'quux']] })]",
})

const latin1 = (text) => Buffer.from(text, 'latin1')
const typed = (type) => ({ 'content-type': type })

it('gives the same output when a match or a character is split at any byte', async () => {
  const page = Buffer.from('<p>😀foo é b日r</p>')
  for (let at = 1; at < page.length; at++) {
    proxy.origin.handler = dripping([page.subarray(0, at), page.subarray(at)])
    expect((await proxy.get('steps')).text).toBe('<p a="1">😀quux é [b日r]</p>')
  }
})

it.each([
  ['the header', 'text/html; charset=ISO-8859-1', latin1('caf\xe9 \x80 foo'), 'café € é€日'],
  ['a meta tag', 'text/html', latin1('<meta charset=koi8-r>\xd6 foo'), '<meta charset="utf-8">ж é€日'],
  [
    'a late meta tag',
    'text/html',
    latin1(`\xd6${' '.repeat(9000)}<meta http-equiv="content-type" content="text/html; charset=koi8-r">foo`),
    `ж${' '.repeat(9000)}<meta http-equiv="content-type" content="text/html; charset=utf-8">é€日`,
  ],
  [
    'a meta tag, under an unknown label',
    'text/html; charset=bogus',
    latin1('<meta charset=koi8-r>\xd6 foo'),
    '<meta charset="utf-8">ж é€日',
  ],
  ['a CSS rule', 'text/css', latin1('@charset "koi8-r"; \xd6 foo'), '@charset "UTF-8"; ж é€日'],
  [
    'a UTF-16 BOM, against the header',
    'text/html; charset=iso-8859-1',
    Buffer.from('\ufeff😀 foo', 'utf16le'),
    '😀 é€日',
  ],
  ['a UTF-8 BOM, against the header', 'text/html; charset=iso-8859-1', Buffer.from('\ufeffé foo'), '\ufeffé é€日'],
  ['the header, as UTF-16BE', 'text/plain; charset=utf-16be', Buffer.from('é foo', 'utf16le').swap16(), 'é é€日'],
  [
    'the header, as Shift_JIS with an "f" for a second byte',
    'text/html; charset=shift_jis',
    latin1('\x83foo foo'),
    'デoo é€日',
  ],
  ['nothing, being UTF-8', 'text/html', Buffer.from('é foo'), 'é é€日'],
  ['nothing, being ASCII', 'text/html', Buffer.from('foo'), 'é€日'],
])('a charset declared by %s comes out as labelled UTF-8', async (_, type, body, expected) => {
  for (const handler of [
    serving(body, typed(type)),
    dripping([body.subarray(0, 1), body.subarray(1, 12), body.subarray(12)], typed(type)),
  ]) {
    proxy.origin.handler = handler
    const { text, headers } = await proxy.get('accents')
    expect(text).toBe(expected)
    expect(headers['content-type']).toBe(`${type.split(';')[0]}; charset=utf-8`)
  }
})

it('rewrites an XML declaration', async () => {
  proxy.origin.handler = dripping(
    ['<?xml version="1.0" enc', latin1('oding="koi8-r"?><a>\xd6 foo</a>')],
    typed('application/rss+xml'),
  )
  expect((await proxy.get('accents')).text).toBe('<?xml version="1.0" encoding="UTF-8"?><a>ж é€日</a>')
})

it("tells a recoded page's forms and scripts the encoding that they had", async () => {
  proxy.origin.handler = serving('<form></form><script src=a.js></script>', typed('text/html; charset=shift_jis'))
  expect((await proxy.get('edit')).text).toBe(
    '<form accept-charset="shift_jis"></form><script src=a.js charset="shift_jis"></script>',
  )
})

it('leaves an undeclared legacy page to the browser, inserts in ASCII, and matches inside no character', async () => {
  const japanese = '\x93\xfa\x96\x7b\x8c\xea\x82\xcc\x83foo'
  proxy.origin.handler = serving(latin1(`${japanese} foo<script>"foo"</script>`), typed('text/html'))
  const { bytes, headers } = await proxy.get('accents')
  expect(bytes.toString('latin1')).toBe(`${japanese} &#233;&#8364;&#26085;<script>"\\u00e9\\u20ac\\u65e5"</script>`)
  expect(headers['content-type']).toBe('text/html')
})

it('does not stall a slow page to look for a meta tag, and still agrees with one that comes', async () => {
  proxy.origin.handler = holding('<p>foo first', latin1('<meta charset=koi8-r>\xd6 foo'), typed('text/html'))
  const response = await proxy.open('accents')
  expect(await readUntil(response, 'first')).toBe('<p>&#233;&#8364;&#26085; first')
  proxy.origin.handler.release()
  const { bytes, headers } = await finish(response)
  expect([bytes.toString('latin1'), headers['content-type']]).toEqual([
    '<meta charset=koi8-r>\xd6 &#233;&#8364;&#26085;',
    'text/html',
  ])
})

it('leaves invalid bytes in a UTF-8 page untouched', async () => {
  const invalid = '\xff\xc3 \xed\xa0\x80\xf0\x9f\xc3\xa9\xe2\x82'
  proxy.origin.handler = dripping(
    [...latin1(`${invalid}foo<p t="${invalid}">${invalid}`)].map((byte) => Buffer.of(byte)),
  )
  expect((await proxy.get('steps')).bytes.toString('latin1')).toBe(`${invalid}quux<p t="${invalid}" a="1">${invalid}`)
})

it.each(['font/woff2', 'image/png', 'application/octet-stream'])(
  'leaves %s alone under a rule on the host',
  async (type) => {
    const bytes = latin1('\0\xfffoo')
    proxy.origin.handler = serving(bytes, { ...typed(type), etag: '"1"' })
    expect(await proxy.get('host')).toMatchObject({ bytes, headers: { etag: '"1"', 'content-length': '5' } })
  },
)
