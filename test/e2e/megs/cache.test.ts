import { once } from 'node:events'
import { brotliCompressSync, deflateSync, gunzipSync, gzipSync } from 'node:zlib'
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest'
import { finish, get, open, readUntil } from '../../support/client.ts'
import { pause, startOrigin } from '../../support/origin.ts'
import { startWorker } from '../../support/worker.ts'

const MAX_SIZE = 1024 * 1024
const routes = new Map()
let origin
let worker

beforeAll(async () => {
  origin = await startOrigin((request, response) => routes.get(request.url)(request, response))
  worker = await startWorker(`
    import { Hono } from 'hono'
    import { compress } from 'hono/compress'
    import { defineMeg, megway } from 'megway'
    import { cache } from './megs/cache/cache.ts'
    import { replace } from './megs/replace/replace.ts'
    const megs = [cache({ maxSize: ${MAX_SIZE} }), replace({ when: 'path=/edited/*', pairs: [['foo', 'quux']] })]
    const watcher = defineMeg({ name: 'watcher', type: 'monitor', handle: (event) => event.finished })
    let count = 0
    export default new Hono()
      .use('/app/*', megway({ megs }), compress({ encoding: 'gzip' }))
      .get('/app/:id', (c) => c.text('page '.repeat(400) + ++count, 200, { 'cache-control': 'max-age=600' }))
      .use('/watched/*', megway({ origin: '${origin.url}', megs: [...megs, watcher()] }))
      .use(megway({ origin: '${origin.url}', megs }))`)
})
afterAll(() => Promise.all([worker.close(), origin.close()]))

const date = (seconds = 0) => new Date(Date.now() + seconds * 1000).toUTCString()
const cc = (value, rest = {}) => ({ 'cache-control': value, ...rest })
const cdn = (value, rest = {}) => ({ 'cdn-cache-control': value, ...rest })
const FRESH = cc('max-age=600')
const OLD = 'Wed, 01 Jan 2020 00:00:00 GMT'
/** Ten seconds past its lifetime. */
const stale = (directives = '', rest = {}) => cc(`max-age=600${directives && `, ${directives}`}`, { age: 610, ...rest })

/** A new URL. The origin gives these replies in turn, the last for ever. A body is by default the reply's number. */
function resource(replies, folder = '') {
  const path = `${folder}/${routes.size}`
  const asked = []
  routes.set(path, (request, response) => {
    const reply = replies[Math.min(asked.push(request), replies.length) - 1]
    if (typeof reply === 'function') return reply(request, response)
    const { status = 200, body = String(asked.length), ...headers } = reply
    const length = status === 204 || status === 304 ? {} : { 'content-length': Buffer.byteLength(body) }
    response.writeHead(status, { 'content-type': 'text/plain', ...length, ...headers }).end(body)
  })
  const visit = (headers = {}, method = 'GET') => get(worker.url, path, { headers, method })
  return { path, asked, visit, text: async (headers?) => (await visit(headers)).text }
}

async function primed(replies, headers = {}, folder = '') {
  const page = resource(replies, folder)
  await page.visit(headers)
  return page
}

async function isReused(reply, first = {}, second = first) {
  const page = await primed([reply], first)
  const { headers } = await page.visit(second)
  expect(headers['cache-status']).toMatch(/^Megway; /)
  return page.asked.length === 1
}

const reused = (cases) => it.each(cases)('reuses %j', async (reply) => expect(await isReused(reply)).toBe(true))
const notReused = (cases) =>
  it.each(cases)('asks again after %j', async (reply) => expect(await isReused(reply)).toBe(false))

