import { brotliCompressSync, deflateSync, gzipSync, zstdCompressSync } from 'node:zlib'
import fc from 'fast-check'
import { Hono } from 'hono'
import { megway } from 'megway'
import { ByteBuffer } from 'megway/core'
import { html, replace } from 'megway/megs'
import { expect, it } from 'vitest'
import { heldBytes } from '../../src/body/stream/transfer.ts'
import { chunked } from '../../src/testing/variants.ts'
import { editor } from '../support/megs.ts'

// Each Meg comes with a reference: the same edit as a plain function of the whole page.

const when = 'content-type=text/html'
const word = fc.string({ unit: fc.constantFrom('x', 'y', 'X', 'ж', ' '), minLength: 1, maxLength: 3 })
const insertion = fc.string({ unit: fc.constantFrom('x', 'y', 'é', '😀'), maxLength: 3 })
const same = (page) => page

const literal = fc
  .tuple(
    fc.uniqueArray(fc.tuple(word, insertion), { minLength: 1, maxLength: 3, selector: ([find]) => find.toLowerCase() }),
    fc.boolean(),
  )
  .map(([pairs, ignoreCase]) => {
    const pattern = new RegExp(
      pairs
        .map(([find]) => find)
        .sort((a, b) => b.length - a.length)
        .join('|'),
      ignoreCase ? 'gi' : 'g',
    )
    return [
      () => replace({ when, pairs, ignoreCase }),
      (page) => page.replace(pattern, (found) => pairs.find(([find]) => find.toLowerCase() === found.toLowerCase())[1]),
    ]
  })

const step = fc.oneof(
  literal,
  insertion.map((text) => [
    () => html({ select: 'b', prepend: text, newPass: true }),
    (page) => page.replaceAll('<b>', `<b>${text}`),
  ]),
  fc.constantFrom(
    [
      () => replace({ when, regex: true, maxLength: 8, pairs: [['(x{1,3})(ж|y)', '$2$1']] }),
      (page) => page.replace(/(x{1,3})(ж|y)/g, '$2$1'),
    ],
    [() => html({ select: 'i', remove: true, newPass: true }), (page) => page.replace(/<i>.*?<\/i>/g, '')],
    [
      () => editor('text', ({ body }) => body.text((text) => text.replaceAll('ж', 'жж'))),
      (page) => page.replaceAll('ж', 'жж'),
    ],
    [() => editor('bytes', ({ body }) => body.bytes((bytes) => bytes)), same],
    [
      () =>
        editor('object', ({ body }) =>
          body.object({ parse: (text) => [text], serialize: (list) => list.join('') }, (list) => [...list, 'y']),
        ),
      (page) => `${page}y`,
    ],
    [() => editor('whole', async ({ body }) => body.set(`x${await body.readText()}`)), (page) => `x${page}`],
    [
      () =>
        editor('copy', async ({ body }) => {
          const output = body.textWriter()
          for await (const text of body.textReader()) await output.write(text)
        }),
      same,
    ],
    [
      () =>
        editor('peek', async ({ body, mayReject, reject }) => {
          mayReject()
          await body.textReader()[Symbol.asyncIterator]().next()
          reject()
        }),
      same,
    ],
    [() => editor('fails', async ({ body }) => (await body.readBytes()).missing()), same],
    [() => editor('step fails', ({ body }) => body.text((text) => text.missing())), same],
  ),
)

const page = fc
  .array(
    fc.oneof(
      word,
      word.map((text) => `<b>${text}</b>`),
      word.map((text) => `<i>${text}</i>`),
    ),
    { maxLength: 25 },
  )
  .map((parts) => `<p>${parts.join('')}`)
const CODINGS = {
  identity: same,
  'x-gzip': gzipSync,
  deflate: deflateSync,
  zstd: zstdCompressSync,
  'deflate, br': (bytes) => brotliCompressSync(deflateSync(bytes)),
}
const charset = fc.constantFrom('utf-8', 'utf-16le', 'utf-16be', 'koi8-r', 'windows-1251')

it('gives what a whole-body reference gives, for any chain, page, charset, coding and chunking', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(step, { maxLength: 5 }),
      page,
      charset,
      fc.constantFrom(...Object.keys(CODINGS)),
      fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 }),
      async (steps, text, label, coding, sizes) => {
        const wire = CODINGS[coding](ByteBuffer.fromText(text, label).bytes())
        const headers = { 'content-type': `text/html; charset=${label}`, 'content-encoding': coding }
        const origin = { fetch: () => new Response(chunked(wire, sizes), { headers }) }
        const megs = [...steps.map(([make]) => make()), editor('decode', ({ body }) => body.bytes(same))]
        const response = await new Hono().use(megway({ origin, megs })).request('/')
        const actual = new TextDecoder(response.headers.get('content-type').split('=')[1]).decode(
          await response.bytes(),
        )
        expect(actual).toBe(steps.reduce((result, [, reference]) => reference(result), text))
        expect(heldBytes()).toBe(0)
      },
    ),
    { seed: 42, numRuns: 600 },
  ))
