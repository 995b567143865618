import type { Chain } from '../chain/chain.ts'
import { Exchange } from '../exchange/exchange.ts'
import { History } from '../exchange/history.ts'
import type { Host } from '../exchange/host.ts'
import { RequestState } from '../message/request-state.ts'
import { isUntouchable, takeShortWay } from '../origin/short-way.ts'
import { dispatch } from './dispatch.ts'
import { Shadows } from './shadows.ts'

/** A request, with all that it needs to be answered. */
export interface Visit {
  chain: Chain
  request: Request
  /** Called only for a request that needs an exchange. */
  host(): Host
  /** Takes the place of the network. */
  fetch?: Host['fetch']
  /** Takes the place of a random id. */
  id?: string
  /** Runs the exchange, for a caller who has asked why each rule ran. There is then one for any request. */
  explain?: ((exchange: Exchange) => Promise<Response>) | undefined
  /** Shown the exchange before it runs, if there is one. */
  onExchange?(exchange: Exchange): void
}

/** The way into the engine, for a deployed Worker, `megway dev`, `megway crawl` and `testMeg` alike. */
export function handleRequest(visit: Visit): Promise<Response> {
  const { chain, request: raw, id, explain } = visit
  const request = new RequestState(raw)

  function run(fetch = visit.fetch): Promise<Response> {
    const host = visit.host()
    host.fetch = fetch
    const exchange = new Exchange(chain, raw, host, { request, history: new History(raw, id) })
    if (chain.hasShadows) exchange.watchers.shadows = new Shadows(exchange)
    visit.onExchange?.(exchange)
    const response = (explain ?? dispatch)(exchange)
    // Monitors are told even of a client that leaves before the headers.
    if (exchange.mayBeWatched) host.waitUntil(response)
    return response
  }

  return !explain && isUntouchable(chain, request) ? takeShortWay(chain, request, visit.fetch ?? fetch, run) : run()
}