describe('freshness', () => {
  reused([
    FRESH,
    cc('MAX-Age=0600'),
    cc('max-age="600"'),
    cc('max-age=99999999999999999999999'),
    cc('max-age=600, max-age=0'),
    cc('note="no-store, private", max-age=600'),
    cc('max-age=0, s-maxage=600'),
    cc('max-age=600, must-revalidate'),
    cc('max-age=600, proxy-revalidate'),
    { ...FRESH, expires: '0' },
    { ...FRESH, pragma: 'no-cache' },
    ...['500', 'old', '-900', '900.5', '0, 900', ['0', '900']].map((age) => ({ ...FRESH, age })),
    { expires: date(600) },
    { expires: date(600), date: 'never' },
    ...['FRI, 01 JAN 2300 00:00:00 gmt', 'Monday, 01-Jan-52 00:00:00 GMT', 'Mon Jan  1 00:00:00 2052'].map(
      (expires) => ({ expires }),
    ),
    { 'last-modified': OLD },
  ])
  notReused([
    {},
    cc('public'),
    cc('immutable'),
    ...['0', '-600', "'600'", '600s', ' 600', ''].map((value) => cc(`max-age=${value}`, { 'last-modified': OLD })),
    cc('note="a, max-age=600", max-age=0'),
    cc('max-age=600, s-maxage=0'),
    cc('max-age=0', { expires: date(600) }),
    ...['No-Store', 'No-Cache', 'PRIVATE', 'private="a", private'].map((name) => cc(`max-age=600, ${name}`)),
    ...['601', '2147483649', '900, 0', ['900', '0']].map((age) => ({ ...FRESH, age })),
    { ...FRESH, date: date(-700) },
    { expires: date(-5) },
    { expires: date(300), date: date(400) },
    { expires: date(300), age: 400 },
    ...[
      '0',
      '3000',
      'Mon, 01 Jan 2052 00:00:00 UTC',
      'Mon, 01 Jan 52 00:00:00 GMT',
      'Mon 01 Jan 2052 00:00:00 GMT',
      'Mon, 01-Jan-2052 00:00:00 GMT',
      'Mon, 01 Jan 2052 0:00:00 GMT',
      'Mon, 31 Feb 2052 00:00:00 GMT',
      [date(600), date(700)],
    ].map((expires) => ({ expires, 'last-modified': OLD })),
    { 'last-modified': date(-1000), age: 200 },
    { 'last-modified': OLD, age: 90_000 },
  ])
})

describe('CDN-Cache-Control', () => {
  reused([
    cdn('max-age=600', cc('no-store')),
    cdn('extra;a=1, list=(a b), max-age=600, no-store=?0', { expires: '0' }),
    cdn('', FRESH),
    cdn('no-store', { 'cloudflare-cdn-cache-control': 'max-age=600' }),
  ])
  notReused([
    ...['max-age=0', 'private', 'no-cache', 'no-store'].map((value) => cdn(value, { ...FRESH, expires: date(600) })),
    ...['max-age="600"', 'max-age=600, ???', 'max-age =600'].map((value) => cdn(value, cc('no-store'))),
    cdn('max-age=600', { age: 700 }),
    cdn('max-age=600', cc('private')),
  ])
})

describe('statuses', () => {
  reused([
    ...[203, 204, 299, 301, 302, 307, 400, 404, 499, 500, 503, 599].map((status) => ({ status, ...FRESH })),
    ...[204, 404, 410, 501].map((status) => ({ status, 'last-modified': OLD })),
    { status: 599, 'last-modified': OLD, ...cc('public') },
    cc('max-age=600, no-store, must-understand'),
  ])
  notReused([
    ...[201, 302, 403, 502, 599].map((status) => ({ status, 'last-modified': OLD })),
    ...[304, 412].map((status) => ({ status, ...FRESH })),
    { status: 599, ...cc('max-age=600, must-understand') },
    { ...FRESH, 'content-type': 'text/event-stream' },
  ])

  it('does not take a part for the whole', async () => {
    const part = { status: 206, ...FRESH, 'content-range': 'bytes 0-0/9' }
    const page = await primed([part, FRESH], { range: 'bytes=0-0' })
    expect(await page.visit()).toMatchObject({ status: 200, text: '2' })
  })
})

