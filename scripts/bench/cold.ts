import { Agent } from 'node:http'
import { setTimeout as pause } from 'node:timers/promises'
import { open } from './client.ts'
import { mounting, replacing, type Setting } from './cpu.ts'
import type { Measurement } from './footprint.ts'
import { serving } from './origin.ts'
import { WORDS } from './pages.ts'
import { startWorkerd, type Worker } from './processes.ts'
import { median } from './results.ts'
import { HTML_EDITS, workersFor } from './workers.ts'

// New isolates, which is what a quiet site has. Each round starts a process for each side.

/** CPU milliseconds: from launch until it listens, for the first request, and for the first hundred together. */
type Life = Record<'start' | 'first' | 'hundred', number>

/** Lets the compiler's threads finish, so that their work counts where it was caused. */
const SETTLE_MS = 40

async function live(worker: Worker, path: string): Promise<Life> {
  const server = await startWorkerd(worker)
  const agent = new Agent({ keepAlive: true })
  const cpuAfter = async (requests: number): Promise<number> => {
    for (let count = 0; count < requests; count++) {
      const response = await open(server, path, agent)
      if (response.statusCode !== 200) throw new Error(`${path} gave ${response.statusCode}`)
      await response.toArray()
    }
    await pause(SETTLE_MS)
    return server.cpuMicroseconds() / 1000
  }
  const [start, first, hundred] = [await cpuAfter(0), await cpuAfter(1), await cpuAfter(99)]
  agent.destroy()
  server.stop()
  return { start, first: first - start, hundred: hundred - start }
}

export function coldMeasurements({ originPort, routes, pages: { landing } }: Setting): Measurement[] {
  const { megway, inHono, fused, buffered, linkMapper } = workersFor(`http://127.0.0.1:${originPort}`)
  for (const path of ['/landing', '/app/landing']) routes.set(path, serving(landing.bytes))
  const jobs = [
    {
      job: '5 HTML Megs',
      beside: 'one fused HTMLRewriter',
      ours: megway(HTML_EDITS.map((edit) => ({ use: 'html', ...edit }))),
      theirs: fused,
    },
    {
      job: '5 set words',
      beside: '`text()` and `replaceAll`',
      ours: megway(replacing(WORDS)),
      theirs: buffered(WORDS),
    },
    {
      job: '`mount`',
      beside: 'HTMLRewriter on three attributes',
      ours: megway([mounting(originPort)]),
      theirs: linkMapper,
    },
  ]
  return jobs.flatMap(({ job, beside, ours, theirs }) => {
    let lives: Promise<Life[][]> | undefined
    const measure = async (rounds: number): Promise<Life[][]> => {
      const all: Life[][] = []
      for (let round = 0; round < rounds; round++)
        all.push([await live(ours, '/app/landing'), await live(inHono(theirs), '/app/landing')])
      return all
    }
    const row = (work: string, part: keyof Life, target: number): Measurement => [
      `${work}: ${job}`,
      async (rounds) => {
        lives ??= measure(rounds)
        const pairs = (await lives).map((sides) => sides.map((life) => life[part]))
        const [our, their] = [0, 1].map((side) => median(pairs.map((pair) => pair[side])).toFixed(1))
        return {
          beside: `Hono and ${beside}`,
          unit: 'x',
          target,
          rounds: pairs.map(([a, b]) => a / b),
          detail: `${our} and ${their} ms`,
        }
      },
    ]
    return [row('start-up', 'start', 1.25), row('first request', 'first', 1.5), row('first 100 requests', 'hundred', 1)]
  })
}
