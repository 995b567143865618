import { Hono } from 'hono'
import { defineRegistry, megway } from 'megway'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { uploads } from '../../../megs/uploads/uploads.ts'

const example = { rules: uploads.definition.example, registry: defineRegistry({ uploads }) }
const PNG = '\x89PNG\r\n\x1a\npixels'
const TYPE = 'multipart/form-data; boundary=edge'
const octets = (text) => Uint8Array.from(text, (char) => char.charCodeAt(0))
const part = (parameters, content, ...headers) =>
  `--edge\r\n${[`Content-Disposition: form-data; ${parameters}`, ...headers].join('\r\n')}\r\n\r\n${content}\r\n`
const file = (name, content = PNG, type = 'image/png') =>
  part(`name="f"; filename="${name}"`, content, `Content-Type: ${type}`)
const form = (...parts) => `${parts.join('')}--edge--\r\n`
const post = (body, headers = {}) => ({
  url: '/upload',
  body: octets(body),
  headers: { 'content-type': TYPE, ...headers },
})

async function expectRefused(subject, request, status, body?) {
  expect((await testMeg(subject, { request, expect: { status, body } })).originRequests).toEqual([])
}

/** What the runtime's own parser finds in the body that the origin gets, when it is sent in chunks of `size`. */
async function received(meg, body, size = body.length) {
  const app = new Hono().use(megway({ megs: [meg] })).post('*', async (c) => {
    const describe = async ([name, value]) =>
      typeof value === 'string'
        ? [name, value]
        : [value.name, value.type, String.fromCharCode(...(await value.bytes()))]
    return c.json(await Promise.all([...(await c.req.raw.formData())].map(describe)))
  })
  const chunks = body.match(new RegExp(`[^]{1,${size}}`, 'g')).map(octets)
  const response = await app.request('/', {
    method: 'POST',
    headers: { 'content-type': TYPE },
    body: ReadableStream.from(chunks),
  })
  return response.ok ? response.json() : response.status
}

it('runs its example', async () => {
  const request = post(form(file('a.png'), file('b.pdf', '%PDF-1.7', 'application/pdf')))
  const { originRequests } = await testMeg(example, { request, repeat: false, expect: { status: 200 } })
  expect(originRequests[0].text).toContain('filename="b.pdf"\r\nContent-Type: application/pdf\r\n\r\n%PDF-1.7\r\n')
  await expectRefused(example, post(form(...Array(4).fill(file('a.png')))), 413, 'There are more than 3 files.\n')
})

it.each([1, 2, 7, 1023, 1024, 5000])('passes fields and files on whole, in chunks of %i', async (size) => {
  const long = PNG + '\r\n--edg\xff'.repeat(200)
  const body = form(part('name="title"', 'Hello'), file('a.png', long), file('blob'))
  expect(await received(uploads({ types: ['image/png'] }), body, size)).toEqual([
    ['title', 'Hello'],
    ['a.png', 'image/png', long],
    ['blob', 'image/png', PNG],
  ])
})

it.each([
  ['a program called an image', file('a.png', 'MZ\x90\0')],
  ['a cut signature', file('a.png', '\x89PN')],
  ['an empty file', file('a.png', '')],
  ['SVG under image/*', file('a.svg', '<svg xmlns="http://www.w3.org/2000/svg"/>', 'image/svg+xml')],
  ['an image called a script', file('a.php', 'GIF89a')],
  ['a dot at the end', file('a.php.')],
  ['an escaped dot', file('a%2Ephp')],
  ['a script in filename*', part(`name="f"; filename="a.png"; filename*=UTF-8''a.php`, PNG)],
  ['a script in filename', part(`name="f"; filename*=UTF-8''a.png; filename="a.php"`, PNG)],
  ['filename* alone', part(`name="f"; filename*=UTF-8''a.png`, 'text')],
  ['content under an empty name', file('', 'text')],
  ['a typed part with no name', part('name="f"', 'text', 'Content-Type: application/octet-stream')],
  ['a transfer encoding', part('name="f"; filename="a.png"', PNG, 'Content-Transfer-Encoding: quoted-printable')],
  ['nested multipart', part('name="f"', PNG, 'Content-Type: multipart/mixed; boundary=in')],
])('gives 415 for %s', (_, offending) => expectRefused(example, post(form(offending)), 415))

it.each([
  ['no closing boundary', ''],
  ['no boundary at all', 'text'],
  ['a header without a colon', form('--edge\r\nnonsense\r\n\r\n\r\n')],
  ['two dispositions', form(part('name="f"', 'text', 'Content-Disposition: form-data; name="f"; filename="a.php"'))],
  ['two file names', form(part('name="f"; filename="a.png"; FILENAME="a.php"', PNG))],
  ['a file name in sections', form(part('name="f"; filename*0="a."; filename*1="php"', 'text'))],
  ['a file name inside the name', form(part('name="f; filename=a.php"', 'text'))],
  ['a file name in another header', form(part('name="f"', 'text', 'X-Note: filename="a.php"'))],
  ['an escaped quote', form(part('name="f\\"; filename="a.png"', PNG))],
  ['a space before "="', form(part('name="f"; filename ="a.php"', 'text'))],
  ['a NUL in the file name', form(part(`name="f"; filename*=UTF-8''a.php%00.png`, PNG))],
])('gives 400 for %s', (_, body) => expectRefused(example, post(body || file('a.png')), 400))

it.each([
  'multipart/form-data',
  'multipart/form-data; boundary=""',
  'multipart/form-data boundary=edge',
  `${TYPE}; boundary=other`,
  'multipart/form-data; xboundary=other; boundary=edge',
  `${TYPE}, text/plain`,
  `text/plain, ${TYPE}`,
])('gives 400 for the type %s', (type) =>
  expectRefused(example, post(form(file('a.png')), { 'content-type': type }), 400),
)

