import type { Body } from '../body/body.ts'
import { development } from './development.ts'
import type { EditorEvent, MegRequest, MegResponse, Origin, RequestEvent, Wrapper } from './events.ts'
import { fieldNamed, KEY_NAME } from './fields.ts'
import { trustMarkup } from './http/csp.ts'
import type { Meg } from './meg.ts'
import { parseOrigin } from './origin/upstream.ts'
import { subrequest } from './subrequest.ts'
import type { Turn } from './turn.ts'

/** What a Meg sees of its turn. The methods are bound, so that a Meg can destructure them. */
export class TurnEvent implements RequestEvent, EditorEvent {
  readonly request: MegRequest
  readonly response: MegResponse
  readonly env: Record<string, unknown>
  readonly #turn: Turn

  constructor(turn: Turn) {
    this.#turn = turn
    this.request = turn.exchange.request
    this.response = turn.exchange.response as MegResponse
    this.env = turn.exchange.host.env
  }

  get id(): string {
    return this.#turn.exchange.id
  }

  get data(): Map<unknown, unknown> {
    return this.#turn.exchange.data
  }

  get page(): RequestEvent['page'] {
    const { page } = this.#turn.exchange
    return page && { data: page.data, peek: page.lookup }
  }

  get siblings(): readonly unknown[] {
    return this.#turn.exchange.chain.optionsOf(this.#turn.rule.meg.use)
  }

  get advise(): RequestEvent['advise'] {
    const { advise } = development
    return advise && ((message) => advise(`meg "${this.#turn.rule.meg.name}": ${message}`))
  }

  get body(): Body {
    return this.#turn.body
  }

  waitUntil = (work: Promise<unknown>): void => this.#turn.exchange.waitUntil(work)
  peek = (name: string): string | undefined => this.#turn.exchange.lookup(name)
  reject = (reason = 'it rejected'): never => this.#turn.reject(reason)
  mayReject = (): void => this.#turn.mayReject()
  wontReject = (): void => this.#turn.wontReject()

  keepPrivate = (): void => {
    this.#turn.exchange.dependencies.private = true
  }

  field = (name: string): string | undefined => {
    const { exchange, rule } = this.#turn
    const field = fieldNamed(name)
    exchange.dependencies.noteRead(rule, field)
    return field.read(exchange)
  }

  setKey = (name: string, value: string | undefined): void => {
    const { keys } = this.#turn.exchange
    const key = name.replace(/^\$/, '').toLowerCase()
    if (!KEY_NAME.test(key)) throw new TypeError(`"${name}" is not a key: use letters, digits, "-" and "_"`)
    const assign = (text: string | undefined): unknown => (text === undefined ? keys.delete(key) : keys.set(key, text))
    const before = keys.get(key)
    this.#turn.onUndo(() => assign(before))
    assign(value === undefined ? undefined : String(value))
  }

  forward = async (target: Meg | string): Promise<Response | undefined> => {
    const { exchange, rule, forwarded } = this.#turn
    const name = typeof target === 'string' ? target : target.name
    const megs = typeof target === 'string' ? exchange.chain.megs.filter((meg) => meg.name === name) : [target]
    const other = megs.flatMap((meg) => (meg.enabled ? meg.rules : [])).find(({ type }) => type === rule.type)
    if (!other) throw new Error(`cannot forward to "${name}": there is no enabled ${rule.type} of that name`)
    if (other === rule || forwarded.includes(other) || exchange.ran.includes(other)) {
      throw new Error(`cannot forward to "${name}": it has already run`)
    }
    forwarded.push(other)
    await other.initialize(exchange.host)
    const answer = await other.part.handle(this as never, other.meg.options)
    return answer instanceof Response ? answer : undefined
  }

  subrequest: RequestEvent['subrequest'] = (url, options) => subrequest(this.#turn.exchange, url, options?.data)

  proxy = (origin: Origin, options?: { at?: string; timeout?: number | undefined }): void => {
    const { exchange } = this.#turn
    const before = exchange.upstream
    exchange.upstream = { ...parseOrigin(origin, options?.at), timeout: options?.timeout }
    this.#turn.proxied = true
    this.#turn.onUndo(() => Object.assign(exchange, { upstream: before }))
  }

  around = (wrapper: Wrapper): void => {
    const { exchange, rule } = this.#turn
    exchange.wrappers.push({ rule, wrapper })
    this.#turn.onUndo(() => exchange.wrappers.pop())
  }

  trust = (html: string): string => {
    const { trusted } = this.#turn.exchange
    const count = trusted.length
    this.#turn.onUndo(() => trusted.splice(count))
    return trustMarkup(html, this.#turn.exchange, this.body)
  }
}
