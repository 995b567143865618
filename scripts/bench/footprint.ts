import { Agent } from 'node:http'
import { setTimeout as pause } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import { fetchText, open } from './client.ts'
import { replacing, type Setting, unmatchedRules } from './jobs.ts'
import { HTML, serving } from './origin.ts'
import { pairsFor } from './pages.ts'
import { codeOf, startWorkerd, type Worker } from './processes.ts'
import { median, type Result } from './results.ts'
import { asRules, EVERY_LINK } from './rule-sets.ts'
import { workersFor } from './workers.ts'

// The measurements that are not CPU per request.

export type Measurement = [work: string, measure: (rounds: number) => Promise<Omit<Result, 'work'>>]

const HUGE = 300e6

export function measurements({ originPort, routes, pages: { medium, landing } }: Setting): Measurement[] {
  const { megway, bare, bareHono, fused } = workersFor(`http://127.0.0.1:${originPort}`)
  const editing = megway(replacing(pairsFor(medium)))
  const htmlRules = asRules(EVERY_LINK)
  routes.set('/ready', serving(medium.bytes.subarray(0, 4000)))
  routes.set('/slow', (response) => {
    response.writeHead(200, HTML).write(medium.bytes.subarray(0, 4000))
    setTimeout(() => response.end(medium.bytes.subarray(4000)), 20)
  })

  // Short repeats compress a hundredfold and more, which is the hard case.
  const short = medium.bytes.subarray(0, 20_000)

  async function stalledClient(
    gzip: boolean,
    worker: Worker = editing,
    repeated = short,
  ): Promise<Omit<Result, 'work'>> {
    const body = Buffer.alloc(HUGE, repeated)
    routes.set('/huge', gzip ? serving(gzipSync(body), { ...HTML, 'content-encoding': 'gzip' }) : serving(body))
    const server = await startWorkerd(worker)
    await fetchText(server, '/ready')
    const idle = server.megabytes().now
    const response = await open(server, '/huge')
    await pause(3000)
    const stalled = server.megabytes().peak - idle
    let length = 0
    for await (const chunk of response) length += chunk.length
    if (length < HUGE * 0.9) throw new Error(`Only ${length} bytes arrived`)
    const rounds = [server.megabytes().peak - idle]
    server.stop()
    routes.delete('/huge')
    return {
      beside: 'idle',
      unit: 'MB',
      target: 64,
      rounds,
      detail: `${idle.toFixed(0)} MB idle; ${stalled.toFixed(0)} MB more while stalled`,
    }
  }

  async function firstByte(rounds: number): Promise<Omit<Result, 'work'>> {
    const servers = [await startWorkerd(editing), await startWorkerd(bare)]
    const agent = new Agent({ keepAlive: true })
    const times: number[][] = [[], []]
    for (let round = 0; round <= rounds; round++) {
      for (const [side, server] of servers.entries()) {
        const samples: number[] = []
        for (let i = 0; i < 15; i++) {
          const start = performance.now()
          const response = await open(server, '/slow', agent)
          response.once('data', () => samples.push(performance.now() - start))
          await new Promise((resolve) => response.on('end', resolve))
        }
        if (round) times[side].push(median(samples))
      }
    }
    agent.destroy()
    for (const server of servers) server.stop()
    return difference(times, 'bare `fetch`', 2)
  }

  async function startUp(rounds: number): Promise<Omit<Result, 'work'>> {
    const times: number[][] = [[], []]
    for (let round = 0; round < rounds; round++) {
      for (const [side, source] of [megway(unmatchedRules(100)), bareHono].entries()) {
        const server = await startWorkerd(source)
        await fetchText(server, '/ready')
        times[side].push(server.cpuMicroseconds() / 1000)
        server.stop()
      }
    }
    return difference(times, 'a bare Hono Worker')
  }

  async function upload(): Promise<Omit<Result, 'work'>> {
    const code = await codeOf(megway(htmlRules))
    return {
      beside: '',
      unit: 'KB',
      rounds: [gzipSync(code).length / 1024],
      detail: `${(code.length / 1024).toFixed(0)} KB before gzip`,
    }
  }

  return [
    ['peak memory, 300 MB edited for a stalled client', () => stalledClient(false)],
    ['peak memory, the same from gzip', () => stalledClient(true)],
    ['first byte of a slow page', firstByte],
    ['start-up and first request, 100 rules of five Megs', startUp],
    ['upload for a file of `html` rules, gzipped, with Hono', upload],
    [
      'peak memory, 300 MB through `replace` and `html` for a stalled client',
      async () => {
        const measure = (worker: Worker): Promise<Omit<Result, 'work'>> => stalledClient(false, worker, landing.bytes)
        const ours = await measure(megway([...replacing(pairsFor(medium)), ...htmlRules]))
        const [peer] = (await measure(fused(EVERY_LINK))).rounds
        return { ...ours, detail: `${ours.detail}; HTMLRewriter takes ${peer.toFixed(0)}` }
      },
    ],
  ]
}

function difference([ours, theirs]: number[][], beside: string, target?: number): Omit<Result, 'work'> {
  const detail = `${median(ours).toFixed(1)} and ${median(theirs).toFixed(1)} ms`
  return { beside, unit: 'ms', target, rounds: ours.map((time, round) => time - theirs[round]), detail }
}
