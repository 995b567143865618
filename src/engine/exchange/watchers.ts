import type { RulePart } from '../chain/rule-part.ts'
import type { Summary } from '../meg/events.ts'
import type { Trace } from './trace.ts'

/** See run/shadows.ts. `Exchange` is left open, since it has the watchers. */
export interface ShadowRunner<Exchange> {
  defer(exchange: Exchange, part: RulePart): void
  /** Takes the deferred turns, if there are any. */
  conclude(): Promise<NonNullable<Summary['shadow']>> | undefined
}

/** Those who follow an exchange and change nothing: monitors, rules in shadow, the inspector and a caller who asked for a trace. */
export class Watchers<Exchange> {
  shadows: ShadowRunner<Exchange> | undefined
  #trace: Trace | undefined
  #finished: PromiseWithResolvers<Summary> | undefined

  /** Those of a fork or a second run, which add to what the first has. */
  forInnerRun(): Watchers<Exchange> {
    const inner = new Watchers<Exchange>()
    inner.#trace = this.#trace
    inner.shadows = this.shadows
    return inner
  }

  get trace(): Trace | undefined {
    return this.#trace
  }

  /** A monitor waits for the end of the transfer. */
  get waiting(): boolean {
    return this.#finished !== undefined
  }

  /** The first trace that is given stays, and is returned. */
  traceWith(trace: Trace): Trace {
    this.#trace ??= trace
    return this.#trace
  }

  whenFinished(): Promise<Summary> {
    this.#finished ??= Promise.withResolvers()
    return this.#finished.promise
  }

  finish(summary: Summary): void {
    this.#finished?.resolve(summary)
  }
}
