import { development } from '../engine/development.ts'
import { Exchange } from '../engine/exchange/exchange.ts'
import { secretMask } from '../engine/exchange/secrets.ts'
import { handleRequest, type Visit } from '../engine/run/handle-request.ts'
import { localRun } from '../hono/local-run.ts'
import { adviser } from './adviser.ts'
import { INSPECTOR_BINDING } from './capture.ts'
import { maskText } from './mask.ts'
import { probing } from './probe.ts'
import { Recorder } from './recorder.ts'

// `megway dev` bundles this ahead of the Worker's own code. Nothing else imports it, so it is never deployed.

export interface LocalRun {
  rules: string
  fileName: string
  files: Record<string, string>
  origin?: string | undefined
  /** Under `megway crawl`: the only origins that may be asked. */
  crawled?: string[] | undefined
}

const BURST = 100
const CAPTURES_PER_SECOND = 5

let allowance = BURST
let allowedAt = 0

/** A page load is captured whole. A load test is sampled, so that it measures the Worker and not the inspector. */
function mayCapture(): boolean {
  const now = Date.now()
  allowance = Math.min(BURST, allowance + ((now - allowedAt) / 1000) * CAPTURES_PER_SECOND)
  allowedAt = now
  if (allowance < 1) return false
  allowance--
  return true
}

async function observe(visit: Visit): Promise<Response> {
  const host = Object.assign(visit.host(), { adviser: adviser(advise) })
  const inspector = host.env[INSPECTOR_BINDING] as Fetcher | undefined
  // A request that takes the short way gets no exchange. This one, which never runs, is then what gets described.
  let exchange = new Exchange(visit.chain, visit.request, host)
  let recorder: Recorder | undefined
  const record = (): void => {
    if (!inspector || !mayCapture()) return
    recorder = new Recorder(exchange)
    exchange.watchers.traceWith(recorder)
    const masking = (_: string, value: unknown): unknown =>
      typeof value === 'string' ? secretMask(exchange)(value) : value
    host.waitUntil(
      recorder.capture.then((capture) =>
        inspector.fetch('http://inspector/', { method: 'POST', body: JSON.stringify(capture, masking) }),
      ),
    )
  }
  let tookShortWay = true
  const onExchange = (running: Exchange): void => {
    tookShortWay = false
    exchange = running
    record()
  }
  const response = await handleRequest({ ...visit, host: () => host, onExchange })
  if (tookShortWay) {
    record()
    recorder?.passedBy(response)
  }
  // A `log` rule prints a line of its own.
  if (exchange.chain.rules.some((rule) => rule.use === 'log' && exchange.history.hasRunPartOf(rule))) return response
  const failures = exchange.history.errors.length ? `  (${exchange.history.errors.length} failed)` : ''
  const { method, target } = exchange.original
  console.log(
    `${response.status} ${method} ${maskText(target)}  ${Date.now() - exchange.history.startedAt} ms  ${exchange.history.megNames.join(' → ')}${failures}`,
  )
  return response
}

const advised = new Set<string>()

function advise(message: string): void {
  if (!advised.has(message) && advised.size < 100) console.warn(`advice: ${message}`)
  advised.add(message)
}

export function prepare({ rules, fileName, files, origin, crawled }: LocalRun): void {
  Object.assign(development, { clientAddress: '127.0.0.1', stacks: true })
  Object.assign(localRun, {
    rules: { content: rules, fileName, readFile: (name: string) => files[name] },
    origin,
    observe: crawled ? probing(crawled) : observe,
  })
}
