import { env } from 'cloudflare:workers'
import { crc32, deflateSync } from 'node:zlib'
import { defineRegistry } from 'megway'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { image } from '../../megs/image.ts'

const example = { rules: image.definition.example, registry: defineRegistry({ image }) }

function chunk(type, data) {
  const bytes = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)])
  bytes.writeUInt32BE(data.length)
  bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), bytes.length - 4)
  return bytes
}

/** A grey gradient. */
function png(width, height, ...extra) {
  const header = Buffer.from([0, 0, width >> 8, width, 0, 0, height >> 8, height, 8, 0, 0, 0, 0])
  const rows = Buffer.alloc((width + 1) * height).map((_, at) => (at % (width + 1)) / 4)
  const data = chunk('IDAT', deflateSync(rows, { level: 0 }))
  const signature = Buffer.from('\x89PNG\r\n\x1a\n', 'latin1')
  return new Uint8Array(
    Buffer.concat([signature, chunk('IHDR', header), ...extra, data, chunk('IEND', Buffer.alloc(0))]),
  )
}

const PHOTO = png(800, 40)
const ask = (subject, url, accept, { body = PHOTO, headers = {}, ...rest } = {}) =>
  testMeg(subject, {
    env,
    request: { url, headers: { accept } },
    origin: { body, headers: { 'content-type': 'image/png', ...headers } },
    repeat: false,
    ...rest,
  })
const measure = ({ bytes }) => env.IMAGES.info(new Blob([bytes]).stream())
const original = (body = PHOTO) => ({ status: 200, body, headers: { 'content-type': 'image/png' } })

it('runs its example', async () => {
  const result = await ask(example, '/photos/a.png?w=300', 'image/webp,*/*', {
    repeat: true,
    expect: { headers: { 'content-type': 'image/webp', vary: 'Accept' } },
  })
  expect(await measure(result)).toMatchObject({ format: 'image/webp', width: 320, height: 16 })
})

it.each([
  ['image/webp, image/avif', 'image/avif'],
  ['image/avif;q=0, IMAGE/WEBP;q=0.5', 'image/webp'],
  ['image/*, */*', 'image/png'],
])('answers Accept: %s with %s', async (accept, type) => {
  await ask(image(), '/a.png', accept, { expect: { headers: { 'content-type': type, vary: 'Accept' } } })
})

it.each([
  ['?w=101', 200],
  ['?w=99999', 200],
  ['?w=-1', 400],
  ['?w=wide', 400],
])('bounds the width for %s to %i', async (query, width) => {
  const result = await ask(image({ widths: [200, 100], maxWidth: 400 }), `/a.png${query}`, '*/*')
  expect(await measure(result)).toMatchObject({ format: 'image/png', width })
})

it('never enlarges', () => ask(example, '/photos/a.png?w=1280', '*/*', { expect: original() }))

it.each([
  ['damaged', PHOTO.subarray(0, 20), {}],
  ['animated', png(800, 40, chunk('acTL', Buffer.from([0, 0, 0, 1, 0, 0, 0, 0]))), {}],
  ['smaller as it is', png(1, 1), {}],
  ['marked no-transform', PHOTO, { 'cache-control': 'no-transform' }],
])('serves the original of an image that is %s', async (_, body, headers) => {
  await ask(image(), '/a.png', 'image/avif', { body, headers, expect: original(body) })
})

it('serves the original of an image that is too large to hold', async () => {
  const subject = { ...example, rules: `bodyLimit = 1024\n${example.rules}` }
  await ask(subject, '/photos/a.png', 'image/webp', { repeat: true, expect: original() })
})

it('serves the original without its binding, and says what to add', async () => {
  const { errors } = await ask(image(), '/a.png', 'image/webp', { env: {}, allowErrors: true, expect: original() })
  expect(errors[0]).toContain('[images]')
})
