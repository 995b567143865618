import { scriptEscape } from '../body/escape/escape.ts'
import type { Exchange } from '../engine/exchange/exchange.ts'
import { secretMask } from '../engine/exchange/secrets.ts'
import { Trace } from '../engine/exchange/trace.ts'
import { TRACE_HEADER } from '../engine/origin/request-headers.ts'

const MAX_HEADER = 12_000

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
  const response = await run()
  const describe = (megs: typeof entries): string => {
    const omitted = entries.length - megs.length || undefined
    return secretMask(exchange)(
      JSON.stringify({ id: exchange.history.id, megs, omitted, repairs, errors: exchange.history.errors }),
    ).replace(/[^ -~]/g, scriptEscape)
  }
  // Under `dev`, the inspector keeps bodies on these entries too.
  let shown = entries.map(({ meg, type, outcome, reason }) => ({ meg, type, outcome, reason }))
  if (describe(shown).length > MAX_HEADER) shown = shown.filter(({ outcome }) => outcome !== 'skipped')
  while (shown.length && describe(shown).length > MAX_HEADER) shown = shown.slice(0, shown.length >> 1)
  response.headers.set(TRACE_HEADER, describe(shown))
  response.headers.set('cache-control', 'no-store')
  return response
}
