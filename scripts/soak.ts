import { Agent, createServer, get, type IncomingMessage } from 'node:http'
import type { AddressInfo } from 'node:net'
import { setTimeout as pause } from 'node:timers/promises'
import {
  brotliCompressSync,
  brotliDecompressSync,
  constants,
  gunzipSync,
  gzipSync,
  zstdCompressSync,
  zstdDecompressSync,
} from 'node:zlib'
import { startWorkerd } from './bench/processes.ts'
import { freePort } from './support/ports.ts'
import { randomFrom } from './support/random.ts'

// 20,000 mixed requests on 64 connections, with origin resets and client aborts among them, all on loopback.
// Every body carries its own request's number, so a crossed one cannot pass.

const REQUESTS = 20_000
const CONNECTIONS = 64
const DEADLINE_MS = 600_000
const MAX_GROWTH_MB = 2

type Convert = (bytes: Buffer) => Buffer
const CODINGS: Record<string, [encode: Convert, decode: Convert]> = {
  identity: [Buffer.from, Buffer.from],
  gzip: [(bytes) => gzipSync(bytes, { level: 1 }), gunzipSync],
  br: [(bytes) => brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 1 } }), brotliDecompressSync],
  zstd: [zstdCompressSync, zstdDecompressSync],
}

/** For each kind of request: its type, the origin's body, and what the client must get. */
const KINDS: Record<string, (id: number, count: number) => [type: string, sent: string, expected: string]> = {
  replace: (id, count) => ['text/html; charset=utf-8', `foo é ${id} `.repeat(count), `quux é ${id} `.repeat(count)],
  html: (id, count) => [
    'text/html; charset=utf-8',
    `<p>${id}</p>`.repeat(count),
    `<p id="${id}">${id}</p>`.repeat(count),
  ],
  json: (id, count) => [
    'application/json',
    JSON.stringify({ secret: 1, ids: Array(count).fill(id) }),
    JSON.stringify({ ids: Array(count).fill(id) }),
  ],
  reject: (id, count) => ['text/plain', `${id} `.repeat(count), `${id} `.repeat(count)],
  untouched: (id, count) => ['image/png', `foo ${id}`.repeat(count), `foo ${id}`.repeat(count)],
}

const random = randomFrom(1)
const pick = (names: object): string => Object.keys(names)[random(Object.keys(names).length)]
const plans = Array.from({ length: REQUESTS }, () => ({
  kind: pick(KINDS),
  coding: pick(CODINGS),
  count: [1, 40, 900, 12_000][random(4)],
  fault: ['reset', 'abort'][random(20)],
  chain: ['plain', 'monitored'][random(2)],
}))

const origin = createServer({ keepAliveTimeout: DEADLINE_MS }, ({ url = '' }, response) => {
  const id = Number(url.split('=')[1])
  const { kind, coding, count, fault } = plans[id]
  const [type, sent] = KINDS[kind](id, count)
  const body = CODINGS[coding][0](Buffer.from(sent))
  response
    .writeHead(200, { 'content-type': type, 'content-encoding': coding })
    .write(body.subarray(0, body.length >> 1))
  setTimeout(
    () => (fault === 'reset' ? response.destroy() : response.end(body.subarray(body.length >> 1))),
    fault ? 20 : id % 3,
  )
}).listen(0, '127.0.0.1')
await new Promise((resolve) => origin.once('listening', resolve))

const inspectorPort = await freePort()
const worker = await startWorkerd(
  `import { Hono } from 'hono'
  import { defineMeg, megway } from 'megway'
  import { html, json, replace } from 'megway/megs'
  import { heldBytes } from './src/body/stream/transfer.ts'
  const origin = 'http://127.0.0.1:${(origin.address() as AddressInfo).port}'
  const megs = [
    replace({ when: 'content-type=text/html', pairs: [['foo', 'quux']] }),
    html({ when: 'path=*/html', select: 'p', set: { id: '%{query.id}' } }),
    json({ remove: ['/secret'] }),
    defineMeg({ name: 'reject', type: 'editor', when: 'path=*/reject', async handle({ body, mayReject, reject }) {
      mayReject()
      await body.readText()
      reject()
    } })(),
  ]
  const reader = defineMeg({ name: 'reader', type: 'monitor', async handle({ readBody }) { for await (const _ of readBody()); } })()
  export default new Hono()
    .get('/held', (c) => { gc(); return c.json(heldBytes()) })
    .use('/plain/*', megway({ origin, megs }))
    .use('/monitored/*', megway({ origin, megs: [...megs, reader] }))`,
  { flags: [`--inspector-addr=127.0.0.1:${inspectorPort}`], v8Flags: ['--expose-gc'] },
)

