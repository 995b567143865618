import { scriptEscape } from '../body/escape/escape.ts'
import { withDeadline } from '../body/stream/source.ts'
import { isLive } from '../engine/answer/send.ts'
import type { Exchange } from '../engine/exchange/exchange.ts'
import { withoutSecrets } from '../engine/exchange/secrets.ts'
import { Trace } from '../engine/exchange/trace.ts'
import { TRACE_HEADER } from '../engine/origin/request-headers.ts'

const MAX_HEADER = 12_000
const PATIENCE_MS = 3000

/** Compares digests, so that the time taken tells nothing of the secret. */
async function sameSecret(given: string, secret: string): Promise<boolean> {
  const digest = (text: string): Promise<ArrayBuffer> => crypto.subtle.digest('SHA-256', new TextEncoder().encode(text))
  return crypto.subtle.timingSafeEqual(await digest(given), await digest(secret))
}

/** Answers a caller who presents the secret with the exchange's trace, in a header of the same name. */
export async function withRequestTrace(
  exchange: Exchange,
  secret: string,
  run: () => Promise<Response>,
): Promise<Response> {
  const given = exchange.request.headers.joined(TRACE_HEADER)
  if (given === undefined || !(await sameSecret(given, secret))) return run()
  const { entries, repairs } = exchange.watchers.traceWith(new Trace())
  const finished = exchange.whenFinished()
  const response = await run()
  const summary = await Promise.race([finished, readAhead(exchange, response)])
  const mask = (text: string): string => withoutSecrets(exchange, text)
  const rest = {
    changed: exchange.changed,
    shadow: summary?.shadow,
    unfinished: !summary || undefined,
    repairs: repairs.map(mask),
    errors: exchange.history.errors,
  }
  const describe = (megs: typeof entries): string => {
    const omitted = entries.length - megs.length || undefined
    return JSON.stringify({ id: exchange.history.id, megs, omitted, ...rest }).replace(/[^ -~]/g, scriptEscape)
  }
  let shown = entries.map((entry) => ({ ...entry, reason: mask(entry.reason) }))
  if (describe(shown).length > MAX_HEADER) shown = shown.filter(({ outcome }) => outcome !== 'skipped')
  while (shown.length && describe(shown).length > MAX_HEADER) shown = shown.slice(0, shown.length >> 1)
  response.headers.set(TRACE_HEADER, describe(shown))
  response.headers.set('cache-control', 'no-store')
  return response
}

/** Counts are known only once the body has passed, so a twin of it is read before the headers go, within limits. */
function readAhead({ chain, response: state }: Exchange, response: Response): Promise<undefined> {
  return withDeadline(PATIENCE_MS, async (deadline) => {
    const staysOpen = (state && isLive(state)) || response.status === 101
    const reader = staysOpen ? undefined : response.clone().body?.getReader()
    for (let length = 0; reader && length <= chain.bodyLimit; ) {
      const read = await Promise.race([reader.read(), deadline]).catch(() => undefined)
      if (read?.done) return deadline
      length += read ? read.value.length : Infinity
    }
    reader?.cancel().catch(() => {})
    return staysOpen || reader ? undefined : deadline
  })
}
