import { env } from 'cloudflare:workers'
import { Hono } from 'hono'
import { jsonCodec, megway, NotCharacterDataError, UnsupportedEncodingError } from 'megway'
import { ByteBuffer } from 'megway/core'
import { testMeg } from 'megway/testing'
import { afterEach, describe, expect, it } from 'vitest'
import { heldBytes } from '../../src/body/stream/transfer.ts'
import { editor, requestEditor } from '../support/megs.ts'

const JSON_TYPE = { 'content-type': 'application/json' }
const DOCUMENT = '{"word":"café 日本","n":[1, 2]}'

afterEach(() => expect(heldBytes()).toBe(0))

/** The same cases for a response's body and a request's. Each gives the text that came out. */
const sides = [
  [
    'response',
    editor,
    async (chain, more = {}) =>
      (await testMeg(chain, { origin: { body: DOCUMENT, headers: JSON_TYPE }, ...more })).text,
  ],
  [
    'request',
    requestEditor,
    async (chain, more = {}) =>
      (await testMeg(chain, { request: { body: DOCUMENT, headers: JSON_TYPE }, ...more })).originRequests[0].text,
  ],
]

describe.each(sides)('a %s body', (_, meg, through) => {
  const upper = meg('upper', ({ body }) => body.text((text) => text.toUpperCase()))

  it.each([
    ['all the bytes', (body) => body.readBytes().then((bytes) => bytes.fill(0))],
    ['some bytes', (body) => body.reader()[Symbol.asyncIterator]().next()],
    ['all the text', (body) => body.readText()],
    ['some text', (body) => body.textReader()[Symbol.asyncIterator]().next()],
    [
      'an object, and changing it',
      async (body) => Object.assign(await body.readObject(jsonCodec), { word: 'changed' }),
    ],
  ])('is whole for the next Meg after one that rejects on reading %s', async (_, read) => {
    const picky = () =>
      meg('picky', async ({ body, mayReject, reject }) => {
        mayReject()
        await read(body)
        reject()
      })
    expect(await through([picky(), picky()])).toBe(DOCUMENT)
    expect(await through([picky(), upper, picky()])).toBe(DOCUMENT.toUpperCase())
  })

  it.each([
    ['without calling mayReject', async ({ body }) => body.readText()],
    ['after calling wontReject', ({ mayReject, wontReject }) => [mayReject(), wontReject()]],
    ['after writing', ({ body }) => body.set('mine')],
  ])('makes it an error to reject %s', async (message, before) => {
    const late = meg('late', async (event) => {
      await before(event)
      event.reject()
    })
    expect(await through(late, { allowErrors: true })).toBe(DOCUMENT)
    await expect(through(late)).rejects.toThrow(message)
  })

  it('runs byte and text steps in order, each on the output of the one before', async () => {
    const quotes = meg('quotes', ({ body }) => body.bytes((bytes) => bytes.map((byte) => (byte === 34 ? 39 : byte))))
    const ending = meg('ending', ({ body }) => body.text((text, last) => text.replaceAll("'", '|') + (last ? '!' : '')))
    expect(await through([upper, quotes, ending])).toBe('{|WORD|:|CAFÉ 日本|,|N|:[1, 2]}!')
  })

  it('streams from a reader to a writer', async () => {
    const doubling = meg('doubling', async ({ body }) => {
      const output = body.textWriter()
      for await (const text of body.textReader()) await output.write(text.replace(/\d/g, '$&$&'))
    })
    expect(await through([doubling, upper])).toBe('{"WORD":"CAFÉ 日本","N":[11, 22]}')
  })

  it('lets a Meg write before it reads', async () => {
    const prefixing = meg('prefix', async ({ body }) => {
      const output = body.textWriter()
      await output.write('>')
      for await (const text of body.textReader()) await output.write(text)
    })
    expect(await through([upper, prefixing])).toBe(`>${DOCUMENT.toUpperCase()}`)
  })

  it('is whole after a skippable step or generator fails while the body is still at hand', async () => {
    const atEnd = meg('at end', ({ body }) => body.text((text, last) => (last ? text.missing() : text.toUpperCase())))
    async function* failing(input) {
      for await (const chunk of input) yield chunk.missing()
    }
    for (const failed of [atEnd, meg('generator', ({ body }) => body.set(failing(body.reader())))]) {
      expect(await through(failed, { allowErrors: true })).toBe(DOCUMENT)
    }
  })

  it('takes a generator that draws on the input', async () => {
    async function* framed(input) {
      yield new TextEncoder().encode('[')
      yield* input
      yield new TextEncoder().encode(']')
    }
    expect(await through([upper, meg('frame', ({ body }) => body.set(framed(body.reader())))])).toBe(
      `[${DOCUMENT.toUpperCase()}]`,
    )
  })

  it.each([
    [
      'as steps',
      (codec, n) =>
        ({ body }) =>
          body.object(codec, (value) => void value.n.push(n)),
    ],
    [
      'by reading and setting',
      (codec, n) =>
        async ({ body }) => {
          const value = await body.readObject(codec)
          value.n.push(n)
          body.setObject(codec, value)
        },
    ],
  ])('hands an object on %s with one parse, and serialises it for a stream', async (_, push) => {
    const calls = []
    const counted = (name) => (input) => calls.push(name) && jsonCodec[name](input)
    const codec = { parse: counted('parse'), serialize: counted('serialize') }
    const chain = [3, 4, 5].map((n) => meg('push', push(codec, n), { onError: 'fail' }))
    expect(await through([...chain, upper], { repeat: false })).toBe('{"WORD":"CAFÉ 日本","N":[1,2,3,4,5]}')
    expect(calls).toEqual(['parse', 'serialize'])
  })

  it('takes back the changes of a Meg that fails or rejects halfway through a shared object', async () => {
    const push = (n) => meg('push', ({ body }) => body.object(jsonCodec, (value) => void value.n.push(n)))
    const failing = meg('failing', ({ body }) => body.object(jsonCodec, (value) => value.n.push(0).missing()))
    expect(await through([push(3), failing, push(4)], { allowErrors: true })).toContain('[1,2,3,4]')
    const set = meg('set', ({ body }) => body.setObject(jsonCodec, { n: [7] }))
    const rejecting = meg('rejecting', async ({ body, mayReject, reject }) => {
      mayReject()
      ;(await body.readObject(jsonCodec)).n.push(0)
      reject()
    })
    expect(await through([set, rejecting, push(8)])).toBe('{"n":[7,8]}')
  })
})

