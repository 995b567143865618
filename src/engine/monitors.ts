import { Tap } from '../body/stream/tap.ts'
import type { MegResponse, MonitorEvent, Summary } from './events.ts'
import type { Exchange } from './exchange.ts'
import { logFailure } from './failures.ts'
import type { MonitorPosition } from './meg.ts'
import type { ResponseState } from './response-state.ts'
import type { Rule } from './rule.ts'
import { candidatesOf, decidingComparisons } from './trace.ts'

/**
 * Starts the monitors at a position, which may be after a Meg that has just run, and waits for none.
 * Returns the taps that those at the end want on the outgoing body.
 */
export function startMonitors(exchange: Exchange, at: 'start' | 'end' | Rule): Tap[] {
  const stage = exchange.chain.stages.monitor
  const taps: Tap[] = []
  if (!stage.rules.length || exchange.depth > 0 || (at === 'end' && exchange.role === 'inner')) return taps
  const position: MonitorPosition = typeof at === 'string' ? at : `after:${at.meg.name}`
  const openTap = (): Tap => {
    if (at !== 'end') return (exchange.response as ResponseState).body.tap()
    taps.push(new Tap(exchange.transfer))
    return taps[taps.length - 1]
  }
  for (const rule of candidatesOf(exchange, 'monitor')) {
    if (rule.part.type !== 'monitor' || (rule.part.position ?? 'end') !== position || exchange.ran.includes(rule))
      continue
    const follows = !rule.part.follows || exchange.ran.some(({ meg }) => meg === rule.meg)
    const applies = follows && rule.matches(exchange)
    exchange.trace?.turn(rule, applies ? 'ran' : 'skipped', decidingComparisons(rule, exchange), exchange)
    if (applies) start(exchange, rule, openTap)
  }
  return taps
}

/** From now on the end of the transfer is watched. */
export function whenFinished(exchange: Exchange): Promise<Summary> {
  exchange.finished ??= Promise.withResolvers()
  exchange.transfer.keepAlive()
  return exchange.finished.promise
}

function start(exchange: Exchange, rule: Rule, openTap: () => Tap): void {
  exchange.ran.push(rule)
  const seen = exchange.snapshot()
  let tap: Tap | undefined
  let mayOpen = true
  let taken = false
  const event: MonitorEvent = {
    id: exchange.id,
    env: exchange.host.env,
    data: exchange.data,
    request: seen.request,
    response: seen.response as MegResponse,
    finished: whenFinished(exchange),
    field: seen.lookup,
    peek: seen.lookup,
    waitUntil: (work) => exchange.waitUntil(work),
    readBody() {
      if (taken || (!tap && !mayOpen)) throw new Error('call readBody() once, before the first await')
      taken = true
      tap ??= openTap()
      return tap.read()
    },
  }
  const work = (async () => {
    const initializing = rule.initialize(exchange.host)
    if (initializing) {
      // The body will not wait, so keep a copy in case it is wanted.
      tap = openTap()
      await initializing
    }
    await rule.part.handle(event as never, rule.meg.options)
  })()
  mayOpen = false
  exchange.waitUntil(
    work
      .catch((error) => logFailure(exchange, `meg "${rule.meg.name}"`, error, 'ignored'))
      .finally(() => tap?.abort(new Error('the monitor has returned'))),
  )
}
