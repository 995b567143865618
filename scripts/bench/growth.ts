import { request } from 'node:http'
import { type Shape, WORKLOADS, type Workload } from '../support/shapes.ts'
import type { Measurement } from './footprint.ts'
import type { Setting } from './jobs.ts'
import { serving } from './origin.ts'
import { type Server, startWorkerd, type Worker } from './processes.ts'
import { median, type Result } from './results.ts'
import { workersFor } from './workers.ts'

// What each Meg that reads a body costs at ten times the size. Linear growth gives about 10, and quadratic 100.

const [ORDINARY_SIZE, AWKWARD_SIZE] = [700_000, 40_000]
const MAX_ROUNDS = 3

/** Milliseconds of CPU in each round. */
interface Growth {
  small: number[]
  large: number[]
}

const ratiosOf = ({ small, large }: Growth): number[] => large.map((time, round) => time / small[round])
const timesOf = ({ small, large }: Growth): string => `${median(small).toFixed(1)} and ${median(large).toFixed(1)} ms`

export function growthMeasurements({ originPort, routes }: Setting): Measurement[] {
  const origin = `http://127.0.0.1:${originPort}`
  // One build serves for all, and the host picks the rule.
  const worker: Worker = workersFor(origin).megway(
    WORKLOADS.map(({ rule }, index) => ({
      ...rule,
      ...(rule.use === 'mount' && { origin }),
      when: `host=w${index}.test`,
    })),
  )

  /** Whether the whole of a good answer came. A body that is past a limit may be refused, or broken off. */
  function exchange({ port }: Server, workload: Workload, body: Buffer): Promise<boolean> {
    const { rule, type, isSent } = workload
    const route = serving(isSent ? Buffer.from('ok') : body, { 'content-type': isSent ? 'text/plain' : type })
    routes.set('/grown', (response) => void response.req.on('end', () => route(response)).resume())
    const headers = { host: `w${WORKLOADS.indexOf(workload)}.test`, accept: 'text/markdown, */*', 'content-type': type }
    const path = `${rule.at === '/app' ? rule.at : ''}/grown`
    return new Promise((resolve) => {
      request({ host: '127.0.0.1', port, path, headers, method: isSent ? 'POST' : 'GET', agent: false }, (response) =>
        response.on('close', () => resolve(response.complete && response.statusCode === 200)).resume(),
      )
        .on('error', () => resolve(false))
        .end(isSent ? body : undefined)
    })
  }

  async function growthOf(server: Server, workload: Workload, shape: Shape, size: number, rounds: number) {
    const [small, large] = [size, size * 10].map((each) => Buffer.from(shape(each)))
    const growth: Growth = { small: [], large: [] }
    async function timeFor(body: Buffer, count: number): Promise<number> {
      const before = server.cpuMicroseconds()
      for (let turn = 0; turn < count; turn++) {
        if (!(await exchange(server, workload, body)) && shape === workload.ordinary)
          throw new Error(`${workload.name} refused an ordinary body`)
      }
      return (server.cpuMicroseconds() - before) / 1000 / count
    }
    // Else the compiler's work would count towards the small body, and flatter the ratio.
    await timeFor(large, 1)
    for (let round = 0; round < Math.min(rounds, MAX_ROUNDS); round++) {
      growth.small.push(await timeFor(small, 2))
      growth.large.push(await timeFor(large, 1))
    }
    return growth
  }

  const row = (growth: Growth, detail: string): Omit<Result, 'work'> => ({
    beside: 'a tenth of the size',
    unit: 'x',
    target: 15,
    rounds: ratiosOf(growth),
    detail,
  })

  async function ordinary(workload: Workload, rounds: number): Promise<Omit<Result, 'work'>> {
    const server = await startWorkerd(worker)
    await exchange(server, workload, Buffer.from(workload.ordinary(1000)))
    const idle = server.megabytes().now
    const growth = await growthOf(server, workload, workload.ordinary, ORDINARY_SIZE, rounds)
    const added = server.megabytes().peak - idle
    server.stop()
    return row(growth, `${timesOf(growth)}; at most ${added.toFixed(0)} MB over idle`)
  }

  async function awkward(workload: Workload, rounds: number): Promise<Omit<Result, 'work'>> {
    const server = await startWorkerd(worker)
    const all: (Growth & { name: string })[] = []
    for (const [name, shape] of Object.entries(workload.awkward))
      all.push({ name, ...(await growthOf(server, workload, shape, AWKWARD_SIZE, rounds)) })
    server.stop()
    const [steepest] = all.toSorted((a, b) => median(ratiosOf(b)) - median(ratiosOf(a)))
    const [dearest] = all.toSorted((a, b) => median(b.large) - median(a.large))
    return row(steepest, `${steepest.name}: ${timesOf(steepest)}. Dearest is ${dearest.name}: ${timesOf(dearest)}`)
  }

  return WORKLOADS.flatMap((workload): Measurement[] => [
    [`growth of ${workload.name}, 7 MB`, (rounds) => ordinary(workload, rounds)],
    [
      `growth of ${workload.name}, the steepest of ${Object.keys(workload.awkward).length} awkward shapes, 400 KB`,
      (rounds) => awkward(workload, rounds),
    ],
  ])
}