describe('privacy', () => {
  const ann = { authorization: 'Bearer ann' }
  it.each([
    [FRESH, ann, {}, false],
    [FRESH, {}, ann, false],
    [cc('max-age=600, public'), ann, {}, true],
    [cc('s-maxage=600'), ann, ann, true],
    [cc('max-age=600, must-revalidate'), ann, ann, true],
    [FRESH, { cookie: 'a=1' }, {}, true],
    [{ 'last-modified': OLD }, { cookie: 'a=1' }, {}, false],
    [cc('public, max-age=600', { 'set-cookie': 'a=1' }), {}, {}, false],
  ])('%j, asked for with %j and then %j: reused is %j', async (reply, first, second, expected) =>
    expect(await isReused(reply, first, second)).toBe(expected),
  )

  it('withholds the headers that private and no-cache name', async () => {
    const reply = cc('max-age=600, private="Set-Cookie, a", no-cache=b', { 'set-cookie': 'x=1', a: 1, b: 2, c: 3 })
    const page = resource([reply])
    expect((await page.visit()).headers).toMatchObject({ 'set-cookie': ['x=1'], a: '1', b: '2' })
    const { text, headers } = await page.visit()
    expect([text, headers['set-cookie'], headers.a, headers.b, headers.c]).toEqual([
      '1',
      undefined,
      undefined,
      undefined,
      '3',
    ])
  })

  it("gives a 304's cookies to the visitor who asked, and no other", async () => {
    const page = await primed([stale('', { etag: '"a"' }), { status: 304, ...FRESH, 'set-cookie': ['a=1', 'b=2'] }, {}])
    expect(await page.visit()).toMatchObject({ text: '1', headers: { 'set-cookie': ['a=1', 'b=2'] } })
    expect((await page.visit()).headers).not.toHaveProperty('set-cookie')
  })
})

describe('Vary', () => {
  it.each([
    ['A', { a: '1', b: '1' }, { a: '1', b: '2' }, true],
    ['A', { a: '1' }, { a: '2' }, false],
    ['A', { a: '1' }, {}, false],
    ['A', {}, { a: '' }, false],
    ['A, B', { a: '1', b: '2' }, { a: '2', b: '1' }, false],
    [['A', 'B'], { a: '1', b: '1' }, { a: '1', b: '2' }, false],
    ['A', { a: '1,2' }, { a: ['1', '2'] }, true],
    ['A', { a: '"1,2"' }, { a: '"1, 2"' }, false],
    ['Cookie', { cookie: 'a=1,2' }, { cookie: 'a=1, 2' }, false],
    ['Accept-Language', { 'accept-language': 'en-GB, de; q=0.5' }, { 'accept-language': 'en-gb,de;q=0.5' }, true],
    ['Accept-Language', { 'accept-language': 'en, de' }, { 'accept-language': 'de, en' }, false],
    ['Accept-Encoding', { 'accept-encoding': 'gzip, br' }, { 'accept-encoding': 'br,gzip' }, true],
    ['X-Forwarded-For', { 'cf-connecting-ip': '192.0.2.1' }, { 'cf-connecting-ip': '192.0.2.2' }, false],
    ...['*', 'A, *', ', *', ['', '*'], 'A B'].map((vary) => [vary, {}, {}, false]),
  ])('on %j, asked for with %j and then %j: reused is %j', async (vary, first, second, expected) =>
    expect(await isReused({ ...FRESH, vary }, first, second)).toBe(expected),
  )

  it('keeps variants side by side, even with different lists', async () => {
    const page = await primed(
      [
        { ...FRESH, vary: 'A' },
        { ...FRESH, vary: 'A, B' },
      ],
      { a: '1' },
    )
    expect((await page.visit({ a: '2' })).headers['cache-status']).toBe('Megway; fwd=vary-miss; stored')
    expect([await page.text({ a: '1' }), await page.text({ a: '2' })]).toEqual(['1', '2'])
  })

  it('is not narrowed by a 304', async () => {
    const replies = [stale('', { etag: '"a"', vary: 'A, B' }), { status: 304, ...FRESH, vary: 'A' }, FRESH]
    const page = await primed(replies, { b: '1' })
    expect(await page.visit({ b: '1' })).toMatchObject({ text: '1', headers: { vary: 'A, B' } })
    expect(await page.text({ b: '2' })).toBe('3')
  })
})

