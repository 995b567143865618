import { afterAll, beforeAll, expect, it } from 'vitest'
import { finish, open, readUntil } from '../../support/client.ts'
import { startOrigin } from '../../support/origin.ts'
import { startWorker } from '../../support/worker.ts'

let origin
let worker

beforeAll(async () => {
  origin = await startOrigin()
  worker = await startWorker(`import { Hono } from 'hono'
    import { megway } from 'megway'
    import { json } from './megs/json/json.ts'
    export default new Hono().use(megway({ origin: '${origin.url}', megs: [json({ remove: ['/secret'], maxRecord: 100 })] }))`)
})
afterAll(() => Promise.all([worker.close(), origin.close()]))

/** Sends one record, and waits for it to arrive while the origin's response is still open. */
async function begin(type, frame) {
  let outgoing
  origin.handler = (_, response) => {
    outgoing = response.writeHead(200, { 'content-type': type })
    outgoing.write(frame('{"secret":1,"n":1}'))
  }
  const incoming = await open(worker.url)
  expect(await readUntil(incoming, frame('{"n":1}'))).toBe(frame('{"n":1}'))
  return { outgoing, incoming }
}

const FORMATS = [
  ['application/x-ndjson', (record) => `${record}\n`],
  ['text/event-stream', (record) => `data: ${record}\n\n`],
]

it.each(FORMATS)('sends each record of %s on at once', async (type, frame) => {
  const { outgoing, incoming } = await begin(type, frame)
  outgoing.end(frame('{"secret":2,"n":2}'))
  expect(await finish(incoming)).toMatchObject({ text: frame('{"n":2}'), complete: true })
})

it.each(FORMATS)('breaks %s at a record that it cannot parse', async (type, frame) => {
  const { outgoing, incoming } = await begin(type, frame)
  outgoing.end(frame('{"secret":2,'))
  expect(await finish(incoming)).toMatchObject({ text: '', complete: false })
})

it.each(FORMATS)('breaks %s at a record that never ends', async (type, frame) => {
  const { outgoing, incoming } = await begin(type, frame)
  outgoing.write(frame(`{"secret":"${'x'.repeat(200)}`).trimEnd())
  expect(await finish(incoming)).toMatchObject({ text: '', complete: false })
})

it('breaks an event stream at a list that is cut short', async () => {
  const { outgoing, incoming } = await begin(...FORMATS[1])
  outgoing.end('data: ["a","b"\n\n')
  expect(await finish(incoming)).toMatchObject({ text: '', complete: false })
})

it('sends a large document on before it has ended, and breaks it if it is cut short', async () => {
  let outgoing
  origin.handler = (_, response) => {
    outgoing = response.writeHead(200, { 'content-type': 'application/json' })
    outgoing.write(`{"secret":1,"a":"${'x'.repeat(600_000)}","b":"end"`)
  }
  const incoming = await open(worker.url)
  expect(await readUntil(incoming, '"end"')).toMatch(/^\{"a":"x+","b":"end"$/)
  outgoing.end(',"secret":"hidden')
  expect(await finish(incoming)).toMatchObject({ text: '', complete: false })
})

it('answers 502 to a small document that turns out invalid after a pause', async () => {
  origin.handler = (_, response) => {
    response.writeHead(200, { 'content-type': 'application/json' }).write('{"a":1,"b":2')
    setTimeout(() => response.end(',"secret":'), 50)
  }
  expect((await open(worker.url)).statusCode).toBe(502)
})
