import { Exchange } from '../exchange/exchange.ts'
import { History } from '../exchange/history.ts'
import type { Dispatch } from './subrequest.ts'
import { forOuterExchange } from './wrappers.ts'

/** Runs the visitor's request again for another URL. It starts afresh, but for `data` and what the first run read of the visitor. */
export async function reroute(dispatch: Dispatch, first: Exchange, url: string): Promise<Response> {
  const request = first.request.asSent()
  request.url = url
  const second = new Exchange(first.chain, request.raw, first.host, {
    role: { ...first.role, kind: 'inner', rerouted: true },
    request,
    notes: first.notes.withoutKeys(),
    dependencies: first.dependencies.copy(),
    history: new History(request.raw, first.history.id),
    watchers: first.watchers.forInnerRun(),
  })
  const response = await dispatch(second)
  first.history.append(second.history)
  return forOuterExchange(response, second)
}
