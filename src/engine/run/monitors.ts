import { Tap } from '../../body/stream/tap.ts'
import type { RulePart } from '../chain/rule-part.ts'
import type { Exchange } from '../exchange/exchange.ts'
import { logFailure } from '../exchange/failures.ts'
import { maskSnapshot } from '../exchange/secrets.ts'
import { decidingComparisons } from '../exchange/trace.ts'
import type { MonitorPosition } from '../meg/definition.ts'
import type { MegResponse, MonitorEvent } from '../meg/events.ts'
import { fieldNamed, type Lookup } from '../message/fields.ts'
import type { ResponseState } from '../message/response-state.ts'
import { candidatesOf } from './candidates.ts'

/** Starts the monitors that watch before all editors, or after a part that has just run. It waits for none. */
export function startMonitors(exchange: Exchange, at: 'start' | RulePart): void {
  if (!exchange.chain.stages.monitor.parts.length) return
  startAt(exchange, at === 'start' ? at : `after:${at.meg.name}`, () => (exchange.response as ResponseState).body.tap())
}

/** Starts those at the end, and returns the taps that they want on the outgoing body. */
export function startEndMonitors(exchange: Exchange): Tap[] {
  const taps: Tap[] = []
  if (exchange.chain.stages.monitor.parts.length && exchange.role.kind !== 'inner') {
    startAt(exchange, 'end', () => taps[taps.push(new Tap(exchange.transfer)) - 1])
  }
  return taps
}

function startAt(exchange: Exchange, position: MonitorPosition, openTap: () => Tap): void {
  const { history, lookup } = exchange
  for (const part of exchange.role.depth > 0 || exchange.role.rerouted ? [] : candidatesOf(exchange, 'monitor')) {
    const { declared } = part
    if (declared.type !== 'monitor' || (declared.position ?? 'end') !== position || history.hasRun(part)) continue
    const applies = (!declared.follows || history.hasRunPartOf(part.meg)) && part.matches(lookup)
    exchange.watchers.trace?.turn(part, applies ? 'ran' : 'skipped', decidingComparisons(part, lookup), exchange)
    if (applies) start(exchange, part, openTap)
  }
}

function start(exchange: Exchange, part: RulePart, openTap: () => Tap): void {
  exchange.history.noteRun(part)
  const seen = exchange.snapshot()
  maskSnapshot(seen)
  const lookup: Lookup = (name) => (fieldNamed(name).variable ? seen.lookup(name) && '[redacted]' : seen.lookup(name))
  let tap: Tap | undefined
  let mayOpen = true
  let taken = false
  const event: MonitorEvent = {
    id: exchange.history.id,
    env: exchange.host.env,
    data: exchange.notes.data,
    request: seen.request,
    response: seen.response as MegResponse,
    finished: exchange.whenFinished(),
    field: lookup,
    peek: lookup,
    waitUntil: (work) => exchange.host.waitUntil(work),
    readBody() {
      if (taken || (!tap && !mayOpen)) throw new Error('call readBody() once, before the first await')
      taken = true
      tap ??= openTap()
      return tap.read()
    },
  }
  const work = (async () => {
    const initializing = part.initialize(exchange.host)
    if (initializing) {
      // The body will not wait, so keep a copy in case it is wanted.
      tap = openTap()
      await initializing
    }
    await part.declared.handle(event as never, part.meg.options)
  })()
  mayOpen = false
  exchange.host.waitUntil(
    work
      .catch((error) => logFailure(exchange, `meg "${part.meg.name}"`, error, 'ignored'))
      .finally(() => tap?.abort(new Error('the monitor has returned'))),
  )
}
