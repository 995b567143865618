import { maskText } from '../../core/mask/masked-text.ts'
import { Exchange } from '../../engine/exchange/exchange.ts'
import { secretPatterns } from '../../engine/exchange/secrets.ts'
import type { Summary } from '../../engine/meg/events.ts'
import { handleRequest, type Visit } from '../../engine/run/handle-request.ts'
import { type Capture, INSPECTOR_BINDING } from '../capture.ts'
import { adviser } from './adviser.ts'
import { BodyCopy } from './body-copy.ts'
import { MAX_SHOWN, Recorder } from './recorder.ts'

/** How often an exchange that is still open is reported. */
const OPEN_MS = 700
/** With this many reports under way, as in a load test, only errors are added to them. */
const MAX_REPORTS = 200

/** Under `megway test`, the variable that holds the key of the case's capture. */
export const CASE_KEY = 'MEGWAY_CASE'

let reports = 0
let dropped = 0

/** Gives what runs each request under `dev`, `explain` and `test`. `plain` names the variables that are not secrets. */
export const observing = (plain: readonly string[]) =>
  async function observe(visit: Visit): Promise<Response> {
    const host = Object.assign(visit.host(), { adviser: adviser(advise) })
    const { env } = host
    const inspector = env[INSPECTOR_BINDING] as Fetcher | undefined
    // A request that takes the short way gets no exchange. This one, which never runs, is then what gets described.
    let exchange = new Exchange(visit.chain, visit.request, host)
    if (!inspector)
      return printed(
        await handleRequest({ ...visit, host: () => host, onExchange: (own) => (exchange = own) }),
        exchange,
      )

    const named = visit.chain.rules.flatMap(({ bindings }) => bindings.map(({ name }) => name))
    const secrets = secretPatterns(
      [...visit.chain.variables, ...named].filter((name) => !plain.includes(name)),
      env,
    )
    const key = (env[CASE_KEY] as string | undefined) ?? crypto.randomUUID()
    const upload = copyOfUpload(visit.request)
    let recorder = new Recorder(exchange, secrets)
    const report = (summary?: Summary): Promise<void> =>
      send(inspector, () => recorder.capture(key, summary, upload), exchange)
    // The test runner has to know that there will be a capture to wait for.
    if (env[CASE_KEY]) await report()
    const over = Promise.withResolvers<Summary>()
    host.waitUntil(follow(over.promise, visit.request.signal, report))

    let tookShortWay = true
    const onExchange = (running: Exchange): void => {
      tookShortWay = false
      exchange = running
      recorder = new Recorder(exchange, secrets)
      exchange.watchers.traceWith(recorder)
    }
    const response = await handleRequest({ ...visit, host: () => host, onExchange })
    if (tookShortWay) recorder.passedBy(response)
    const { watched, ended } = watchingEvents(response, recorder)
    if (ended) printed(response, exchange)
    Promise.all([recorder.summary, ended]).then(([summary, outcome]) => {
      if (!ended) printed(response, exchange, summary)
      over.resolve(outcome ? { ...summary, outcome, milliseconds: Date.now() - exchange.history.startedAt } : summary)
    })
    return watched
  }

/** Reports an exchange when it is over, and now and then until it is. */
async function follow(
  over: Promise<Summary>,
  client: AbortSignal,
  report: (summary?: Summary) => Promise<void>,
): Promise<void> {
  for (let hadLeft = false; ; hadLeft = client.aborted) {
    const summary = await Promise.race([over, scheduler.wait(OPEN_MS)])
    if (summary) return report(summary)
    // The runtime does not run on for a client that has left, unless a monitor waits.
    if (hadLeft) return report({ outcome: 'cancelled', bytes: 0 } as Summary)
    await report()
  }
}

async function send(inspector: Fetcher, capture: () => Capture, { history }: Exchange): Promise<void> {
  if (reports >= MAX_REPORTS && !history.errors.length) return void dropped++
  reports++
  const body = JSON.stringify({ ...capture(), dropped })
  dropped = 0
  await inspector.fetch('http://inspector/', { method: 'POST', body }).finally(() => reports--)
}

/** Reads the start of a twin of the request's body, so that the body itself goes on as it would. */
function copyOfUpload(request: Request): BodyCopy | undefined {
  if (!request.body || request.method === 'GET' || request.headers.has('content-encoding')) return undefined
  const copy = new BodyCopy(MAX_SHOWN)
  const read = async (): Promise<void> => {
    for await (const chunk of request.clone().body ?? []) {
      copy.offer(chunk, false)
      if (copy.isCut) break
    }
    copy.size = Math.max(copy.size, Number(request.headers.get('content-length')))
  }
  read().catch(() => {})
  return copy
}

/** The engine does not see an event stream that no rule edits, so its bytes are counted here, on their way out. */
function watchingEvents(
  response: Response,
  { sent }: Recorder,
): { watched: Response; ended?: Promise<Summary['outcome']> } {
  const { body, headers } = response
  if (!body || !headers.get('content-type')?.startsWith('text/event-stream')) return { watched: response }
  if (headers.has('content-encoding') || headers.has('content-length')) return { watched: response }
  let passed = 0
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      passed += chunk.length
      if (sent && sent.size < passed) sent.offer(chunk, false)
      controller.enqueue(chunk)
    },
  })
  const ended = body.pipeTo(writable).then(
    () => 'complete' as const,
    () => 'cancelled' as const,
  )
  return { watched: new Response(readable, response), ended }
}

/** Without a summary the body may still be passing, and the counts are not yet known. */
function printed(response: Response, exchange: Exchange, summary?: Summary): Response {
  const { chain, history, original } = exchange
  // A `log` rule prints a line of its own.
  if (chain.rules.some((rule) => rule.use === 'log' && history.hasRunPartOf(rule))) return response
  const shadows = Object.entries(summary?.shadow ?? {}).map(([name, count]) => `${name} (shadow: ${count})`)
  const ran = summary ? Object.entries(summary.changed).map(([name, count]) => `${name} (${count})`) : history.megNames
  const failures = history.errors.length ? `  (${history.errors.length} failed)` : ''
  const milliseconds = summary?.milliseconds ?? Date.now() - history.startedAt
  console.log(
    `${response.status} ${original.method} ${maskText(original.target)}  ${milliseconds} ms  ${[...ran, ...shadows].join(' → ')}${failures}`,
  )
  return response
}

const advised = new Set<string>()

function advise(message: string): void {
  if (!advised.has(message) && advised.size < 100) console.warn(`advice: ${message}`)
  advised.add(message)
}
