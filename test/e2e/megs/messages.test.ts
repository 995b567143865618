import { once } from 'node:events'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { WebSocket, WebSocketServer } from 'ws'
import { startOrigin } from '../../support/origin.ts'
import { startWorker } from '../../support/worker.ts'

let origin, server, worker

beforeAll(async () => {
  origin = await startOrigin()
  server = new WebSocketServer({ server: origin.server, perMessageDeflate: true })
  worker = await startWorker(`import { Hono } from 'hono'
    import { megway } from 'megway'
    import { messages } from './megs/messages/messages.ts'
    const megs = [messages({ from: 'both', drop: ['secret'], pairs: [['foo', 'quux']] })]
    export default new Hono().use(megway({ origin: '${origin.url}', megs }))`)
})
afterAll(() => Promise.all([worker.close(), origin.close()]))

function watch(socket) {
  const received = []
  socket.on('message', (data, binary) => received.push(binary ? [...data] : String(data))).on('error', () => {})
  const closed = new Promise((resolve) => socket.on('close', (code, reason) => resolve([code, String(reason)])))
  return { socket, received, closed }
}

async function connect(greet = (_socket) => {}) {
  const accepted = new Promise((resolve) =>
    server.once('connection', (socket) => {
      resolve(watch(socket))
      greet(socket)
    }),
  )
  const client = watch(new WebSocket(worker.url.replace('http', 'ws'), ['chat']))
  await once(client.socket, 'open')
  return { client, origin: await accepted }
}

const DIRECTIONS = [
  ['client', 'origin'],
  ['origin', 'client'],
]

it.each(DIRECTIONS)('keeps order from %s to %s, and passes binary on', async (from, to) => {
  const ends = await connect()
  const expected = []
  for (let index = 0; index < 100; index++) {
    const binary = Buffer.from(`secret foo ${index}`)
    for (const message of [`foo ${index}`, binary, 'a secret']) ends[from].socket.send(message)
    expected.push(`quux ${index}`, [...binary])
  }
  ends[from].socket.send('é'.repeat(100_000).concat('f'), { fin: false })
  ends[from].socket.send('oo')
  ends[from].socket.close(4001, 'done é')
  expect(await ends[to].closed).toEqual([4001, 'done é'])
  expect(ends[to].received).toEqual([...expected, `${'é'.repeat(100_000)}quux`])
  expect((await ends[from].closed)[0]).toBe(4001)
})

it.each(DIRECTIONS)('passes a Close with no code from %s to %s', async (from, to) => {
  const ends = await connect()
  ends[from].socket.close()
  expect(await Promise.all([ends[to].closed, ends[from].closed])).toEqual([
    [1005, ''],
    [1005, ''],
  ])
})

it.each(DIRECTIONS)('when the %s vanishes, tells the %s', async (from, to) => {
  const ends = await connect()
  ends[from].socket.terminate()
  expect(await ends[to].closed).toEqual([1011, 'the connection was lost'])
})

it('keeps the subprotocol, and what the origin says first', async () => {
  const { client } = await connect((socket) => {
    socket.send('foo')
    socket.close(1000)
  })
  await client.closed
  expect([client.socket.protocol, client.received]).toEqual(['chat', ['quux']])
})