describe('a hit', () => {
  it("has the origin's headers and Date, its own Age, and nothing of the connection or the store", async () => {
    const kept = { ...FRESH, date: date(-50), expires: OLD, etag: '"a"', 'content-type': 'a/b', 'x-list': 'a, "b"' }
    const dropped = { connection: 'x-hop', 'x-hop': '1', 'proxy-authentication-info': 'a' }
    const page = await primed([{ ...kept, ...dropped, age: 100, 'cache-status': 'Origin; hit' }])
    const { headers } = await page.visit()
    expect(headers).toMatchObject({ ...kept, 'content-length': '1' })
    expect(Number(headers.age)).toBeGreaterThanOrEqual(100)
    expect(headers['cache-status']).toMatch(/^Origin; hit, Megway; hit; ttl=\d+$/)
    expect(Object.keys(headers).join()).not.toMatch(/x-hop|proxy-|megway|cf-cache/)
  })

  it.each([
    [{ 'if-none-match': '"x", W/"a"' }, 304],
    [{ 'if-none-match': '*' }, 304],
    [{ 'if-none-match': '"x"', 'if-modified-since': date() }, 200],
    [{ 'if-modified-since': OLD }, 304],
    [{ 'if-modified-since': 'Wednesday, 01-Jan-20 00:00:01 GMT' }, 304],
    [{ 'if-modified-since': 'Tue, 31 Dec 2019 00:00:00 GMT' }, 200],
  ])('answers %j with %i', async (conditions, status) => {
    const page = await primed([{ ...FRESH, etag: '"a"', 'last-modified': OLD }])
    expect(await page.visit(conditions)).toMatchObject({ status, headers: { ...FRESH, etag: '"a"' } })
    expect(page.asked).toHaveLength(1)
  })

  it.each([
    [{ range: 'bytes=2-4' }, 206, '234', 'bytes 2-4/10'],
    [{ range: 'bytes=0-' }, 206, '0123456789', 'bytes 0-9/10'],
    [{ range: 'bytes=8-99' }, 206, '89', 'bytes 8-9/10'],
    [{ range: 'bytes=-3', 'if-range': '"a"' }, 206, '789', 'bytes 7-9/10'],
    [{ range: 'bytes=9-', 'if-range': OLD }, 206, '9', 'bytes 9-9/10'],
    [{ range: 'bytes=10-' }, 416, '', 'bytes */10'],
    [{ range: 'bytes=2-4', 'if-range': '"b"' }, 200, '0123456789', undefined],
    [{ range: 'bytes=0-1,4-5' }, 200, '0123456789', undefined],
    [{ range: 'bytes=4-2' }, 200, '0123456789', undefined],
  ])('answers %j with %i', async (conditions, status, text, range) => {
    const page = await primed([{ ...FRESH, etag: '"a"', 'last-modified': OLD, body: '0123456789' }])
    const got = await page.visit(conditions)
    expect([got.status, got.text, got.headers['content-range'], page.asked.length]).toEqual([status, text, range, 1])
  })

  it('answers HEAD, whose own answer is never stored as a body', async () => {
    const page = resource([FRESH])
    await page.visit({}, 'HEAD')
    expect(await page.text()).toBe('2')
    expect(await page.visit({}, 'HEAD')).toMatchObject({ text: '', headers: { 'content-length': '1' } })
    expect(page.asked).toHaveLength(2)
  })
})

