import { GZIP_IF_SO } from '../../body/stream/codings.ts'
import type { Exchange } from '../exchange/exchange.ts'
import { megFailed } from '../exchange/failures.ts'
import { decodedBody } from './subrequest.ts'

/** Runs the wrappers that Megs put around the origin and the editors, the first outermost. */
export function runWrappers(exchange: Exchange, proceed: (inner: Exchange) => Promise<Response>): Promise<Response> {
  const { request, chain, host } = exchange
  const { upstream } = exchange.routing
  const origins = upstream?.targets.map(({ name }) => name)
  const variant = JSON.stringify([
    chain.version(host.env),
    origins,
    upstream?.at,
    exchange.original.url,
    exchange.notes.keysAtGeneration,
    exchange.role.depth > 0,
  ])
  const cookies = new WeakMap<Response, string[] | undefined>()
  let answered = false

  async function from(index: number, current: Request): Promise<Response> {
    if (index === exchange.routing.wrappers.length) {
      const inner = exchange.fork(current, { traced: !answered })
      const response = await proceed(inner)
      if (!answered) exchange.history.follow(inner.history)
      const given = forOuterExchange(response, inner)
      cookies.set(given, inner.dependencies.onlyCookies)
      return given
    }
    const { meg, wrapper } = exchange.routing.wrappers[index]
    let proceeded: Promise<Response> | undefined
    let hasFinished = false
    try {
      const response = await wrapper(
        current,
        (changed = current) => {
          proceeded = from(index + 1, changed).finally(() => (hasFinished = true))
          return proceeded
        },
        variant,
        (response) => cookies.get(response),
      )
      if (!hasFinished) exchange.history.countOf(meg).answered = true
      return response
    } catch (error) {
      // The exchange is not degraded: without the wrapper, the response is still the one that the rules describe.
      megFailed(exchange, meg.name, meg.onError === 'fail', error)
      const response = await proceeded
      if (response && current.method !== 'GET' && current.method !== 'HEAD') {
        // A request with side effects is never sent twice.
        if (response.bodyUsed || response.body?.locked) throw error
        return response
      }
      response?.body?.cancel().catch(() => {})
      return from(index + 1, current)
    }
  }

  return from(0, new Request(request.url, { method: request.method, headers: request.headers.native })).finally(() => {
    answered = true
  })
}

/** Makes an inner exchange's response safe to read and to keep. */
export function forOuterExchange(response: Response, inner: Exchange): Response {
  // A body labelled gzip must read as plain bytes, as one from fetch does.
  const mayBeCoded =
    response.body && inner.response?.madeBy === 'worker' && response.headers.get('content-encoding') === 'gzip'
  const { status, statusText, headers } = response
  const given = mayBeCoded
    ? new Response(decodedBody(response, [GZIP_IF_SO], inner), { status, statusText, headers })
    : response
  // Stored, one passing failure would reach every visitor. A cache looks at the headers again when the body has ended.
  inner.history.whenDegraded(() => {
    given.headers.set('cache-control', 'no-store')
    for (const name of ['cdn-cache-control', 'cloudflare-cdn-cache-control']) given.headers.delete(name)
  })
  return given
}
