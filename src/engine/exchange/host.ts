import type { Storage } from '../../body/stream/transfer.ts'
import type { ByteStore } from '../../core/bytes/byte-store.ts'
import type { Chain } from '../chain/chain.ts'
import type { Advice, MegContext } from '../meg/events.ts'
import type { ResponseState } from '../message/response-state.ts'

/** Gives what a turn's event has as `advise`. `rule` is the name of its rule. */
export type Adviser = (exchange: AdvisedExchange, rule: string) => Advice

/** As much of an exchange as advice needs. */
export interface AdvisedExchange {
  readonly host: MegContext
  readonly storage: Storage
  readonly response: ResponseState | undefined
}

/** What the Worker around the engine provides. */
export interface Host extends MegContext {
  /** The app's own later handlers, as an origin. */
  next?: ((request: Request) => Promise<Response>) | undefined
  /** Takes the place of the network. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined
  /** Under `megway dev` and `megway crawl`. */
  adviser?: Adviser | undefined
  readonly tracing?: Tracing | undefined
}

/** Where an exchange may hold bytes: the chain's limits, with the Worker's bindings. */
export class HostStorage implements Storage {
  readonly bodyLimit: number
  readonly isolateLimit: number
  readonly idleSeconds: number
  readonly createStore: () => ByteStore
  readonly givesWay: boolean
  readonly #host: Host
  readonly #client: Request | undefined

  /** Without `client`, transfers go on when the client leaves. */
  constructor(chain: Chain, host: Host, client: Request | undefined, givesWay = false) {
    this.givesWay = givesWay
    this.bodyLimit = chain.bodyLimit
    this.isolateLimit = chain.isolateLimit
    this.idleSeconds = chain.originTimeout
    this.createStore = chain.createStore
    this.#host = host
    this.#client = client
  }

  get spill(): R2Bucket | undefined {
    return this.#host.env.MEGWAY_SPILL as R2Bucket | undefined
  }

  get signal(): AbortSignal | undefined {
    return this.#client?.signal
  }

  waitUntil(work: Promise<unknown>): void {
    this.#host.waitUntil(work)
  }
}