describe('characters', () => {
  const errorFor = async (type, use) => {
    const caught = []
    const attempt = editor('e', ({ body }) =>
      Promise.try(use, body).then(
        () => {},
        (error) => void caught.push(error),
      ),
    )
    await testMeg(attempt, { origin: { body: 'x', headers: { 'content-type': type } } })
    return caught[0]
  }

  it('tells "not character data" from "unsupported encoding"', async () => {
    for (const use of [(body) => body.textReader(), (body) => body.readText(), (body) => body.text(String)]) {
      expect(await errorFor('image/gif', use)).toBeInstanceOf(NotCharacterDataError)
      expect(await errorFor('text/plain; charset=klingon', use)).toBeInstanceOf(UnsupportedEncodingError)
    }
    expect(await errorFor('image/gif', (body) => body.textWriter())).toBeInstanceOf(NotCharacterDataError)
  })

  it('stays labelled rightly when a Meg copies the bytes of a recoded page', () =>
    testMeg(
      [
        editor('text', ({ body }) => body.text(String)),
        editor('copy', async ({ body }) => body.set(await body.readBytes())),
      ],
      {
        origin: { body: Uint8Array.of(0xe9), headers: { 'content-type': 'text/plain; charset=latin1' } },
        expect: { body: 'é', headers: { 'content-type': 'text/plain; charset=utf-8' } },
      },
    ))

  it('lets a Meg read one type and write another', async () => {
    const describeImage = editor('describe', async ({ body, response }) => {
      const { length } = await body.readBytes()
      response.headers.set('content-type', 'text/html')
      await body.textWriter().write(`<p>${length} bytes · gif</p>`)
    })
    const bold = editor('bold', ({ body }) => body.html('p', { element: (p) => p.setAttribute('class', 'b') }), {
      when: 'content-type=text/html',
    })
    await testMeg([describeImage, bold], {
      origin: { body: Uint8Array.of(71, 73, 70, 255), headers: { 'content-type': 'image/gif' } },
      expect: { body: '<p class="b">4 bytes · gif</p>', headers: { 'content-type': 'text/html; charset=utf-8' } },
    })
  })
})

