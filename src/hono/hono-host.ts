import { Context, type Next } from 'hono'
import { matchedRoutes } from 'hono/route'
import type { Host } from '../engine/exchange/host.ts'

function executionContextOf(c: Context): Partial<ExecutionContext> | undefined {
  try {
    return c.executionCtx as ExecutionContext
  } catch {
    // Hono throws when it was called without one, as `app.request()` does.
    return undefined
  }
}

/** The Worker and the app around the middleware, as the engine sees them. */
export class HonoHost implements Host {
  readonly env: Record<string, unknown>
  fetch: Host['fetch']
  readonly #c: Context
  readonly #next: Next
  readonly #position: number
  #calls = 0
  #traced: boolean | undefined

  constructor(c: Context, next: Next) {
    this.env = c.env ?? {}
    this.#c = c
    this.#next = next
    this.#position = c.req.routeIndex
  }

  waitUntil = (work: Promise<unknown>): void => executionContextOf(this.#c)?.waitUntil?.(work)

  get tracing(): Tracing | undefined {
    this.#traced ??= executionContextOf(this.#c)?.tracing?.getActiveSpan()?.isTraced ?? false
    return this.#traced ? executionContextOf(this.#c)?.tracing : undefined
  }

  next = async (request: Request): Promise<Response> => {
    const c = this.#c
    const { raw } = c.req
    c.req.raw = request
    try {
      // A cache may revalidate after the client has its response, which must then be left alone.
      const own = this.#calls === 0 && c.finalized ? detached(c) : c
      if (own === c && this.#calls++ === 0) await this.#next()
      else await runAgain(own, this.#position + 1)
      return own.res
    } finally {
      c.req.raw = raw
    }
  }
}

/** Hono's `next` runs once, and a Range that a Meg must edit needs a second answer from the same handlers. */
async function runAgain(c: Context, from: number): Promise<void> {
  c.res = undefined
  c.finalized = false
  const run = async (index: number): Promise<void> => {
    const route = matchedRoutes(c)[index]
    c.req.routeIndex = index
    const response = await (route ? route.handler(c, () => run(index + 1)) : c.notFound())
    if (response && !c.finalized) c.res = response
  }
  await run(from)
}

/** The same request and variables, with a response of its own. */
function detached(c: Context): Context {
  const executionCtx = executionContextOf(c) as Context['executionCtx']
  const copy = new Context(c.req.raw, { env: c.env, executionCtx, notFoundHandler: () => c.notFound() })
  for (const [key, value] of Object.entries(c.var)) copy.set(key, value)
  return Object.defineProperty(copy, 'req', { value: c.req })
}
