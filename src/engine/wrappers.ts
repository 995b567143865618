import type { Exchange } from './exchange.ts'
import { Turn } from './turn.ts'

/** Runs the wrappers that Megs put around the origin and the editors, the first outermost. */
export function runWrappers(exchange: Exchange, proceed: (inner: Exchange) => Promise<Response>): Promise<Response> {
  const { request, chain, upstream, host } = exchange
  const origins = upstream?.targets.map(({ name }) => name)
  const variant = JSON.stringify([
    chain.version(host.env),
    origins,
    upstream?.at,
    exchange.original.url,
    exchange.keysAtGeneration,
    exchange.depth > 0,
  ])
  let answered = false

  async function from(index: number, current: Request): Promise<Response> {
    if (index === exchange.wrappers.length) {
      const inner = exchange.fork(current)
      if (answered) inner.trace = undefined
      const response = await proceed(inner)
      if (!answered) exchange.ran = inner.ran
      return response
    }
    const { rule, wrapper } = exchange.wrappers[index]
    let proceeded = false
    try {
      return await wrapper(
        current,
        (changed = current) => {
          proceeded = true
          return from(index + 1, changed)
        },
        variant,
      )
    } catch (error) {
      new Turn(exchange, rule).failed(error)
      // A request with side effects is never sent twice.
      if (proceeded && current.method !== 'GET' && current.method !== 'HEAD') throw error
      return from(index + 1, current)
    }
  }

  return from(0, new Request(request.url, { method: request.method, headers: request.headers.native })).finally(() => {
    answered = true
  })
}
