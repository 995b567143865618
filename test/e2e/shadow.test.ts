import { once } from 'node:events'
import { Readable } from 'node:stream'
import { brotliCompressSync, gzipSync, zstdCompressSync } from 'node:zlib'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { WebSocket, WebSocketServer } from 'ws'
import { finish, get, leave, readUntil } from '../support/client.ts'
import { serving } from '../support/origin.ts'
import { dripping, flooding, holding, useProxy } from '../support/proxy.ts'
import { startWorker } from '../support/worker.ts'

const IN_SHADOW = `
  replace({ name: 'words', when: 'content-type=text/*', pairs: [['foo', 'bar']], shadow: true }),
  html({ name: 'tags', select: 'p', remove: true, onError: 'fail', shadow: true }),
  replace({ name: 'upload', on: 'request', pairs: [['foo', 'bar']], shadow: true })`
const LIVE = { alone: '', logged: 'log()', edited: "html({ select: 'p', set: { a: '1' } })", cached: 'cache()' }
const MEDDLING = `
  editor('throws', () => { throw new Error('no /a?token=HUSH') }, { shadow: true, onError: 'fail' }),
  editor('meddles', ({ env, request, response }) => {
    env.TABLE.word = 'changed'
    request.headers.set('a', '1')
    response.headers.set('a', '1')
  }, { shadow: true }),
  editor('live', ({ env, response }) => response.headers.set('word', env.TABLE.word))`

const proxy = useProxy(
  {
    ...Object.fromEntries(
      Object.entries(LIVE).flatMap(([name, live]) => [
        [name, `megs: [${live}]`],
        [`${name}-shadow`, `megs: [${IN_SHADOW}, ${live}]`],
      ]),
    ),
    meddling: `megs: [${MEDDLING}]`,
  },
  { setup: "import { cache } from 'megway/megs'", miniflare: { bindings: { TABLE: { word: 'kept' } } } },
)

const PAGE = `<p>foo</p>${'filler '.repeat(300)}<p>foo</p>`
const KEPT = { etag: '"1"', 'cache-control': 'max-age=60', 'last-modified': 'Mon, 01 Jan 2024 00:00:00 GMT' }
const BOTH = { words: 2, tags: 2 }
const coded = (coding, bytes) => serving(bytes, { ...KEPT, 'content-encoding': coding })
const accepting = (codings) => ({ headers: { 'accept-encoding': codings } })
const echo = async (request, response) => {
  request.text = (await finish(request)).text
  serving('', { 'content-type': 'image/png' })(request, response)
}

const expectCounts = (counts) =>
  vi.waitFor(() => {
    const line = proxy.worker.logs.findLast((line) => line.includes('"shadow":'))
    expect(JSON.parse(line).shadow).toEqual(counts)
  }, 10_000)
const GAVE_UP = { words: expect.stringMatching(/^gave up/), tags: expect.stringMatching(/^gave up/) }

let visits = 0

/** All that the visitor and the origin can tell. */
async function seenThrough(chain, { body = undefined, ...options }) {
  proxy.origin.requests.length = 0
  const { status, headers, bytes, complete } = await proxy.get(chain, `/${visits}`, { ...options, body: body?.() })
  const asked = proxy.origin.requests.map(({ method, headers, text }) => ({
    ...headers,
    'x-forwarded-host': '',
    method,
    text,
  }))
  // A short body from the cache is read ahead for anyone who watches it, and so gains a length.
  const framing = chain.startsWith('cached') && { 'content-length': '', 'transfer-encoding': '' }
  return { status, headers: { ...headers, ...framing, date: '' }, body: bytes.toString('latin1'), complete, asked }
}

