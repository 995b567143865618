import { HTTPException } from 'hono/http-exception'
import type { Body } from '../../body/body.ts'
import type { Tally } from '../../body/owner.ts'
import type { Rule } from '../chain/rule.ts'
import { parseOrigin } from '../chain/upstream.ts'
import { megFailed } from '../exchange/failures.ts'
import { describeMissing } from '../meg/bindings.ts'
import type {
  Advice,
  EditorEvent,
  MegRequest,
  MegResponse,
  Origin,
  ProxyOptions,
  RequestEvent,
  Wrapper,
} from '../meg/events.ts'
import type { Meg } from '../meg/meg.ts'
import { fieldNamed, KEY_NAME } from '../message/fields.ts'
import { TimedOut, within } from '../origin/fetch-upstream.ts'
import { reroute } from './reroute.ts'
import { type Dispatch, subrequest } from './subrequest.ts'
import { trustMarkup } from './trust.ts'
import type { Turn } from './turn.ts'

/** What a Meg sees of its turn. The methods are bound, so that a Meg can destructure them. */
export class TurnEvent implements RequestEvent, EditorEvent {
  readonly request: MegRequest
  readonly response: MegResponse
  readonly env: Record<string, unknown>
  readonly #turn: Turn
  readonly #dispatch: Dispatch
  #advice: Advice | undefined

  constructor(turn: Turn, dispatch: Dispatch) {
    this.#dispatch = dispatch
    this.#turn = turn
    this.request = turn.exchange.request
    this.response = turn.exchange.response as MegResponse
    this.env = turn.exchange.host.env
  }

  get id(): string {
    return this.#turn.exchange.history.id
  }

  get data(): Map<unknown, unknown> {
    return this.#turn.exchange.notes.data
  }

  get page(): RequestEvent['page'] {
    const { page } = this.#turn.exchange.role
    return page && { data: page.notes.data, peek: page.lookup }
  }

  get siblings(): readonly unknown[] {
    return this.#turn.exchange.chain.siblingsOf(this.#turn.part.meg)
  }

  get advise(): Advice | undefined {
    const { exchange, part } = this.#turn
    this.#advice ??= exchange.host.adviser?.(exchange, part.meg.name)
    return this.#advice
  }

  get body(): Body {
    return this.#turn.body
  }

  waitUntil = (work: Promise<unknown>): void => this.#turn.exchange.host.waitUntil(work)
  peek = (name: string): string | undefined => this.#turn.exchange.lookup(name)
  peekHeaders = (): Iterable<[string, string]> => this.#turn.exchange.request.headers.native
  reject = (reason = 'it rejected'): never => this.#turn.reject(reason)
  mayReject = (): void => this.#turn.mayReject()
  ownTally = (): Tally => this.#turn.ownTally()
  wontReject = (): void => this.#turn.wontReject()

  keepPrivate = (): void => {
    this.#turn.exchange.dependencies.private = true
  }

  field = (name: string): string | undefined => {
    const { exchange, part } = this.#turn
    const field = fieldNamed(name)
    exchange.dependencies.noteRead(part, field)
    const value = field.read(exchange)
    // Never skipped: the request would go on without the key that it was to carry.
    if (field.variable && value === undefined)
      megFailed(exchange, part.meg.name, true, describeMissing('secret', field.variable))
    return value
  }

  setKey = (name: string, value: string | undefined): void => {
    const { notes } = this.#turn.exchange
    const key = name.replace(/^\$/, '').toLowerCase()
    if (!KEY_NAME.test(key)) throw new TypeError(`"${name}" is not a key: use letters, digits, "-" and "_"`)
    const before = notes.keys.get(key)
    this.#turn.onUndo(() => notes.setKey(key, before))
    notes.setKey(key, value === undefined ? undefined : String(value))
    if (notes.keys.get(key) !== before) this.#turn.keysChanged++
  }

  forward = async (target: Meg | string): Promise<Response | undefined> => {
    const { exchange, part, forwarded } = this.#turn
    const name = typeof target === 'string' ? target : target.name
    const megs = typeof target === 'string' ? exchange.chain.rules.filter((meg) => meg.name === name) : [target as Rule]
    const other = megs
      .flatMap((meg) => (meg.enabled && !meg.shadow ? meg.parts : []))
      .find(({ type }) => type === part.type)
    if (!other) throw new Error(`cannot forward to "${name}": there is no enabled ${part.type} of that name`)
    if (other === part || forwarded.includes(other) || exchange.history.hasRun(other)) {
      throw new Error(`cannot forward to "${name}": it has already run`)
    }
    forwarded.push(other)
    await other.initialize(exchange.host)
    const answer = await other.declared.handle(this as never, other.meg.options)
    return answer instanceof Response ? answer : undefined
  }

  fetch = async (url: string, init: RequestInit = {}): Promise<Response> => {
    const { host, chain } = this.#turn.exchange
    const answer = (host.fetch ?? fetch)(url, init)
    const response = await within(chain.originTimeout * 1000, answer)
    if (response) return response
    throw new TimedOut(answer, `no headers from ${new URL(url).host} within ${chain.originTimeout} s`)
  }

  subrequest: RequestEvent['subrequest'] = (url, options) =>
    subrequest(this.#dispatch, this.#turn.exchange, url, options?.data)

  reroute = async (url: string): Promise<Response> => {
    const turn = this.#turn
    const { role, request, response } = turn.exchange
    if (!response) throw new TypeError('only an editor can reroute: before that, set request.url')
    if (role.rerouted) turn.reject('the request has been rerouted once')
    if (!/^(?:GET|HEAD)$/.test(request.method) || request.isGetWithBody)
      turn.reject('only a GET or a HEAD can be sent again')
    turn.rerouted = await reroute(this.#dispatch, turn.exchange, url)
    return turn.rerouted
  }

  proxy = (origin: Origin, options?: ProxyOptions): void => {
    const { targets, at } = parseOrigin(origin, options?.at)
    const upstream = { targets, at, timeout: options?.timeout, paths: options?.paths }
    this.#turn.onUndo(this.#turn.exchange.routing.choose(upstream))
    this.#turn.proxied = true
  }

  onBodySize = (check: (bytes: number) => void): void =>
    this.#turn.exchange.onBodySize((bytes) => {
      try {
        check(bytes)
      } catch (error) {
        this.#turn.count.answered ||= error instanceof HTTPException
        throw error
      }
    })

  around = (wrapper: Wrapper): void => this.#turn.onUndo(this.#turn.exchange.routing.wrap(this.#turn.part.meg, wrapper))

  trust = (html: string): string => {
    const trusted = this.#turn.exchange.response?.trusted ?? []
    const count = trusted.length
    this.#turn.onUndo(() => trusted.splice(count))
    return this.#turn.uncounted((body) => trustMarkup(html, this.#turn.exchange, body))
  }
}