const agent = new Agent({ keepAlive: true, maxSockets: CONNECTIONS })
const tally = { correct: 0, reset: 0, aborted: 0 }
const wrong: string[] = []
const heap: number[] = []
const resident: number[] = []

/** The isolate's live objects and buffers. Local workerd has no limit to make it collect, so it is made to. */
async function sampleMemory(): Promise<void> {
  // Native objects and the buffers behind them take more than one collection to go.
  for (let i = 0; i < 4; i++) await send('/held').then(() => pause(100))
  const socket = new WebSocket(`ws://127.0.0.1:${inspectorPort}/main`)
  socket.addEventListener('open', () => socket.send('{"id":1,"method":"Runtime.getHeapUsage"}'))
  const { data } = await new Promise<MessageEvent>((resolve) => socket.addEventListener('message', resolve))
  const { usedSize, backingStorageSize } = JSON.parse(data).result
  socket.close()
  heap.push((usedSize + backingStorageSize) / 2 ** 20)
  resident.push(worker.megabytes().now)
}

/** The whole response, or nothing if the transfer broke. */
function send(path: string, abort = false): Promise<{ response: IncomingMessage; body: Buffer } | undefined> {
  return new Promise((resolve) => {
    const request = get(
      { host: '127.0.0.1', port: worker.port, path, agent, headers: { 'accept-encoding': 'gzip, br, zstd' } },
      (response) =>
        response.toArray().then(
          (chunks) => resolve({ response, body: Buffer.concat(chunks) }),
          () => resolve(undefined),
        ),
    ).on('error', () => resolve(undefined))
    if (abort) setTimeout(() => request.destroyed || request.socket?.resetAndDestroy(), random(30))
  })
}

async function exchange(id: number): Promise<void> {
  const { kind, count, fault, chain } = plans[id]
  const result = await send(`/${chain}/${kind}?id=${id}`, fault === 'abort')
  const isWhole = result?.response.statusCode === 200
  if (!isWhole && fault) tally[fault === 'reset' ? 'reset' : 'aborted']++
  else if (
    isWhole &&
    fault !== 'reset' &&
    `${CODINGS[result.response.headers['content-encoding'] ?? 'identity'][1](result.body)}` ===
      KINDS[kind](id, count)[2]
  )
    tally.correct++
  else wrong.push(`${id} ${JSON.stringify(plans[id])}: ${result?.response.statusCode ?? 'broken'}`)
}

setTimeout(() => {
  console.error('The soak did not finish in time: a request hangs.')
  process.exit(1)
}, DEADLINE_MS)

for (let next = 0; next < REQUESTS; ) {
  const batchEnd = next + REQUESTS / 10
  await Promise.all(
    Array.from({ length: CONNECTIONS }, async () => {
      while (next < batchEnd) await exchange(next++)
    }),
  )
  await pause(500)
  await sampleMemory()
}

const held = Number(`${(await send('/held'))?.body}`)
// By the third sample the code has been compiled.
const growth = heap[heap.length - 1] - heap[2]
console.log(
  `${tally.correct} correct, ${tally.reset} visibly reset, ${tally.aborted} aborted, ${wrong.length} wrong; ${held} bytes left on the budget.`,
)
console.log(`Live heap after each tenth, in MB: ${heap.map((size) => size.toFixed(1)).join(' ')}`)
console.log(`The whole process, in MB: ${resident.map(Math.round).join(' ')}`)
for (const line of wrong.slice(0, 20)) console.error(line)
process.exit(wrong.length || held !== 0 || growth > MAX_GROWTH_MB ? 1 : 0)
