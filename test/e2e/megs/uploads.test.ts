import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { request } from 'node:http'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { finish } from '../../support/client.ts'
import { startOrigin } from '../../support/origin.ts'
import { startWorker } from '../../support/worker.ts'

const MB = 1024 * 1024
const BLOCK = Buffer.alloc(MB, '0123456789abcdef\r\n--edg'.padEnd(251, '.'))
const HEAD =
  '--edge\r\nContent-Disposition: form-data; name="f"; filename="a.pdf"\r\nContent-Type: application/pdf\r\n\r\n%PDF-'
const PROGRAM = '\r\n--edge\r\nContent-Disposition: form-data; name="g"; filename="b.pdf"\r\n\r\nMZ'
const CLOSE = '\r\n--edge--\r\n'

let origin, worker

beforeAll(async () => {
  origin = await startOrigin()
  worker = await startWorker(`import { Hono } from 'hono'
    import { megway } from 'megway'
    import { uploads } from './megs/uploads/uploads.ts'
    const megs = [uploads({ types: ['application/pdf'], maxSize: '102 MB', maxFileSize: 100 * ${MB} + 5 })]
    export default new Hono().use(megway({ origin: '${origin.url}', megs }))`)
})
afterAll(() => Promise.all([worker.close(), origin.close()]))

function begin(headers = {}) {
  const started = Promise.withResolvers()
  const arrived = new Promise((resolve) => {
    origin.handler = (incoming, response) => {
      const hash = createHash('sha1')
      incoming.on('data', (chunk) => started.resolve(hash.update(chunk)))
      incoming.on('error', () => {}).on('end', () => response.end())
      incoming.on('close', () =>
        resolve({ complete: incoming.complete, headers: incoming.headers, digest: hash.digest('hex') }),
      )
    }
  })
  const outgoing = request(worker.url, {
    method: 'POST',
    agent: false,
    headers: { 'content-type': 'multipart/form-data; boundary=edge', ...headers },
  }).on('error', () => {})
  const answer = once(outgoing, 'response').then(([response]) => finish(response))
  return { outgoing, answer, arrived, started: started.promise }
}

/** The origin has the first megabyte before the rest is sent, which shows that nothing is held whole. */
async function upload(megabytes, tail) {
  const { outgoing, answer, arrived, started } = begin({ 'content-length': HEAD.length + megabytes * MB + tail.length })
  outgoing.write(HEAD)
  for (let sent = 0; sent < megabytes; sent++) {
    await new Promise((resolve) => outgoing.write(BLOCK, resolve))
    await started
  }
  outgoing.end(tail)
  return { status: (await answer).status, ...(await arrived) }
}

it('streams 100 MB to the origin intact', async () => {
  const { status, complete, headers, digest } = await upload(100, CLOSE)
  const reframed = (text) => text.replace('edge', headers['content-type'].split('boundary=')[1])
  const hash = createHash('sha1').update(reframed(HEAD))
  for (let count = 0; count < 100; count++) hash.update(BLOCK)
  expect([status, complete, digest]).toEqual([200, true, hash.update(reframed(CLOSE)).digest('hex')])
})

it.each([
  ['one byte too many after 100 MB', 100, `x${CLOSE}`, 413],
  ['a wrong type after a good file', 2, PROGRAM + CLOSE, 415],
  ['a missing end', 2, '', 400],
])('never completes the request for %s', async (_, megabytes, tail, status) => {
  expect(await upload(megabytes, tail)).toMatchObject({ status, complete: false })
})

it('never completes the request when the client leaves', async () => {
  const { outgoing, answer, arrived, started } = begin()
  answer.catch(() => {})
  outgoing.write(HEAD + BLOCK + CLOSE)
  await started
  outgoing.destroy()
  expect((await arrived).complete).toBe(false)
})

it('refuses a declared length before any of the body is sent', async () => {
  origin.requests.length = 0
  const { outgoing, answer } = begin({ 'content-length': 103 * MB })
  outgoing.flushHeaders()
  expect(await answer).toMatchObject({ status: 413, text: 'The request is larger than 102 MB.\n' })
  expect(origin.requests).toEqual([])
  outgoing.destroy()
})

it('passes another body on with its length', async () => {
  const { outgoing, answer, arrived } = begin({ 'content-type': 'application/json', 'content-length': MB })
  outgoing.end(BLOCK)
  expect((await answer).status).toBe(200)
  expect(await arrived).toMatchObject({ complete: true, headers: { 'content-length': String(MB) } })
})
