import { Agent } from 'node:http'
import { setTimeout as pause } from 'node:timers/promises'
import { open } from './client.ts'
import { mounting, replacing, type Setting } from './cpu.ts'
import type { Measurement } from './footprint.ts'
import { serving } from './origin.ts'
import { WORDS } from './pages.ts'
import { codeOf, type Server, startMiniflare, startWorkerd, type Worker } from './processes.ts'
import { median } from './results.ts'
import { HTML_EDITS, workersFor } from './workers.ts'

// New isolates, which is what a quiet site has. Each round starts a process for each side.

/** CPU milliseconds: from launch until it is idle, under Miniflare and alone; for the first request; and for the first hundred. */
type Life = Record<'inMiniflare' | 'alone' | 'first' | 'hundred', number>

/** `unrun` is the start of the floor: the peer with Megway's code, none of it run. */
type Round = Record<'ours' | 'theirs', Life> & { unrun: number }

const PATH = '/app/landing'

/**
 * The CPU milliseconds used once the server is idle. It listens before its Worker has started, and compiles on other
 * threads after it has answered, and each piece of work has to count where it was caused.
 */
async function settled(server: Server): Promise<number> {
  let used = 0
  for (let before = -1, looks = 0; used - before > 0.1 && looks < 50; looks++) {
    await pause(40)
    before = used
    used = server.cpuMicroseconds() / 1000
  }
  return used
}

/** The CPU milliseconds that a server has used after each further number of requests. */
async function cpuAfter(server: Server, counts: number[]): Promise<number[]> {
  const agent = new Agent({ keepAlive: true })
  const used: number[] = []
  for (const count of counts) {
    for (let sent = 0; sent < count; sent++) {
      const response = await open(server, PATH, agent)
      if (response.statusCode !== 200) throw new Error(`${PATH} gave ${response.statusCode}`)
      await response.toArray()
    }
    used.push(await settled(server))
  }
  agent.destroy()
  await server.stop()
  return used
}

async function live(worker: Worker): Promise<Life> {
  const [inMiniflare] = await cpuAfter(await startMiniflare(worker), [0])
  const [alone, first, hundred] = await cpuAfter(await startWorkerd(worker), [0, 1, 99])
  return { inMiniflare, alone, first: first - alone, hundred: hundred - alone }
}

/** The peer, with Megway's upload in a function that is never called. */
async function withUnrun(ours: Worker, peer: Worker): Promise<Worker> {
  const body = (await codeOf(ours)).replace(/\b(?:import ?(?:\{[^}]*\} ?from ?)?"[^"]*"|export ?\{[^}]*\});/g, '')
  const code = `function unrun() {${body}\n}\n${await codeOf(peer)}`
  return { code: () => code }
}

export function coldMeasurements({ originPort, routes, pages: { landing } }: Setting): Measurement[] {
  const { megway, inHono, fused, buffered, linkMapper } = workersFor(`http://127.0.0.1:${originPort}`)
  for (const path of ['/landing', PATH]) routes.set(path, serving(landing.bytes))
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
    let lives: Promise<Round[]> | undefined
    const measure = async (rounds: number): Promise<Round[]> => {
      const floor = await withUnrun(ours, inHono(theirs))
      const all: Round[] = []
      for (let round = 0; round < rounds; round++) {
        const [unrun] = await cpuAfter(await startWorkerd(floor), [0])
        all.push({ ours: await live(ours), theirs: await live(inHono(theirs)), unrun })
      }
      return all
    }
    const row = (work: string, part: keyof Life, target: number): Measurement => [
      `${work}: ${job}`,
      async (rounds) => {
        lives ??= measure(rounds)
        const all = await lives
        const typical = (side: 'ours' | 'theirs'): string => median(all.map((round) => round[side][part])).toFixed(1)
        const floor = median(all.map(({ unrun, theirs }) => unrun / theirs.alone))
        return {
          beside: `Hono and ${beside}`,
          unit: 'x',
          target,
          rounds: all.map(({ ours, theirs }) => ours[part] / theirs[part]),
          detail: `${typical('ours')} and ${typical('theirs')} ms${part === 'alone' ? `; the floor is ${floor.toFixed(2)}x` : ''}`,
        }
      },
    ]
    return [
      row('start-up in Miniflare', 'inMiniflare', 1.25),
      row('start-up of workerd alone', 'alone', 1.25),
      row('first request', 'first', 1.5),
      row('first 100 requests', 'hundred', 1),
    ]
  })
}
