import { LazyBody } from '../body/plan/lazy-body.ts'
import { codingsOf } from '../body/stream/codings.ts'
import { type Storage, Transfer } from '../body/stream/transfer.ts'
import type { ByteStore } from '../core/bytes/byte-store.ts'
import { Chain } from './chain.ts'
import { Dependencies } from './dependencies.ts'
import type { MegContext, Summary, Wrapper } from './events.ts'
import { fieldNamed } from './fields.ts'
import type { Trusted } from './http/csp.ts'
import { LiveHeaders } from './live-headers.ts'
import type { Upstream } from './origin/upstream.ts'
import { RequestState } from './request-state.ts'
import { lengthOf, type Provenance, ResponseState } from './response-state.ts'
import type { Rule } from './rule.ts'
import type { Trace } from './trace.ts'

/** What the Worker around the engine provides. */
export interface Host extends MegContext {
  /** The app's own later handlers, as an origin. */
  next?: ((request: Request) => Promise<Response>) | undefined
  /** Stands in for the network, in the test kit. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined
  readonly tracing?: Tracing | undefined
}

/** All that is known of one request and its response. */
export class Exchange implements Storage {
  readonly chain: Chain
  readonly host: Host
  readonly transfer: Transfer = new Transfer(this)
  readonly startedAt = Date.now()
  request: RequestState
  response: ResponseState | undefined
  keys = new Map<string, string>()
  /** The keys as the request's Megs left them, which the ETag depends on. */
  keysAtGeneration = ''
  dependencies = new Dependencies()
  /** The Megs that have run, in order. */
  ran: Rule[] = []
  errors: string[] = []
  /** A Meg that was meant to run was skipped, so this is not the response that an ETag would promise. */
  degraded = false
  upstream: Upstream | undefined
  wrappers: { rule: Rule; wrapper: Wrapper }[] = []
  trusted: Trusted[] = []
  trace: Trace | undefined
  /** `fragment`: a subrequest. `inner`: what a wrapper's `proceed` runs. */
  role: 'client' | 'fragment' | 'inner' = 'client'
  /** How many subrequests deep it is. */
  depth = 0
  /** For a subrequest, the exchange that began it all. */
  page: Exchange | undefined
  /** Set once someone waits for the end. */
  finished: PromiseWithResolvers<Summary> | undefined
  #id: string | undefined
  #data: Map<unknown, unknown> | undefined
  #original: RequestState | undefined
  #requestBody: LazyBody | undefined

  constructor(chain: Chain, request: Request, host: Host) {
    this.chain = chain
    this.host = host
    this.request = new RequestState(request)
    this.upstream = chain.upstream
  }

  readonly lookup = (name: string): string | undefined => fieldNamed(name).read(this)

  get id(): string {
    if (this.#id) return this.#id
    const ray = this.request.raw.headers.get('cf-ray')
    this.#id = ray && /^[\w-]{1,40}$/.test(ray) ? ray : crypto.randomUUID()
    return this.#id
  }

  set id(id: string) {
    this.#id = id
  }

  get data(): Map<unknown, unknown> {
    this.#data ??= new Map()
    return this.#data
  }

  get original(): RequestState {
    this.#original ??= this.request.asSent()
    return this.#original
  }

  /** It has a transfer of its own, since an upload can outlast the response's headers. */
  get requestBody(): LazyBody {
    if (this.#requestBody) return this.#requestBody
    const { body, headers } = this.request.raw
    const incoming = { stream: body, codings: codingsOf(headers.get('content-encoding')), length: lengthOf(headers) }
    this.#requestBody = new LazyBody(incoming, new Transfer(this))
    return this.#requestBody
  }

  get usedRequestBody(): LazyBody | undefined {
    return this.#requestBody
  }

  /** A monitor or the inspector may follow the response's body, which then has to pass through the pump. */
  get watched(): boolean {
    return this.role === 'client' && (this.chain.stages.monitor.rules.length > 0 || this.trace?.sending !== undefined)
  }

  /** The names of the Megs that have run, monitors aside. A module counts once. */
  get megNames(): string[] {
    return Array.from(
      new Set(this.ran.filter(({ type }) => type !== 'monitor').map(({ meg }) => meg)),
      ({ name }) => name,
    )
  }

  receive(generated: Response, provenance: Provenance): ResponseState {
    this.response = new ResponseState(generated, provenance, this.transfer)
    return this.response
  }

  replaceResponse(replacement: Response): void {
    const old = this.response
    for (const tap of old?.usedBody?.taps ?? []) tap.abort(new Error('the response was replaced'))
    this.transfer.onClose(() => old?.discard())
    this.receive(replacement, 'local')
  }

  /** A twin that goes to the origin with other headers, and leaves this exchange as it is. */
  fork(request: Request): Exchange {
    const fork = new Exchange(this.chain, this.request.raw, this.host)
    const headers = new LiveHeaders(request.headers, false)
    headers.changed = this.request.headers.changed
    fork.request = this.request.copy(headers)
    fork.request.method = request.method
    fork.role = 'inner'
    fork.depth = this.depth
    fork.page = this.page
    fork.keys = new Map(this.keys)
    fork.keysAtGeneration = this.keysAtGeneration
    fork.dependencies = this.dependencies.copy()
    fork.ran = [...this.ran]
    fork.errors = this.errors
    fork.degraded = this.degraded
    fork.upstream = this.upstream
    fork.trace = this.trace
    fork.#id = this.id
    fork.#data = this.data
    fork.#requestBody = this.#requestBody
    return fork
  }

  /** A copy of the headers and keys as they are now, for someone who only looks. */
  snapshot(): Exchange {
    const copy = new Exchange(this.chain, this.request.raw, this.host)
    copy.request = this.request.copy()
    copy.keys = new Map(this.keys)
    if (this.response) {
      const { status, headers } = this.response
      copy.receive(new Response(null, { headers: headers.native }), 'local').show(status)
    }
    return copy
  }

  // As the storage of its bodies.

  get bodyLimit(): number {
    return this.chain.bodyLimit
  }

  get isolateLimit(): number {
    return this.chain.isolateLimit
  }

  readonly createStore = (): ByteStore => this.chain.createStore()

  get spill(): R2Bucket | undefined {
    return this.host.env.MEGWAY_SPILL as R2Bucket | undefined
  }

  /** A wrapper's `proceed` may be filling a cache, which the client's leaving must not stop. */
  get signal(): AbortSignal | undefined {
    return this.role === 'inner' ? undefined : this.request.raw.signal
  }

  waitUntil(work: Promise<unknown>): void {
    this.host.waitUntil(work)
  }
}

/** For asking about conditions, outside any request. */
export function detachedExchange(request: Request, response?: Response): Exchange {
  const exchange = new Exchange(new Chain([], {}), request, { env: {}, waitUntil() {} })
  if (response) exchange.receive(new Response(null, { status: response.status, headers: response.headers }), 'local')
  return exchange
}
