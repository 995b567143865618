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
import { seeded } from './bench/pages.ts'
import { startWorkerd } from './bench/processes.ts'
import { median } from './bench/results.ts'

// 20,000 mixed requests on 64 connections, with origin resets and client aborts among them, all on loopback.
// Every body carries its own request's number, so a crossed one cannot pass.

const REQUESTS = 20_000
const CONNECTIONS = 64
const DEADLINE_MS = 600_000
const MAX_GROWTH_MB = 48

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

const random = seeded(1)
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

const worker = await startWorkerd(`import { Hono } from 'hono'
  import { defineMeg, megway } from 'megway'
  import { html, json, replace } from 'megway/megs'
  import { heldBytes } from './src/body/scope.ts'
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
    .get('/held', (c) => c.json(heldBytes()))
    .use('/plain/*', megway({ origin, megs }))
    .use('/monitored/*', megway({ origin, megs: [...megs, reader] }))`)

const agent = new Agent({ keepAlive: true, maxSockets: CONNECTIONS })
const tally = { correct: 0, reset: 0, aborted: 0 }
const wrong: string[] = []
const memory: number[] = []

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

let next = 0
await Promise.all(
  Array.from({ length: CONNECTIONS }, async () => {
    while (next < REQUESTS) {
      if (next % 200 === 0) memory.push(worker.megabytes().now)
      await exchange(next++)
    }
  }),
)
await pause(1000)

const held = Number(`${(await send('/held'))?.body}`)
// The first quarter is the heap growing to its working size.
const [early, late] = [1, 3].map((quarter) => median(memory.slice(quarter * 25, quarter * 25 + 25)))
console.log(`${tally.correct} correct, ${tally.reset} visibly reset, ${tally.aborted} aborted, ${wrong.length} wrong.`)
console.log(
  `${held} bytes left on the budget. Resident memory: ${early.toFixed(0)} MB in the second quarter, ${late.toFixed(0)} MB in the last.`,
)
for (const line of wrong.slice(0, 20)) console.error(line)
process.exit(wrong.length || held !== 0 || late - early > MAX_GROWTH_MB ? 1 : 0)
