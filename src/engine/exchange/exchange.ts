import { codingsOf } from '../../body/stream/codings.ts'
import { type Storage, Transfer } from '../../body/stream/transfer.ts'
import { type Incoming, LazyBody } from '../../body/turn/lazy-body.ts'
import type { Chain } from '../chain/chain.ts'
import type { Summary } from '../meg/events.ts'
import { type FieldSource, type Lookup, lookupIn } from '../message/fields.ts'
import { RequestState } from '../message/request-state.ts'
import { lengthOf, type MadeBy, ResponseState } from '../message/response-state.ts'
import { Dependencies } from './dependencies.ts'
import { History } from './history.ts'
import { type Host, HostStorage } from './host.ts'
import { meteredStream } from './metered-stream.ts'
import { Notes } from './notes.ts'
import { Routing } from './routing.ts'
import { Watchers } from './watchers.ts'

/** Whom an exchange answers. */
export interface Role {
  /** `fragment`: a subrequest, for use in a page. `inner`: what a wrapper's `proceed` runs. `shadow`: nobody. */
  readonly kind: 'client' | 'fragment' | 'inner' | 'shadow'
  /** How many subrequests deep it is. */
  readonly depth: number
  /** In a subrequest, the client's own exchange. */
  readonly page?: Exchange | undefined
  /** It is the second run of a request that an editor sent to another URL. */
  readonly rerouted?: boolean
}

const CLIENT: Role = { kind: 'client', depth: 0 }

type Groups = Pick<Exchange, 'role' | 'request' | 'notes' | 'routing' | 'dependencies' | 'history' | 'watchers'>

/** One request and its response. Its state is kept in groups, each with its own writers. */
export class Exchange implements FieldSource {
  readonly chain: Chain
  readonly host: Host
  readonly storage: Storage
  /** That of the response's body. */
  readonly transfer: Transfer
  readonly role: Role
  readonly request: RequestState
  readonly notes: Notes
  readonly routing: Routing
  readonly dependencies: Dependencies
  readonly history: History
  readonly watchers: Watchers<Exchange>
  readonly lookup: Lookup = lookupIn(this)
  #response: ResponseState | undefined
  #original: RequestState | undefined
  #upload: Incoming | undefined
  #requestBody: LazyBody | undefined

  constructor(chain: Chain, request: Request, host: Host, given: Partial<Groups> = {}) {
    this.chain = chain
    this.host = host
    this.role = given.role ?? CLIENT
    // A wrapper's `proceed` may be filling a cache, which the client's leaving must not stop.
    const { kind } = this.role
    this.storage = new HostStorage(
      chain,
      host,
      kind === 'inner' || kind === 'shadow' ? undefined : request,
      kind === 'shadow',
    )
    this.transfer = new Transfer(this.storage)
    this.request = given.request ?? new RequestState(request)
    this.notes = given.notes ?? new Notes()
    this.routing = given.routing ?? new Routing(chain.upstream)
    this.dependencies = given.dependencies ?? new Dependencies()
    this.history = given.history ?? new History(request)
    this.watchers = given.watchers ?? new Watchers()
  }

  get env(): Record<string, unknown> {
    return this.host.env
  }

  get original(): RequestState {
    this.#original ??= this.request.asSent()
    return this.#original
  }

  /** Nothing, before generation. */
  get response(): ResponseState | undefined {
    return this.#response
  }