describe('what is held', () => {
  const large = Uint8Array.from({ length: 300_000 }, (_, i) => i % 251)
  const readAllThen = (end, rule = {}) =>
    editor(
      'reader',
      async (event) => {
        event.mayReject()
        for await (const _ of event.body.reader());
        await end(event)
      },
      rule,
    )

  async function serve(megs, settings, bindings = {}) {
    const background = []
    const app = new Hono().use(megway({ megs, bodyLimit: 100_000, ...settings })).get('/', () => new Response(large))
    const response = await app.request('/', {}, bindings, { waitUntil: (work) => background.push(work) })
    const bytes = await response.bytes()
    while (background.length) await Promise.all(background.splice(0))
    return {
      status: response.status,
      whole: bytes.length === large.length && bytes.every((byte, i) => byte === large[i]),
    }
  }

  it('follows onError past the high-water mark, and loses nothing under skip', async () => {
    for (const read of [
      ({ body }) => body.readBytes(),
      ({ body }) => body.object({ binary: true, parse: () => 0, serialize: () => new Uint8Array() }, () => {}),
    ]) {
      expect(await serve([editor('e', read)])).toEqual({ status: 200, whole: true })
      expect(await serve([editor('e', read, { onError: 'fail' })])).toEqual({ status: 502, whole: false })
    }
    expect(await serve([readAllThen(({ reject }) => reject())])).toEqual({ status: 200, whole: true })
  })

  it('spills a replay past the mark to R2, and cleans up, on failure too', async () => {
    // Other test files leave objects in the same bucket.
    const spills = async () => (await env.BUCKET.list({ prefix: 'megway-spill/' })).objects
    let spilled = 0
    const reader = (end, rule) =>
      readAllThen(async ({ reject }) => {
        spilled = (await spills()).length
        end(reject)
      }, rule)
    const bindings = { MEGWAY_SPILL: env.BUCKET }
    expect(await serve([reader((reject) => reject(), { onError: 'fail' })], {}, bindings)).toEqual({
      status: 200,
      whole: true,
    })
    expect(spilled).toBeGreaterThan(1)
    expect(await spills()).toEqual([])
    spilled = 0
    expect((await serve([reader((reject) => reject.missing(), { onError: 'fail' })], {}, bindings)).status).toBe(502)
    expect(spilled).toBeGreaterThan(1)
    expect(await spills()).toEqual([])
  })

  it("keeps held bytes in the user's own store", async () => {
    let appended = 0
    class Counting extends ByteBuffer {
      append(bytes) {
        appended += bytes.length
        super.append(bytes)
      }
    }
    const result = await serve([editor('e', async ({ body }) => void (await body.readBytes()))], {
      bodyLimit: 1e6,
      createStore: () => new Counting(),
    })
    expect([result.whole, appended]).toEqual([true, large.length])
  })
})

describe('multipart requests', () => {
  const part = (name, content) => `--b\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${content}\r\n`
  it('have their parts inspected, dropped and edited as they stream', async () => {
    const edit = requestEditor('parts', ({ body }) =>
      body.parts(({ name, drop, edit }) => {
        if (name === 'drop') drop()
        if (name === 'edit') edit((bytes) => bytes.map((byte) => byte & ~32))
      }),
    )
    const request = {
      headers: { 'content-type': 'multipart/form-data; boundary=b' },
      body: `${part('keep', 'a\r\n--bx')}${part('drop', 'b')}${part('edit', 'c')}--b--\r\n`,
    }
    expect((await testMeg(edit, { request })).originRequests[0].text).toBe(
      `${part('keep', 'a\r\n--bx')}${part('edit', 'C')}--b--\r\n`,
    )
  })
})
