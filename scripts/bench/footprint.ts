import { Agent } from 'node:http'
import { setTimeout as pause } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import { fetchText, open } from './client.ts'
import { replacing, type Setting, unmatchedRules } from './cpu.ts'
import { HTML, serving } from './origin.ts'
import { pairsFor } from './pages.ts'
import { bundle, codeOf, startWorkerd, type Worker } from './processes.ts'
import { median, type Result } from './results.ts'
import { HTML_EDITS, workersFor } from './workers.ts'

// The measurements that are not CPU per request.

export type Measurement = [work: string, measure: (rounds: number) => Promise<Omit<Result, 'work'>>]

const HUGE = 300e6

export function measurements({ originPort, routes, pages: { medium, landing } }: Setting): Measurement[] {
  const { megway, bare, bareHono, fused, parsing, tagMatching } = workersFor(`http://127.0.0.1:${originPort}`)
  const editing = megway(replacing(pairsFor(medium)))
  const htmlRules = HTML_EDITS.map((edit) => ({ use: 'html', ...edit }))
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
    target = 64,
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
      target,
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
    return difference(times, 'a bare Hono Worker', 25)
  }

  async function upload(): Promise<Omit<Result, 'work'>> {
    const code = await codeOf(megway(htmlRules))
    return {
      beside: '',
      unit: 'KB',
      target: 60,
      rounds: [gzipSync(code).length / 1024],
      detail: `${(code.length / 1024).toFixed(0)} KB before gzip`,
    }
  }

  async function size(): Promise<Omit<Result, 'work'>> {
    const sizeOf = async (source: string): Promise<{ plain: number; gzipped: number }> => {
      const code = await bundle(source, { minify: true, external: ['hono'] })
      return { plain: code.length / 1024, gzipped: gzipSync(code, { level: 9 }).length / 1024 }
    }
    const ours = await sizeOf("export { megway } from 'megway'\nexport { html, replace } from 'megway/megs'")
    // With no build, any selector, condition and rule file may come.
    const floor = await sizeOf(`export { EditedPage } from './src/body/html/edit-page.ts'
      export { compileSelector } from './src/body/html/select/selector.ts'
      export { StructuredCondition } from 'megway/core'
      export { parse } from 'smol-toml'`)
    return {
      beside: '',
      unit: 'KB',
      target: 40,
      rounds: [ours.gzipped],
      detail: `${ours.plain.toFixed(0)} KB before gzip; the floor is ${floor.gzipped.toFixed(0)} KB`,
    }
  }

  return [
    ['peak memory, 300 MB edited for a stalled client', () => stalledClient(false)],
    ['peak memory, the same from gzip', () => stalledClient(true)],
    ['first byte of a slow page', firstByte],
    ['bundle with `replace` and `html`, Hono aside, minified and gzipped', size],
    ['start-up and first request, 100 rules of five Megs', startUp],
    ['upload for a file of `html` rules, gzipped, with Hono', upload],
    [
      'peak memory, 300 MB through `replace` and `html` for a stalled client',
      async () => {
        const measure = (worker: Worker): Promise<Omit<Result, 'work'>> =>
          stalledClient(false, worker, 32, landing.bytes)
        const ours = await measure(megway([...replacing(pairsFor(medium)), ...htmlRules]))
        const others = [await measure(parsing), await measure(tagMatching), await measure(fused)]
        const [floor, treeless, peer] = others.map(({ rounds }) => rounds[0].toFixed(0))
        return {
          ...ours,
          detail: `${ours.detail}; the floor is ${floor} MB, or ${treeless} with no parser, and HTMLRewriter takes ${peer}`,
        }
      },
    ],
  ]
}

function difference([ours, theirs]: number[][], beside: string, target: number): Omit<Result, 'work'> {
  const detail = `${median(ours).toFixed(1)} and ${median(theirs).toFixed(1)} ms`
  return { beside, unit: 'ms', target, rounds: ours.map((time, round) => time - theirs[round]), detail }
}
