import { Agent } from 'node:http'
import { setTimeout as pause } from 'node:timers/promises'
import { open } from './client.ts'
import type { Measurement } from './footprint.ts'
import { htmlJobs, mounting, replacing, type Setting, sizeOf, wordJobs } from './jobs.ts'
import { serving } from './origin.ts'
import { type Server, startWorkerd, type Worker } from './processes.ts'
import { median } from './results.ts'
import { asRules } from './rule-sets.ts'
import { workersFor } from './workers.ts'

// New isolates, which is what a quiet site has. Each round starts a process for each side.

/** CPU milliseconds: from launch until it is idle, for the first request, and for the first hundred. */
type Life = Record<'start' | 'first' | 'hundred', number>

interface Job {
  job: string
  beside: string
  path: string
  ours: Worker
  theirs: string
  targets: Partial<Life>
}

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

async function live(worker: Worker, path: string): Promise<Life> {
  const server = await startWorkerd(worker)
  const agent = new Agent({ keepAlive: true })
  const usedAfter = async (requests: number): Promise<number> => {
    for (let sent = 0; sent < requests; sent++) {
      const response = await open(server, path, agent)
      if (response.statusCode !== 200) throw new Error(`${path} gave ${response.statusCode}`)
      await response.toArray()
    }
    return settled(server)
  }
  const [start, first, hundred] = [await usedAfter(0), await usedAfter(1), await usedAfter(99)]
  agent.destroy()
  server.stop()
  return { start, first: first - start, hundred: hundred - start }
}

function jobsOf(setting: Setting): Job[] {
  const { originPort, routes, pages } = setting
  const { megway, fused, buffered, linkMapper } = workersFor(`http://127.0.0.1:${originPort}`)
  routes.set('/app/landing', serving(pages.landing.bytes))
  return [
    ...htmlJobs(setting).map(({ work, path, matches, rules }) => ({
      job: work,
      beside: 'one fused HTMLRewriter',
      path,
      ours: megway(asRules(rules)),
      theirs: fused(rules),
      targets: matches === 'few' ? { first: 2, hundred: 1 } : { first: 1.5, hundred: 0.7 },
    })),
    ...wordJobs(setting).map(({ work, path, pairs }) => ({
      job: work,
      beside: '`text()` and `replaceAll`',
      path,
      ours: megway(replacing(pairs)),
      theirs: buffered(pairs),
      targets: { first: 1.5, hundred: 1 },
    })),
    {
      job: `\`mount\`, ${sizeOf(pages.landing)}`,
      beside: 'HTMLRewriter on three attributes',
      path: '/app/landing',
      ours: megway([mounting(originPort)]),
      theirs: linkMapper,
      targets: { first: 1.5, hundred: 1 },
    },
  ]
}

export function coldMeasurements(setting: Setting): Measurement[] {
  const { inHono } = workersFor('')
  return jobsOf(setting).flatMap(({ job, beside, path, ours, theirs, targets }) => {
    const lives: Record<'ours' | 'theirs', Life>[] = []
    const row = (work: string, part: keyof Life, target = targets[part]): Measurement => [
      `${work}: ${job}`,
      async (rounds) => {
        while (lives.length < rounds)
          lives.push({ ours: await live(ours, path), theirs: await live(inHono(theirs), path) })
        const typical = (side: 'ours' | 'theirs'): string => median(lives.map((life) => life[side][part])).toFixed(1)
        return {
          beside: `Hono and ${beside}`,
          unit: 'x',
          target,
          rounds: lives.map(({ ours, theirs }) => ours[part] / theirs[part]),
          detail: `${typical('ours')} and ${typical('theirs')} ms`,
        }
      },
    ]
    return [row('start-up', 'start', 2.5), row('first request', 'first'), row('first 100 requests', 'hundred')]
  })
}
