import {
  brotliCompressSync,
  constants,
  createBrotliCompress,
  createDeflate,
  createGzip,
  deflateRawSync,
  deflateSync,
  gzipSync,
  zstdCompressSync,
} from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { finish, readUntil } from '../../support/client.ts'
import { serving } from '../../support/origin.ts'
import { countBytes, dripping, FOO, useProxy } from '../../support/proxy.ts'

const proxy = useProxy({
  edit: `megs: [${FOO}]`,
  watched: `megs: [${FOO}, log()]`,
  mandatory: "megs: [replace({ when: 'content-type=text/html', onError: 'fail', pairs: [['foo', 'quux']] })]",
  headers: "megs: [headers({ set: { a: 1 }, remove: ['content-encoding'] })]",
  monitored:
    "megs: [headers({ set: { a: 1 } }), log(), monitor('m', async ({ readBody }) => console.log(await new Blob(await Array.fromAsync(readBody())).text()))]",
  peek: "megs: [editor('peek', async ({ body, mayReject, reject }) => { mayReject(); await body.readText(); reject() })]",
  upload: "megs: [replace({ on: 'request', pairs: [['foo', 'quux']] })]",
})

const PAGE = '<p>foo é</p>'.repeat(50)
const EDITED = PAGE.replaceAll('foo', 'quux')
const CODED = [
  ['gzip', gzipSync(PAGE, { level: 1 })],
  ['br', brotliCompressSync(PAGE)],
  ['zstd', zstdCompressSync(PAGE)],
  ['deflate', deflateSync(PAGE)],
  ['deflate', deflateRawSync(PAGE)],
  ['x-gzip', gzipSync(PAGE)],
  ['GZIP', gzipSync(PAGE)],
  ['gzip, br', brotliCompressSync(gzipSync(PAGE))],
  ['identity', Buffer.from(PAGE)],
]
const accepting = { headers: { 'accept-encoding': 'gzip, deflate, br, zstd' } }

describe.each(CODED)('a body in %s', (coding, wire) => {
  it.each(['edit', 'watched'])('is edited (%s)', async (chain) => {
    for (const handler of [
      serving(wire, { 'content-encoding': coding }),
      dripping([wire.subarray(0, 1), wire.subarray(1, 20), wire.subarray(20)], { 'content-encoding': coding }),
    ]) {
      proxy.origin.handler = handler
      const { text, headers, complete } = await proxy.get(chain, '/', accepting)
      expect([text, headers['content-encoding'], complete]).toEqual([EDITED, undefined, true])
    }
  })

  it.each(['headers', 'monitored'])('keeps its bytes, coding and length when no step applies (%s)', async (chain) => {
    proxy.origin.handler = serving(wire, { 'content-encoding': coding, etag: '"1"' })
    const { bytes, headers } = await proxy.get(chain, '/', accepting)
    expect(bytes).toEqual(wire)
    expect(headers).toMatchObject({
      a: '1',
      'content-encoding': coding,
      'content-length': `${wire.length}`,
      etag: '"1"',
    })
    if (chain === 'monitored') await expect.poll(() => proxy.worker.logs).toContain(PAGE)
  })
})

it.each([
  ['gzip', gzipSync],
  ['br', brotliCompressSync],
  ['zstd', zstdCompressSync],
  ['deflate', deflateSync],
])('a %s body that is cut short never looks complete', async (coding, compress) => {
  const wire = compress(Array.from({ length: 50_000 }, (_, i) => (i * i) % 9973).join())
  proxy.origin.handler = serving(wire.subarray(0, -200), { 'content-encoding': coding })
  for (const chain of ['edit', 'watched']) {
    const { status, complete } = await proxy.get(chain, '/', accepting)
    expect(status === 502 || !complete, chain).toBe(true)
  }
})

it('asks the origin only for codings that the client takes and the runtime decodes', async () => {
  proxy.origin.handler = serving(PAGE)
  for (const offer of ['gzip, deflate, br;q=0.5, zstd', 'zstd'])
    await proxy.get('edit', '/', { headers: { 'accept-encoding': offer } })
  await proxy.get('headers', '/', accepting)
  expect(proxy.origin.requests.map(({ headers }) => headers['accept-encoding'])).toEqual([
    'gzip, br;q=0.5',
    'identity',
    'gzip, deflate, br, zstd',
  ])
})

it('follows onError for an unknown coding', async () => {
  proxy.origin.handler = serving('foo', { 'content-encoding': 'compress' })
  expect(await proxy.get('edit')).toMatchObject({
    status: 200,
    text: 'foo',
    headers: { 'content-encoding': 'compress' },
  })
  expect(await proxy.get('mandatory')).toMatchObject({ status: 502, text: expect.not.stringContaining('foo') })
})

it.each([
  ['GET', 204],
  ['GET', 304],
  ['HEAD', 200],
])('%s answered by %i with a Content-Encoding keeps its status and has no body', async (method, status) => {
  proxy.origin.handler = (_, response) =>
    response.writeHead(status, { 'content-type': 'text/html', 'content-encoding': 'gzip' }).end()
  for (const chain of ['edit', 'monitored'])
    expect(await proxy.get(chain, '/', { method })).toMatchObject({ status, text: '', complete: true })
})

it.each([
  ['gzip', createGzip],
  ['br', createBrotliCompress],
  ['deflate', createDeflate],
])('the first part of a slow %s page arrives before the rest is sent', async (coding, create) => {
  for (const chain of ['edit', 'watched']) {
    const compressor = create({ flush: coding === 'br' ? constants.BROTLI_OPERATION_FLUSH : constants.Z_SYNC_FLUSH })
    proxy.origin.handler = (_, response) =>
      compressor.pipe(response.writeHead(200, { 'content-type': 'text/html', 'content-encoding': coding }))
    compressor.write('<p>foo first')
    const response = await proxy.open(chain, '/', accepting)
    expect(await readUntil(response, 'first')).toBe('<p>quux first')
    compressor.end(' foo')
    expect((await finish(response)).text).toBe(' quux')
  }
})

it('weakens the ETag of a body that was decoded but not edited', async () => {
  proxy.origin.handler = serving(gzipSync(PAGE), { 'content-encoding': 'gzip', etag: '"1"' })
  const { text, headers } = await proxy.get('peek', '/', accepting)
  expect([text, headers.etag, headers['content-encoding']]).toEqual([PAGE, 'W/"1"', undefined])
})

it('streams a body that expands a thousandfold', async () => {
  proxy.origin.handler = serving(zstdCompressSync(Buffer.alloc(100e6, 'x')), { 'content-encoding': 'zstd' })
  expect(await countBytes(await proxy.open('edit'))).toBe(100e6)
})

it('edits a compressed request', async () => {
  proxy.origin.handler = (request, response) => request.pipe(response)
  const { text } = await proxy.get('upload', '/', {
    method: 'POST',
    body: gzipSync('foo'),
    headers: { 'content-type': 'text/plain', 'content-encoding': 'gzip' },
  })
  expect([text, proxy.origin.requests[0].headers['content-encoding']]).toEqual(['quux', undefined])
})