describe("the request's directives", () => {
  it.each([
    [{ ...FRESH, age: 100 }, cc('max-age=200'), true],
    [{ ...FRESH, age: 100 }, cc('max-age=50'), false],
    [FRESH, cc('max-age=0'), false],
    [FRESH, cc('min-fresh=100'), true],
    [FRESH, cc('min-fresh=700'), false],
    [FRESH, cc('no-cache'), false],
    [FRESH, cc('only-if-cached'), true],
    [FRESH, { 'if-match': '"b"' }, false],
    [stale(), cc('max-stale'), true],
    [stale(), cc('max-stale=300'), true],
    [stale(), cc('max-stale=5'), false],
    [stale('must-revalidate', { etag: '"a"' }), cc('max-stale'), false],
  ])('%j, then a request with %j: reused is %j', async (reply, request, expected) =>
    expect(await (await primed([reply])).text(request)).toBe(expected ? '1' : '2'),
  )

  it('stores nothing under no-store', async () => expect(await isReused(FRESH, cc('no-store'), {})).toBe(false))

  it('answers only-if-cached with 504 on a miss', async () => {
    const page = resource([FRESH])
    expect([(await page.visit(cc('only-if-cached'))).status, page.asked.length]).toEqual([504, 0])
  })
})

describe('revalidation', () => {
  it.each([
    ['etag', '"a"', 'if-none-match'],
    ['etag', 'W/"a"', 'if-none-match'],
    ['last-modified', OLD, 'if-modified-since'],
  ])('asks by %s %s, and takes on the headers of the 304', async (validator, value, condition) => {
    const page = await primed([
      stale('', { [validator]: value, a: 'old', b: 'kept' }),
      { status: 304, ...FRESH, a: 'new', c: 'added', 'content-length': 99, 'content-encoding': 'odd' },
    ])
    for (const status of [/^Megway; fwd=stale; fwd-status=304$/, /hit/]) {
      const { text, headers } = await page.visit()
      expect({ text, ...headers }).toMatchObject({ text: '1', a: 'new', b: 'kept', c: 'added', 'content-length': '1' })
      expect(headers['cache-status']).toMatch(status)
    }
    expect(page.asked[1].headers[condition]).toBe(value)
  })

  it('asks every time under no-cache', async () => {
    const page = await primed([cc('max-age=600, no-cache', { etag: '"a"' }), { status: 304 }])
    expect([await page.text(), await page.text(), page.asked.length]).toEqual(['1', '1', 3])
  })

  it("revalidates an edited page by the origin's own validator", async () => {
    const page = await primed(
      [stale('', { etag: '"a"', body: 'foo' }), { status: 304, etag: '"a"', ...FRESH }],
      {},
      '/edited',
    )
    const { text, headers } = await page.visit()
    expect([text, page.asked[1].headers['if-none-match']]).toEqual(['quux', '"a"'])
    expect([(await page.visit({ 'if-none-match': headers.etag })).status, page.asked.length]).toEqual([304, 2])
  })

  it("does not take a 304 for the client's copy as one for its own", async () => {
    const page = await primed([stale(), { status: 304, ...FRESH }, FRESH])
    expect((await page.visit({ 'if-none-match': '"theirs"' })).status).toBe(304)
    expect(await page.text()).toBe('3')
  })

  it('fetches again after a 304 about another version', async () => {
    const page = await primed([stale('', { etag: '"a"' }), { status: 304, etag: '"b"' }, FRESH])
    expect(await page.text()).toBe('3')
  })

  it('stores a new version that the client already has', async () => {
    const page = await primed([stale('', { etag: '"a"' }), { ...FRESH, etag: '"b"' }])
    expect((await page.visit({ 'if-none-match': '"b"' })).status).toBe(304)
    await vi.waitFor(async () => expect(await page.text(cc('only-if-cached'))).toBe('2'), 10_000)
  })

  it('drops a response whose successor may not be stored', async () => {
    const page = await primed([FRESH, cc('no-store')])
    expect([await page.text(cc('no-cache')), await page.text()]).toEqual(['2', '3'])
  })

  it.each([
    ['"a"', '1'],
    ['"b"', '3'],
  ])('after a 200 to HEAD with ETag %s, serves reply %s', async (etag, expected) => {
    const page = await primed([stale('', { etag: '"a"' }), { ...FRESH, etag, x: 'new' }])
    await page.visit({}, 'HEAD')
    expect(await page.visit()).toMatchObject({ text: expected, headers: { x: 'new' } })
  })
})

