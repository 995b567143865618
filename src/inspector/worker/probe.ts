import { concatBytes } from '../../core/bytes/bytes.ts'
import { MediaType } from '../../core/mime/media-type.ts'
import { Chain } from '../../engine/chain/chain.ts'
import type { Rule } from '../../engine/chain/rule.ts'
import { History } from '../../engine/exchange/history.ts'
import { hasNoBody } from '../../engine/message/response-state.ts'
import { LOOP_HEADER } from '../../engine/origin/fetch-upstream.ts'
import { handleRequest, type Visit } from '../../engine/run/handle-request.ts'
import { type Answer, PROBE_HEADER, type Probed, type ProbeRequest } from '../probe-protocol.ts'
import { adviser } from './adviser.ts'

// The Worker's side of `megway crawl`. It asks the origin once, and then runs the same answer through the chain again
// without each redaction in turn, which shows what that rule took out.

const MAX_TEXT = 16 * 1024 * 1024
/** Of an image or a download, this much is enough to show that it arrives. */
const MAX_BINARY = 256 * 1024
const TIMINGS = 4
const LATE_WORK_MS = 2000
/** A cache would answer in the editors' place, and a limiter would count the crawl's own runs. */
const STATEFUL = /^(?:cache|rate-limit)$/

interface Run extends Answer {
  history: History
  advice: string[]
}

type Fetch = (url: string, init: RequestInit) => Promise<Response>

const chains = new Map<Rule | undefined, Chain>()

const isLeftOut = ({ use, parts, shadow }: Rule): boolean =>
  shadow || STATEFUL.test(use) || parts.every(({ type }) => type === 'monitor')

/** Gives what answers each request. No Meg can then send anything but a GET or a HEAD, or to another host. */
export function probing(origins: string[]): (visit: Visit) => Promise<Response> {
  const network = fetch
  globalThis.fetch = (input, init) => {
    const request = new Request(input, init as RequestInit)
    if (/^(?:GET|HEAD)$/.test(request.method) && origins.includes(new URL(request.url).origin))
      return network(input, init)
    return Promise.reject(new Error(`a crawl sends no ${request.method} to ${new URL(request.url).origin}`))
  }
  return async (visit) => {
    const asked = visit.request.headers.get(PROBE_HEADER)
    if (!asked) return handleRequest(visit)
    return Response.json(await probe(visit, JSON.parse(asked)), { headers: { [PROBE_HEADER]: '1' } })
  }
}

async function probe(given: Visit, { timed }: ProbeRequest): Promise<Probed> {
  const { rules, upstream } = given.chain
  const chainWithout = (rule?: Rule): Chain => {
    const kept = (): Rule[] => rules.filter((other) => other !== rule && !isLeftOut(other))
    if (!chains.has(rule)) chains.set(rule, Object.assign(new Chain(kept(), given.chain), { upstream }))
    return chains.get(rule) as Chain
  }
  const kept = new Map<string, Promise<() => Response>>()
  let asksOrigin = true
  let asked: string | undefined
  const remembering: Fetch = async (url, init) => {
    if (new Headers(init.headers).has(LOOP_HEADER)) asked ??= url
    if (asksOrigin && !kept.has(url))
      kept.set(url, fetch(url, { ...init, encodeResponseBody: 'automatic' }).then(replayable))
    return (await kept.get(url))?.() ?? new Response(null, { status: 404 })
  }
  const { history, ...answer } = await runWith(given, chainWithout(), remembering)
  asksOrigin = false
  const ran = rules.filter((rule) => history.hasRunPartOf(rule))
  const indexOf = (rule: Rule): number => rules.indexOf(rule)
  const changed = rules.filter((rule) => isLeftOut(rule) || history.countOf(rule).changed)
  const probed: Probed = {
    ...answer,
    asked,
    ran: ran.map(indexOf),
    changed: changed.map(indexOf),
    errors: history.errors,
    unredacted: [],
  }

  if (timed) return { ...probed, text: '', milliseconds: await fastestRun(given, chainWithout(), remembering) }
  for (const rule of answer.status < 300 ? ran.filter((rule) => redacts(rule) && changed.includes(rule)) : []) {
    const { text } = await runWith(given, chainWithout(rule), remembering)
    if (text !== answer.text) probed.unredacted.push({ rule: indexOf(rule), text })
  }
  return probed
}

const redacts = ({ onError, parts }: Rule): boolean =>
  onError === 'fail' && parts.some(({ type }) => type === 'editor') && !parts.some(({ type }) => type === 'generator')

async function fastestRun(given: Visit, chain: Chain, fetch: Fetch): Promise<number> {
  const times: number[] = []
  for (let count = 0; count < TIMINGS; count++) {
    const start = performance.now()
    await (await handleRequest(visitLike(given, chain, fetch))).arrayBuffer().catch(() => {})
    times.push(performance.now() - start)
  }
  return Math.min(...times)
}

function visitLike(given: Visit, chain: Chain, fetch: Fetch): Visit {
  const request = new Request(given.request)
  request.headers.delete(PROBE_HEADER)
  return { chain, request, host: given.host, fetch }
}

async function runWith(given: Visit, chain: Chain, fetch: Fetch): Promise<Run> {
  const pending: Promise<unknown>[] = []
  const advice = new Set<string>()
  const host = given.host()
  const waitUntil = (work: Promise<unknown>): void => {
    pending.push(work)
    host.waitUntil(work)
  }
  // It stays empty for a request that takes the short way.
  let history = new History(given.request)
  const response = await handleRequest({
    ...visitLike(given, chain, fetch),
    host: () => ({ env: host.env, next: host.next, waitUntil, adviser: adviser((message) => advice.add(message)) }),
    onExchange: (exchange) => ({ history } = exchange),
  })
  const { status, headers } = response
  const type = MediaType.fromHeader(headers.get('content-type') ?? '')
  const { bytes, broken } = await read(response)
  // Some advice comes from work that outlasts the response.
  const giveUp = scheduler.wait(LATE_WORK_MS).then(() => false)
  while (pending.length && (await Promise.race([Promise.allSettled(pending.splice(0)), giveUp])));
  const text = type?.isText ? new TextDecoder().decode(bytes) : ''
  return {
    history,
    advice: [...advice],
    status,
    type: type?.essence ?? '',
    location: headers.get('location') ?? undefined,
    text,
    broken,
  }
}

async function replayable(response: Response): Promise<() => Response> {
  const { bytes, broken } = await read(response)
  if (broken) throw new Error('the origin broke off its answer')
  const headers = new Headers(response.headers)
  if (/^(?:gzip|br)$/.test(headers.get('content-encoding') ?? '')) headers.delete('content-encoding')
  headers.delete('content-length')
  return () => new Response(hasNoBody(response.status) ? null : bytes, { status: response.status, headers })
}

async function read({ body, headers }: Response): Promise<{ bytes: Uint8Array; broken: boolean }> {
  const type = MediaType.fromHeader(headers.get('content-type') ?? '')
  // An event stream never ends.
  const limit = type?.essence === 'text/event-stream' ? 0 : type?.isText ? MAX_TEXT : MAX_BINARY
  const chunks: Uint8Array[] = []
  let length = 0
  let broken = false
  try {
    if (!limit) await body?.cancel()
    for await (const chunk of (limit && body) || []) {
      length += (chunk as Uint8Array).length
      chunks.push(chunk)
      if (length > limit) break
    }
  } catch {
    broken = true
  }
  return { bytes: concatBytes(chunks).subarray(0, limit), broken }
}
