import { PassThrough } from 'node:stream'
import { text } from 'node:stream/consumers'
import { gzipSync } from 'node:zlib'
import { beforeEach, expect, it } from 'vitest'
import { pause } from '../../support/origin.ts'
import { useProxy } from '../../support/proxy.ts'

const edit = (onError) => `replace({ on: 'request', pairs: [['foo', 'quux']], onError: '${onError}' })`
const proxy = useProxy({
  plain: 'megs: []',
  skip: `megs: [${edit('skip')}]`,
  fail: `megs: [${edit('fail')}]`,
  object:
    "originTimeout: 0.3, megs: [requestEditor('e', ({ body }) => body.object(jsonCodec, () => {}), { onError: 'fail' })]",
})

beforeEach(() => {
  proxy.origin.handler = async (request, response) =>
    response.end(`${request.method} ${request.headers['content-length']} ${await text(request).catch(String)}`)
})

const sending = (method, body, length, more = {}) => ({
  method,
  body,
  headers: { 'content-type': 'text/plain', 'content-length': length, ...more },
})

it.each([3, 600_000])('gives an edited request of %i bytes a true length, however it arrives', async (length) => {
  const body = new PassThrough()
  const padding = 'x'.repeat(length)
  const response = proxy.get('skip', '/', sending('POST', body, length + 6))
  body.write('foo')
  await pause(50)
  body.end(`${padding}foo`)
  expect((await response).text === `POST ${length + 8} quux${padding}quux`).toBe(true)
})

it("forwards a GET's body, and never one that a mandatory Meg could not edit", async () => {
  expect((await proxy.get('plain', '/', sending('GET', 'foo', 3))).text).toBe('GET 3 foo')
  expect((await proxy.get('skip', '/', sending('GET', 'foo', 3))).text).toBe('GET 3 foo')
  expect((await proxy.get('fail', '/', sending('GET', 'foo', 3))).status).toBe(502)
  expect(proxy.origin.requests).toHaveLength(2)
})

it('answers a corrupt body with 400', async () => {
  const cut = gzipSync('foo'.repeat(100)).subarray(0, 20)
  for (const chain of ['skip', 'fail']) {
    expect((await proxy.get(chain, '/', sending('POST', cut, cut.length, { 'content-encoding': 'gzip' }))).status).toBe(
      400,
    )
  }
  expect((await proxy.get('object', '/', sending('POST', '{', 1))).status).toBe(400)
  expect(proxy.origin.requests).toEqual([])
})

it('gives up on a held body that stalls', async () => {
  const body = new PassThrough()
  body.write(`"${'x'.repeat(200_000)}`)
  expect((await proxy.get('object', '/', sending('POST', body, 1e6))).status).toBe(408)
  body.destroy()
})