describe('stale responses', () => {
  const hangUp = (request) => request.socket.destroy()

  it('serves one while a single revalidation runs behind it', async () => {
    const held = Promise.withResolvers()
    const page = await primed([stale('stale-while-revalidate=300'), (_request, response) => held.resolve(response)])
    expect((await page.visit()).headers['cache-status']).toMatch(/hit; ttl=-\d+/)
    const response = await held.promise
    expect(await page.text()).toBe('1')
    response.writeHead(200, FRESH).end('new')
    await vi.waitFor(async () => expect(await page.text()).toBe('new'), 10_000)
    expect(page.asked).toHaveLength(2)
  })

  it('does not store an empty body when a HEAD starts the revalidation', async () => {
    const page = await primed([stale('stale-while-revalidate=300'), { ...FRESH, body: 'newer' }])
    await page.visit({}, 'HEAD')
    await vi.waitFor(async () => expect(await page.text(cc('only-if-cached'))).not.toBe('1'), 10_000)
    expect(await page.text()).toBe('newer')
  })

  notReused([stale('stale-while-revalidate=5'), stale('stale-while-revalidate=300, must-revalidate')])

  it.each([
    [stale(), hangUp, 200],
    [stale('', { age: 700, etag: '"a"' }), hangUp, 502],
    [stale('stale-if-error=300', { age: 700 }), { status: 503 }, 200],
    [stale('stale-if-error=5', { etag: '"a"' }), { status: 503 }, 503],
    [stale('stale-if-error=300'), { status: 404 }, 404],
    ...['must-revalidate', 'proxy-revalidate', 'no-cache', 's-maxage=600'].map((name) => [
      stale(`stale-if-error=900, ${name}`, { etag: '"a"' }),
      hangUp,
      502,
    ]),
  ])('after %j and then %j, answers %i', async (reply, failure, status) =>
    expect((await (await primed([reply, failure])).visit()).status).toBe(status),
  )
})

describe('invalidation', () => {
  it.each(['POST', 'PUT', 'DELETE', 'PATCH', 'MKCOL'])('by %s reaches every variant', async (method) => {
    const page = await primed([{ ...FRESH, vary: 'A' }], { a: '1' })
    await page.visit({ a: '2' })
    expect((await page.visit({}, method)).headers['cache-status']).toBe('Megway; fwd=method')
    expect([await page.text({ a: '1' }), await page.text({ a: '2' }), await page.text({ a: '1' })]).toEqual([
      '4',
      '5',
      '4',
    ])
  })

  it.each([
    ['POST', 500],
    ['POST', 403],
    ['OPTIONS', 200],
  ])('does not follow a %s answered with %i', async (method, status) => {
    const page = await primed([FRESH, { status }])
    await page.visit({}, method)
    expect(await page.text()).toBe('1')
  })

  it.each(['location', 'content-location'])('reaches the URL in %s, on this site alone', async (name) => {
    const page = await primed([FRESH])
    const post = (url, headers = {}) => resource([{ status: 303, [name]: url }]).visit(headers, 'POST')
    await post(worker.url + page.path, { host: 'other.test' })
    expect(await page.text()).toBe('1')
    await post(`${origin.url}${page.path}#top`)
    expect(await page.text()).toBe('2')
  })

  it('is not undone by a response that was already on its way', async () => {
    const held = Promise.withResolvers()
    const page = resource([(_request, response) => held.resolve(response), FRESH])
    const slow = page.visit()
    const response = await held.promise
    await page.visit({}, 'PUT')
    response.writeHead(200, FRESH).end('before')
    expect([(await slow).text, await page.text()]).toEqual(['before', '3'])
  })
})