describe.each(Object.keys(LIVE))('beside live rules: %s', (chain) => {
  it.each([
    ['a plain page', serving(PAGE, KEPT), {}, BOTH],
    ['a plain page for a browser', serving(PAGE, KEPT), accepting('gzip, br'), BOTH],
    ['a page in chunks', dripping(['<p>fo', 'o</p><p>foo'], KEPT), {}, BOTH],
    ['gzip', coded('gzip', gzipSync(PAGE, { level: 1 })), accepting('gzip'), BOTH],
    ['gzip that the visitor cannot read', coded('gzip', gzipSync(PAGE)), accepting('identity'), BOTH],
    ['br', coded('br', brotliCompressSync(PAGE)), accepting('gzip, br'), BOTH],
    ['zstd', coded('zstd', zstdCompressSync(PAGE)), accepting('gzip, br, zstd'), BOTH],
    ['a HEAD', serving(PAGE, KEPT), { method: 'HEAD' }],
    ['a 304', (_, response) => response.writeHead(304, KEPT).end(), { headers: { 'if-none-match': '"1"' } }],
    [
      'a range',
      (request, response) =>
        (request.headers.range
          ? serving('<p>fo', { ...KEPT, 'content-range': `bytes 0-4/${PAGE.length}` }, 206)
          : serving(PAGE, KEPT))(request, response),
      { headers: { range: 'bytes=0-4' } },
    ],
    [
      'an upload',
      echo,
      { method: 'POST', headers: { 'content-type': 'text/plain' }, body: () => 'foo foo' },
      { upload: 2 },
    ],
    [
      'an upload in chunks',
      echo,
      { method: 'POST', headers: { 'content-type': 'text/plain' }, body: () => Readable.from(['fo', 'o foo']) },
      { upload: 2 },
    ],
  ])('counts %s, and neither side can tell', async (_, handler, options, counts = undefined) => {
    proxy.origin.handler = handler
    visits++
    const plain = await seenThrough(chain, options)
    expect(await seenThrough(`${chain}-shadow`, options)).toEqual(plain)
    if (counts) await expectCounts(counts)
  })
})

it('holds back no event of a stream', async () => {
  const handler = holding('data: foo\n\n', 'data: foo\n\n', { 'content-type': 'text/event-stream' })
  proxy.origin.handler = handler
  const response = await proxy.open('alone-shadow')
  await readUntil(response, 'data: foo')
  handler.release()
  await finish(response)
  await expectCounts({ words: 2 })
})

it('gives up on a page that the visitor leaves, and lets the origin go', async () => {
  const handler = holding('<p>foo', '')
  proxy.origin.handler = handler
  const response = await proxy.open('alone-shadow')
  await readUntil(response, 'foo')
  leave(response.on('error', () => {}))
  await handler.closed
  await expectCounts(GAVE_UP)
})

it('gives up past the limits, and the visitor gets it all', async () => {
  proxy.origin.handler = flooding('<p>foo</p>'.repeat(10_000), 140)
  expect((await proxy.get('alone-shadow')).bytes.length).toBe(14_000_000)
  await expectCounts(GAVE_UP)
})

it('is not harmed by a Meg that throws, or edits all that it can reach', async () => {
  proxy.origin.handler = serving(PAGE)
  await proxy.get('meddling')
  await expectCounts({ throws: 'gave up: no /a?token=[masked]', meddles: 2 })
  const { text, headers } = await proxy.get('meddling')
  expect([text, headers.word, headers.a]).toEqual([PAGE, 'kept', undefined])
})

it('lets a WebSocket through', async () => {
  const server = new WebSocketServer({ server: proxy.origin.server }).on('connection', (socket) => socket.send('foo'))
  const socket = new WebSocket(proxy.worker.url.replace('http', 'ws'), { headers: { host: 'alone-shadow.test' } })
  expect(String((await once(socket, 'message'))[0])).toBe('foo')
  socket.close()
  server.close()
})

it('is tried as a live rule, and switched on with no deploy', async () => {
  proxy.origin.handler = serving('foo')
  const origin = `origin = "${proxy.origin.url}"`
  const worker = await startWorker(
    `import { Hono } from 'hono'
     import { megway } from 'megway'
     import { registry } from 'megway/megs'
     export default new Hono().use(megway({ rules: '${origin}', registry, refreshSeconds: 0 }))`,
    { kvNamespaces: ['MEGWAY_RULES'] },
  )
  onTestFinished(worker.close)
  const kv = await worker.miniflare.getKVNamespace('MEGWAY_RULES')
  const push = (version, shadow) => {
    const rules = `${origin}\nmeg = [{ use = "replace", pairs = [["foo", "bar"]], shadow = ${shadow} }]`
    return kv.put('megway:current', JSON.stringify({ format: 1, version, pushedAt: new Date(), rules, files: {} }))
  }
  const served = async () => (await get(worker.url)).text
  await push(1, true)
  expect(await served()).toBe('foo')
  await expect.poll(() => worker.lines('shadow')[0]?.shadow).toEqual({ replace: 1 })
  await push(2, false)
  await expect.poll(served).toBe('bar')
})
