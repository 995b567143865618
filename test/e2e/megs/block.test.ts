import { once } from 'node:events'
import { request } from 'node:http'
import { connect } from 'node:net'
import { beforeAll, beforeEach, expect, it } from 'vitest'
import { finish, get } from '../../support/client.ts'
import { serving, startOrigin } from '../../support/origin.ts'
import { startRules } from '../../support/worker.ts'

const MB = 1024 * 1024
let origin, worker

beforeAll(async () => {
  origin = await startOrigin()
  worker = await startRules(`meg = [
    { use = "proxy", origin = "${origin.url}", priority = 100 },
    { use = "cache" },
    { use = "block", when = "path=/admin* | user-agent~*bot*" },
    { use = "block", maxBody = "3 MB" },
  ]`)
  return () => Promise.all([worker.close(), origin.close()])
})
beforeEach(() => {
  origin.requests.length = 0
})

/** Has the origin read one request, and says how much came and whether it ended. */
function receiving() {
  const started = Promise.withResolvers()
  const arrived = new Promise((resolve) => {
    origin.handler = (incoming, response) => {
      let bytes = 0
      incoming.on('data', (chunk) => {
        bytes += chunk.length
        started.resolve()
      })
      incoming.on('error', () => {}).on('end', () => response.end())
      incoming.on('close', () => resolve({ bytes, complete: incoming.complete }))
    }
  })
  return { started: started.promise, arrived }
}

it('refuses each spelling, and never asks the origin', async () => {
  for (const path of ['/admin', '//admin', '/%61dmin', '/a/../admin', '/Admin'])
    expect(await get(worker.url, path)).toMatchObject({
      status: 403,
      headers: { 'cache-control': 'private, no-store' },
    })
  expect(origin.requests).toEqual([])
})

it('leaves a page to the cache, and still refuses it', async () => {
  origin.handler = serving('a', { 'cache-control': 'max-age=60', etag: '"1"' })
  const as = (agent) => get(worker.url, '/page', { headers: { 'user-agent': agent } })
  const { headers } = await as('one')
  expect([headers.etag, headers.vary, headers['cache-control']]).toEqual(['"1"', undefined, 'max-age=60'])
  await expect.poll(async () => (await as('two')).headers['cache-status']).toContain('hit')
  expect((await as('a bot')).status).toBe(403)
})

it('refuses a declared length before the body has come', async () => {
  const outgoing = request(worker.url, { method: 'POST', agent: false, headers: { 'content-length': 3 * MB + 1 } })
  outgoing.on('error', () => {}).flushHeaders()
  expect((await once(outgoing, 'response'))[0].statusCode).toBe(413)
  outgoing.destroy()
  expect(origin.requests).toEqual([])
})

it.each([
  [0, 200, true],
  [1, 413, false],
])('streams a chunked body that is %i over the limit', async (over, status, complete) => {
  const { started, arrived } = receiving()
  const outgoing = request(worker.url, { method: 'POST', agent: false }).on('error', () => {})
  const answer = once(outgoing, 'response')
  outgoing.write(Buffer.alloc(MB))
  await started
  outgoing.end(Buffer.alloc(2 * MB + over))
  expect((await finish((await answer)[0])).status).toBe(status)
  const got = await arrived
  expect(got.complete).toBe(complete)
  expect(complete ? got.bytes === 3 * MB : got.bytes <= 3 * MB).toBe(true)
})

it('refuses a GET whose body it cannot count', async () => {
  const options = { headers: { 'transfer-encoding': 'chunked' }, body: 'a' }
  expect((await get(worker.url, '/', options)).status).toBe(413)
})

it('refuses a chunked body that also claims a small length', async () => {
  const socket = connect(new URL(worker.url).port, '127.0.0.1').on('error', () => {})
  socket.write('POST / HTTP/1.1\r\nHost: a.test\r\nContent-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n')
  socket.write(`${(3 * MB + 1).toString(16)}\r\n${'a'.repeat(3 * MB + 1)}\r\n0\r\n\r\n`)
  expect(String(await once(socket, 'data'))).toMatch(/^HTTP\/1.1 413/)
  socket.destroy()
})