  /** The request's body as it arrives. */
  get upload(): Incoming {
    if (this.#upload) return this.#upload
    const { body, headers } = this.request.raw
    this.#upload = { stream: body, codings: codingsOf(headers.get('content-encoding')), length: lengthOf(headers) }
    return this.#upload
  }

  /** It has a transfer of its own, since an upload can outlast the response's headers. */
  get requestBody(): LazyBody {
    this.#requestBody ??= new LazyBody(this.upload, new Transfer(this.storage))
    return this.#requestBody
  }

  onBodySize(check: (bytes: number) => void): void {
    const { upload, request } = this
    // The runtime holds a client to the length that it declared, unless the body is chunked as well.
    if (upload.length !== undefined) check(request.raw.headers.has('transfer-encoding') ? Infinity : upload.length)
    else if (!upload.stream) check(0)
    // A GET's body can be forwarded only unread, and one that a Meg has begun to read has got past already.
    else if (request.isGetWithBody || this.#requestBody?.base) check(Infinity)
    else upload.stream = meteredStream(upload.stream, this.requestBody.transfer, check)
  }

  /** The request's body, if anyone has asked for it. */
  get usedRequestBody(): LazyBody | undefined {
    return this.#requestBody
  }

  /** A monitor or a rule in shadow may ask for a copy of the response's body. */
  get mayBeWatched(): boolean {
    return (this.chain.stages.monitor.parts.length > 0 || this.chain.hasShadows) && this.role.kind === 'client'
  }

  /** For each rule that has run, how much it has changed so far. */
  get changed(): Summary['changed'] {
    const { chain, history } = this
    return Object.fromEntries(history.megs.map((meg) => [chain.labelOf(meg), history.countOf(meg).changed]))
  }

  /** From now on the request is kept running until the transfer ends, however it does. */
  whenFinished(): Promise<Summary> {
    this.transfer.keepAlive()
    return this.watchers.whenFinished()
  }

  receive(generated: Response, madeBy: MadeBy): ResponseState {
    this.#response = new ResponseState(generated, madeBy, this.transfer)
    return this.#response
  }

  replaceResponse(replacement: Response, madeBy: MadeBy = 'worker'): void {
    const old = this.#response
    for (const tap of old?.usedBody?.taps ?? []) tap.abort(new Error('the response was replaced'))
    this.transfer.onClose(() => old?.discard())
    this.receive(replacement, madeBy)
  }

  /** A twin that goes to the origin with `request`'s method and headers, and leaves this exchange as it is. */
  fork(request: Request, { traced }: { traced: boolean }): Exchange {
    const fork = new Exchange(this.chain, this.request.raw, this.host, {
      role: { ...this.role, kind: 'inner' },
      request: this.request.like(request),
      notes: this.notes.copy(),
      routing: this.routing.copy(),
      dependencies: this.dependencies.copy(),
      history: this.history.copy(),
      watchers: traced ? this.watchers.forInnerRun() : undefined,
    })
    fork.#upload = this.#upload
    fork.#requestBody = this.#requestBody
    return fork
  }

  /** A copy of the headers and keys as they are now, for someone who only looks. */
  snapshot(host = this.host, given: Partial<Groups> = { notes: this.notes.copy() }): Exchange {
    const copy = new Exchange(this.chain, this.request.raw, host, { request: this.request.copy(), ...given })
    const response = this.#response
    if (response) copy.receive(new Response(null, { headers: response.headers.native }), 'worker').show(response.status)
    return copy
  }

  /** A snapshot that a Meg can change, and through which it reaches no binding, no network and nothing of this exchange. */
  forShadow(history: History, earlier: Exchange | undefined): Exchange {
    const fetch = (): Promise<never> => Promise.reject(new Error('a rule in shadow can fetch nothing'))
    const { env } = this
    let variables: Host['env'] | undefined
    const host = {
      // A variable can be a table, which every request shares. It is copied once the visitor has been answered.
      get env() {
        variables ??= structuredClone(Object.fromEntries(Object.entries(env).filter(([, value]) => isData(value))))
        return variables
      },
      fetch,
      waitUntil() {},
    }
    const notes = this.notes.apart(earlier?.notes)
    const copy = this.snapshot(host, { role: { kind: 'shadow', depth: 0 }, notes, history })
    copy.#upload = { ...this.upload, codings: [] }
    return copy
  }

  /** Gives a shadow's copy the bytes of the body that is at hand: the response's, or else the request's. */
  takeBody(stream: ReadableStream<Uint8Array>): void {
    const { response, upload } = this
    if (response) response.fetchWhole = async () => ({ stream, codings: [], length: undefined })
    else upload.stream &&= stream
  }

  close(): void {
    this.transfer.close()
    this.#requestBody?.transfer.close()
  }
}

function isData(value: unknown): boolean {
  if (value !== Object(value)) return true
  const isPlain = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype
  return isPlain && Object.values(value as object).every(isData)
}
