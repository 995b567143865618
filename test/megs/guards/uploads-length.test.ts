import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { SameLengthFraming } from '../../../megs/uploads/framing.ts'
import { inspectParts } from '../../../megs/uploads/inspect.ts'
import { uploads } from '../../../megs/uploads/uploads.ts'

// Past a megabyte an upload streams, under the length that the client declared.

const FILLING = 'x'.repeat(1024 * 1024)
const octets = (text) => Uint8Array.from(text, (char) => char.charCodeAt(0))
const file = (name, type, start) =>
  `--edge\r\nContent-Disposition: form-data; name="f"; filename="${name}"\r\nContent-Type: ${type}\r\n\r\n${start}…\r\n`
const PDF = file('a.pdf', 'application/pdf', '%PDF-')
const CLOSE = '--edge--\r\n'
const DOCX = 'application/vnd.openxmlformats-officedocument.wordprocessingml.document'

/** What the origin gets, or the refusal. "…" stands for a megabyte. */
async function forwarded(template) {
  const body = octets(template.replace('…', FILLING))
  const headers = { 'content-type': 'multipart/form-data; boundary=edge', 'content-length': String(body.length) }
  let received
  async function origin(request) {
    const bytes = await request.bytes()
    const boundary = request.headers.get('content-type').split('boundary=')[1]
    expect([bytes.length, boundary]).toEqual([body.length, expect.not.stringMatching('edge')])
    received = new TextDecoder().decode(bytes).replace(FILLING, '…').replaceAll(`--${boundary}`, '--new')
    return ''
  }
  const meg = uploads({ types: ['application/pdf', 'image/*', DOCX] })
  const { status, text } = await testMeg(meg, { request: { body, headers }, origin, repeat: false })
  return status === 200 ? received : `${status} ${text}`
}

it.each([
  ['as browsers write it', PDF + CLOSE],
  ['with no final line end', `${PDF}--edge--`],
  ['with bare line feeds', (PDF + CLOSE).replaceAll('\r', '')],
  ['with no space after a colon', (PDF + CLOSE).replaceAll(': ', ':')],
])('changes only the boundary of a body %s', async (_, body) =>
  expect(await forwarded(body)).toBe(body.replaceAll('--edge', '--new')),
)

it('makes up for what lies outside the parts, and leaves a lax parser nothing to find', async () => {
  const hiding = PDF.replace('…', '…\r\n--edge-and-more\r\n')
  expect(await forwarded(`ab\r\n${hiding}${CLOSE}cd`)).toBe(
    `${hiding.replace('--edge', '--new')}--new--\r\n\r\n\r\n\r\n`,
  )
})

it.each([
  ['a.jpg', 'image/jpeg', 'GIF89a', 'image/gif'],
  ['a.png', 'image/png', '\xff\xd8\xff', 'image/jpeg'],
  ['a.docx', 'application/x-zip-compressed', 'PK\x03\x04', 'application/octet-stream'],
  ['a.pdf', 'text/html', '%PDF-', undefined],
])('gives %s, falsely called %s, the best type that fits', async (name, type, start, corrected) => {
  const received = await forwarded(file(name, type, start) + CLOSE)
  expect([received.slice(0, 5), /Content-Type: ?(.*)/.exec(received)?.[1]]).toEqual(['--new', corrected])
})

it.each([
  ['missing or mixed line ends', `${PDF.slice(0, -2)}\n--edge--`],
  ['too much outside its parts', PDF + CLOSE + ' '.repeat(100_000)],
])('refuses a body that has %s', async (reason, body) =>
  expect(await forwarded(body)).toBe(`400 The multipart body has ${reason}.\n`),
)

const stepUnder = (boundary) =>
  inspectParts('edge', new SameLengthFraming(boundary), { maxFieldSize: 1, formats: undefined })

it('refuses content that has guessed a short boundary, even across chunks', () => {
  const step = stepUnder('abcd')
  step(octets(`${PDF.replace('…', 'x'.repeat(2000))}--ab`), false)
  expect(() => step(octets('cd'), false)).toThrow('too short')
})

it('never sends all that it has received before the end', () => {
  const cut = octets(PDF.replace('…\r\n', 'x'.repeat(2000)))
  expect(stepUnder('abcd')(cut, false)).toHaveLength(cut.length - 1)
})