describe('bodies', () => {
  /** Starts a response, and resolves when the client has its first part. */
  async function begin(headers, folder) {
    let sending
    const first = (_request, response) => {
      sending = response.writeHead(200, { ...FRESH, 'content-type': 'text/plain; charset=utf-8', ...headers })
      sending.write('first part, ')
    }
    const page = resource([first, FRESH], folder)
    const receiving = await open(worker.url, page.path)
    await readUntil(receiving, 'first')
    return { page, sending, receiving }
  }

  describe.each([
    [{}, ''],
    [{ 'content-length': 15 }, ''],
    [{}, '/edited'],
    [{ 'content-length': 15 }, '/watched'],
  ])('with %j under "%s"', (headers, folder) => {
    it('streams while it stores', async () => {
      const { page, sending, receiving } = await begin(headers, folder)
      sending.end('end')
      await finish(receiving)
      expect(await page.text()).toBe('first part, end')
    })

    it('stores nothing when the origin breaks off', async () => {
      const { page, sending, receiving } = await begin(headers, folder)
      sending.destroy()
      expect([(await finish(receiving)).complete, await page.text()]).toEqual([false, '2'])
    })
  })

  it('stores nothing when the client leaves, and lets the origin go', async () => {
    const { page, sending, receiving } = await begin({}, '')
    const trickle = setInterval(() => sending.write('.'), 10)
    receiving.destroy()
    await once(sending, 'close').finally(() => clearInterval(trickle))
    expect(await page.text()).toBe('2')
  })

  it.each([
    [0, 1],
    [MAX_SIZE, 1],
    [MAX_SIZE + 1, 4],
  ])('delivers %i bytes whole, with and without a length', async (size, asked) => {
    const body = Buffer.alloc(size, 'abcdefg')
    const chunked = (_request, response) => response.writeHead(200, FRESH).write(body, () => response.end())
    for (const page of [resource([{ ...FRESH, body }]), resource([chunked])]) {
      for (let i = 0; i < 4; i++) expect((await page.visit()).bytes.equals(body)).toBe(true)
      expect(page.asked).toHaveLength(asked)
    }
  })

  it("reads a huge body at the client's pace", async () => {
    const piece = Buffer.alloc(1024 * 1024)
    let sent = 0
    const endless = async (_request, response) => {
      response.writeHead(200, FRESH)
      for (; sent < 400 && !response.destroyed; sent++) await new Promise((resolve) => response.write(piece, resolve))
    }
    const receiving = await open(worker.url, resource([endless]).path)
    let before = -1
    while (before !== sent) {
      before = sent
      await pause(300)
    }
    receiving.destroy()
    expect(before).toBeLessThan(100)
  })

  it.each([
    ['gzip', gzipSync],
    ['br', brotliCompressSync],
  ])('serves a %s body to any client', async (coding, encode) => {
    const page = resource([{ ...FRESH, etag: '"a"', 'content-encoding': coding, body: encode('plain text') }])
    for (const headers of [{ 'accept-encoding': coding }, {}, { range: 'bytes=0-1' }]) {
      const got = await page.visit(headers)
      expect([got.text, got.headers.etag, got.headers['content-encoding']]).toEqual(['plain text', 'W/"a"', undefined])
    }
    expect(page.asked).toHaveLength(1)
  })

  it('keeps a coding that the runtime leaves on, or that no-transform protects', async () => {
    const body = deflateSync('text')
    const raw = await primed([{ ...FRESH, 'content-encoding': 'deflate', body }])
    expect(await raw.visit()).toMatchObject({ bytes: body, headers: { 'content-encoding': 'deflate' } })
    const accept = { 'accept-encoding': 'gzip' }
    const fixed = await primed(
      [cc('max-age=600, no-transform', { 'content-encoding': 'gzip', body: gzipSync('text') })],
      accept,
    )
    expect([String(gunzipSync((await fixed.visit(accept)).bytes)), fixed.asked.length]).toEqual(['text', 1])
  })

  it("stores what the app's own handlers have compressed", async () => {
    const visit = () => get(worker.url, '/app/a', { headers: { 'accept-encoding': 'gzip' } })
    const expected = `${'page '.repeat(400)}1`
    expect([(await visit()).text, (await visit()).text]).toEqual([expected, expected])
  })
})

it('has had no failure of its own', () =>
  expect(worker.lines('error').filter(({ source }) => source.includes('cache'))).toEqual([]))