it('shows the origin no part that a laxer parser would find', async () => {
  const hidden = file('a.php', 'code').replace('--edge', '--edge-and-more')
  const request = post(`preamble\r\n${form(part('name="a"', `1\r\n${hidden}`))}${file('b.php')}`)
  const [{ headers, text }] = (await testMeg(example, { request, repeat: false })).originRequests
  const pieces = text.split(`--${headers.get('content-type').split('boundary=')[1]}`)
  expect(pieces).toEqual(['', expect.stringContaining('name="a"'), '--\r\n'])
})

it('corrects a false type, and tells look-alikes by name', async () => {
  const meg = uploads({ types: ['image/*', 'text/plain', 'text/csv', 'image/svg+xml'] })
  const svg = '<?xml version="1.0"?>\n<!-- a -->\n<svg >'
  const found = await received(
    meg,
    form(file('a.jpg', PNG, 'text/html'), file('b.CSV', 'a,b', 'application/vnd.ms-excel'), file('c.svg', svg)),
  )
  expect(found.map(([, type]) => type)).toEqual(['image/png', 'text/csv', 'image/svg+xml'])
  expect(await received(meg, form(file('a.txt', ' <html>')))).toBe(415)
})

it('counts neither an empty file input nor a JSON field as a file', async () => {
  const body = form(
    file('', '', 'application/octet-stream'),
    part('name="meta"', '{}', 'Content-Type: application/json'),
  )
  expect(await received(uploads({ maxFiles: 0, types: ['image/png'] }), body)).toHaveLength(2)
})

it('allows each size up to its limit', async () => {
  const meg = uploads({ maxFileSize: '2 KB', maxFieldSize: 5 })
  expect(await received(meg, form(part('name="a"', '12345'), file('a', 'x'.repeat(2048))))).toHaveLength(2)
  await expectRefused(meg, post(form(part('name="a"', '123456'))), 413, 'A field is larger than 5 bytes.\n')
  expect(await received(meg, form(file('a', 'x'.repeat(2049))), 100)).toBe(413)
  expect(await received(meg, form(...Array(1001).fill(part('name="a"', ''))))).toBe(413)
})

it('limits other bodies by size alone, or refuses them', async () => {
  const json = (body) => post(body, { 'content-type': 'application/json' })
  expect((await testMeg(uploads({ maxSize: 4 }), { request: json('1234') })).originRequests[0].text).toBe('1234')
  await expectRefused(uploads({ maxSize: 4 }), json('12345'), 413)
  await expectRefused(uploads({ onlyMultipart: true }), json('1'), 415)
})

it('judges a compressed body by what it holds', async () => {
  const gzip = (text) =>
    new Response(new Blob([octets(text)]).stream().pipeThrough(new CompressionStream('gzip'))).bytes()
  const request = { ...post('', { 'content-encoding': 'gzip' }), body: await gzip(form(file('a.png', 'text'))) }
  await expectRefused(example, request, 415, /type that is not accepted/)
  await expectRefused(example, post('text', { 'content-encoding': 'lzma' }), 415, /Content-Encoding/)
})

it('refuses bad options at load', () => {
  expect(() => uploads({ types: ['image/jpg'] })).toThrow('These can: image/jpeg')
  expect(() => uploads({ maxSize: '10 megs' })).toThrow('such as "500 KB"')
  expect(uploads({ maxFileSize: '1 GB' }).warnings[0].message).toContain('maxSize is 100 MB')
})

it.each([
  ['\xff\xfe', '$&\0'],
  ['\xfe\xff', '\0$&'],
])('takes UTF-16 for text, unless it starts with a tag (%#)', async (mark, unit) => {
  const meg = uploads({ types: ['text/csv'] })
  const saved = (text) => post(form(file('a.csv', mark + text.replace(/./gs, unit), 'text/csv')))
  await testMeg(meg, { request: saved('a;b\r\n'.repeat(300)), repeat: false, expect: { status: 200 } })
  await expectRefused(meg, saved(' <script>'), 415)
})

const passedOn = async (meg, body) =>
  (await testMeg(meg, { request: post(body), repeat: false, expect: { status: 200 } })).originRequests[0].text

it.each([
  file('page.mhtml', 'From: <Saved by Blink>\r\n', 'multipart/related'),
  ...['a\tb.png', 'a\\', 'a\\\\', 'a\x1b.png', 'get?filename=a b;c.png', 'a%22b.png'].map((name) => file(name, 'x')),
  part('name="f\\"; filename="a.png"', 'x'),
  part('name="a\\"', 'x'),
])('with no types, passes what a browser sends, as it was: %j', async (sent) =>
  expect(await passedOn(uploads(), form(sent))).toContain(sent.slice('--edge'.length)),
)

it.each(['a\tb.png', 'photo\\', 'get?filename=a.png'])('takes an image called %j', async (name) =>
  expect(await passedOn(uploads({ types: ['image/png'] }), form(file(name)))).toContain(`filename="${name}"`),
)

it.each([
  [415, file('a.php\\')],
  [415, file('a.png', PNG, 'multipart/related; boundary=in')],
  [415, file('a.png', PNG, 'multipart/mixed')],
  [415, part('name="f"', PNG, 'Content-Type: multipart/related')],
  [400, file('a\\', PNG, 'image/png.php"')],
  [400, file('filename=a.php b.png')],
  [400, file('a; filename=a.php; filename=b.png')],
])('still gives %i for %j', (status, offending) => expectRefused(example, post(form(offending)), status))

it('counts a file whose field name ends in a backslash', () =>
  expectRefused(uploads({ maxFiles: 0 }), post(form(part('name="f\\"; filename="a"', 'x'))), 413))
