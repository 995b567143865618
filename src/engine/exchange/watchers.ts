import type { Summary } from '../meg/events.ts'
import type { Trace } from './trace.ts'

/** Those who follow an exchange and change nothing: monitors, the inspector and a caller who asked for a trace. */
export class Watchers {
  #trace: Trace | undefined
  #finished: PromiseWithResolvers<Summary> | undefined

  constructor(trace?: Trace) {
    this.#trace = trace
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
