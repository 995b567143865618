import { HOP_BY_HOP } from '../../core/headers/hop-by-hop.ts'
import type { Chain } from '../chain/chain.ts'
import type { Target, Upstream } from '../chain/upstream.ts'
import type { Host } from '../exchange/host.ts'
import type { RequestState } from '../message/request-state.ts'
import { LOOP_HEADER, TimedOut, within } from './fetch-upstream.ts'
import { addressedTo, upstreamHeaders } from './request-headers.ts'

// The short way, for a plain GET that no rule can touch: no exchange is built, unless the answer turns out to need one.

/** A request with one of these needs more than its headers filtered. */
const NEEDS_EXCHANGE = [LOOP_HEADER, 'upgrade', 'content-length', 'transfer-encoding', 'if-match']
const DROPPED = new Set(HOP_BY_HOP)
const MAPPED = new Set(['location', 'content-location', 'set-cookie'])

export function isUntouchable({ upstream, turns }: Chain, request: RequestState): boolean {
  if (upstream?.targets.length !== 1 || !upstream.targets[0].url || request.method !== 'GET' || request.malformed)
    return false
  const { requestEditor, generator, editor, monitor } = turns
  return !(
    editor.candidates(request).length ||
    requestEditor.candidates(request).length ||
    generator.candidates(request).length ||
    monitor.candidates(request).length
  )
}

/** `run` takes the long way. Given a `fetch`, it gets the answer from that and does not ask again. */
export async function takeShortWay(
  chain: Chain,
  request: RequestState,
  fetch: NonNullable<Host['fetch']>,
  run: (fetch?: Host['fetch']) => Promise<Response>,
): Promise<Response> {
  const target = (chain.upstream as Upstream).targets[0] as Target & Required<Pick<Target, 'url'>>
  const { url, loopMark } = target
  const outgoing = { chain, request, original: request, routing: chain }
  let isPlain = true
  const headers = upstreamHeaders(outgoing, (name, value) => {
    if (NEEDS_EXCHANGE.includes(name) || (name.startsWith('if-') && value.includes('"mw1.'))) isPlain = false
  })
  if (!isPlain) return run()
  headers.set(LOOP_HEADER, loopMark)
  const answer = fetch(url.origin + url.base + request.target, {
    headers: addressedTo(target, headers, outgoing),
    redirect: 'manual',
  })
  let fetched: Response | undefined
  try {
    fetched = await within(chain.originTimeout * 1000, answer)
  } catch {
    return run(() => answer)
  }
  if (!fetched) return run(() => Promise.reject(new TimedOut(answer)))
  return withoutHopByHop(fetched) ?? run(() => answer)
}

/** Nothing, if a header has to be mapped to the public site. */
function withoutHopByHop(fetched: Response): Response | undefined {
  const { status } = fetched
  if (status < 200 || status > 599) return undefined
  const response = new Response(fetched.body, fetched)
  const { headers } = response
  const dropped: string[] = []
  let isPlain = true
  headers.forEach((value, name) => {
    if (DROPPED.has(name)) dropped.push(name)
    if (MAPPED.has(name) || (name === 'connection' && value !== 'keep-alive' && value !== 'close')) isPlain = false
  })
  if (!isPlain) return undefined
  for (const name of dropped) headers.delete(name)
  return response
}
