import type { Body } from '../../body/body.ts'
import type { HtmlHandlers } from '../../body/html/handlers.ts'
import type { Tally } from '../../body/owner.ts'
import type { HeaderMap } from '../../core/headers/header-map.ts'
import type { MediaType } from '../../core/mime/media-type.ts'
import type { Meg } from './meg.ts'

/** A URL, a service or assets binding, or the name of one. */
export type OriginTarget =
  string | URL | { fetch(input: string, init: RequestInit): Response | Promise<Response> } | { binding: string }

/** One origin, or several to fail over between. */
export type Origin = OriginTarget | readonly OriginTarget[]

export interface MegContext {
  /** The Worker's bindings, variables and secrets. */
  readonly env: Record<string, unknown>
  waitUntil(work: Promise<unknown>): void
}

export interface MegRequest {
  method: string
  /** The public URL. Setting it, to a path or a whole URL, changes what the origin is asked for, not which origin. */
  url: string
  /** Each header that a Meg reads here is added to the response's Vary. */
  readonly headers: HeaderMap
  readonly contentType: MediaType | undefined
}

export interface MegResponse {
  /** A 206 or a 304 from the origin reads as the 200 that it stands for. */
  status: number
  readonly headers: HeaderMap
  readonly contentType: MediaType | undefined
  /** The client's edited copy is still good, so no body will be sent: a Meg need not read one. */
  readonly confirmed: boolean
  /** The origin's end of a WebSocket. Replace it to stand in between. */
  webSocket: WebSocket | undefined
}

/** What every Meg is told. State belongs here, since one Meg serves many requests at once. */
export interface MegEvent extends MegContext {
  /** Names the exchange in logs and on error pages. */
  readonly id: string
  readonly request: MegRequest
  /** Shared by the Megs of this exchange. */
  readonly data: Map<unknown, unknown>
  /**
   * Any condition field, `$keys` included. The response is taken to depend on it, so a header goes into Vary.
   *
   * @example
   * body.set(`You asked ${field('host')} for ${field('path')}`)
   * // hello → You asked example.com for /
   */
  field(name: string): string | undefined
  /** As `field`, for a value that shapes no cacheable response, such as a rate limit's key. */
  peek(name: string): string | undefined
}

export interface Advice {
  (message: string): void
  /** Shows `handlers` a copy of the origin's page, if the Meg goes on to edit that. Their edits are thrown away. */
  html(selector: string, handlers: HtmlHandlers): void
}

interface TurnEvent extends MegEvent {
  /** In a subrequest, the visitor's own exchange, whose `data` and `$keys` it does not inherit. */
  readonly page: Pick<MegEvent, 'data' | 'peek'> | undefined
  /** The request's body before generation, the response's after. */
  readonly body: Body
  /** The options of each enabled rule that uses this same Meg, this one included, outside other includes. It is one array for as long as the rules last. */
  readonly siblings: readonly unknown[]
  /** Under `megway dev`, prints each distinct piece of advice once. A deployed Worker has none, and can skip looking for the cause. */
  readonly advise: Advice | undefined
  /**
   * Sets `$name` for later conditions. `undefined` unsets it.
   *
   * @example
   * setKey('plan', 'gold')
   * body.set(`Your plan is ${field('$plan')}`)
   * // hello → Your plan is gold
   */
  setKey(name: string, value: string | undefined): void
  /**
   * The engine counts a rule's matches and changes in HTML and in `replace`. A Meg whose steps find things by themselves
   * calls this before it adds them, and does all the counting of this turn on what it returns.
   */
  ownTally(): Tally
  /** Keeps the response out of shared caches, whatever the origin or a later Meg says. */
  keepPrivate(): void
  /**
   * Ends the turn as if the Meg had not matched. What it has changed so far is undone.
   *
   * @example
   * body.insert('body-start', '<p>Beta</p>')
   * if (field('cookie.beta') !== '1') reject('not a tester')
   * // <body>Hello → <body>Hello
   */
  reject(reason?: string): never
  /** Call before reading the body, to be able to reject afterwards. */
  mayReject(): void
  wontReject(): void
  /** Hands this event to another Meg of the same type, given as itself or by its name. Return what it gives. */
  forward(meg: Meg | string): Promise<Response | undefined>
  /** Asks another service. It throws after `originTimeout` without headers, and a test's mock can answer it. */
  fetch(url: string, init?: RequestInit): Promise<Response>
  /**
   * GETs a URL through the whole chain, with this request's headers, for use in this response. The response
   * then varies as that one does, is private if that one is, and has no validators.
   */
  subrequest(url: string, options?: { data?: Iterable<[unknown, unknown]> }): Promise<Response>
}

/**
 * Stands around the origin and the editors. `proceed` runs them, and may be called again, later or never.
 * A response on which a Meg failed and was skipped comes back as `no-store`, or turns so while its body passes.
 * `cookiesOf` names the cookies behind a response's `Vary: Cookie`, if it is there only because rules read those.
 */
export type Wrapper = (
  request: Request,
  proceed: (request?: Request) => Promise<Response>,
  variant: string,
  cookiesOf: (response: Response) => string[] | undefined,
) => Promise<Response>

export interface ProxyOptions {
  at?: string
  timeout?: number | undefined
  /**
   * For an origin that is served in several places: each path there, with the public path that stands for it, both
   * without a final slash. Location takes the first that fits, and a cookie is set for each that it covers.
   */
  paths?: readonly (readonly [originPath: string, publicPath: string])[] | undefined
}

export interface RequestEvent extends TurnEvent {
  /**
   * Chooses the origin. With `at`, that path prefix stands for the origin's root, in the request and in the
   * response's Location and cookies. `timeout` is the seconds to wait for its headers. For a generator, this is its answer.
   *
   * @example
   * const blog = defineMeg({ name: 'blog', type: 'generator', handle: ({ proxy }) => proxy('https://blog.test') })
   * await testMeg(blog(), { request: '/a', origin: ({ url }) => url, expect: 'https://blog.test/a' })
   */
  proxy(origin: Origin, options?: ProxyOptions): void
  /** The request's headers. Like `peek`, and unlike listing `request.headers`, it adds nothing to Vary. */
  peekHeaders(): Iterable<[name: string, value: string]>
  /**
   * Tells `check` how many bytes the request's body has, as sent: at once if that is declared, and otherwise before each
   * chunk goes on. An HTTPException from it becomes the response. A body that cannot be counted has `Infinity`.
   */
  onBodySize(check: (bytes: number) => void): void
  /**
   * For caches. `wrapper` runs only if no Meg answers the request, so never ahead of a guard. Its `variant`
   * names all that shapes the response besides the URL and Vary: the rules, the code, the origin and the keys.
   */
  around(wrapper: Wrapper): void
}

export interface EditorEvent extends TurnEvent {
  readonly response: MegResponse
  /**
   * Runs a GET or a HEAD again from the start, guards and editors included, as a request for `url`. Return what it
   * gives, which no editor then sees twice. It rejects for another method, and in a request that has been rerouted.
   */
  reroute(url: string): Promise<Response>
  /**
   * Lets the scripts and styles in this markup, and no others, past the page's CSP. Insert what it returns.
   *
   * @example
   * body.insert('head-end', trust('<script>start()</script>'))
   * // <head></head> → <head><script>start()</script></head>
   */
  trust(html: string): string
}

export interface Summary {
  /** `cancelled`: the client left. `broken`: the transfer failed after the headers had gone. */
  outcome: 'complete' | 'cancelled' | 'broken'
  status: number
  /** Of the body, as sent. */
  bytes: number
  milliseconds: number
  /** The Megs that ran, in order. */
  megs: string[]
  /** How much each of them changed. Where several rules have one name, the second is `name#2`. */
  changed: Record<string, number>
  /** The same for each rule in shadow that would have run, or why it gave up. */
  shadow?: Record<string, number | string>
  /** What went wrong, in a Meg or at the origin. */
  errors: string[]
}

/** A monitor works on copies, and nothing waits for it. */
export interface MonitorEvent extends MegEvent {
  readonly response: MegResponse
  /**
   * The decoded body at the monitor's position. Call it before the first `await`. Reading fails if the transfer
   * does, or if the monitor falls 2 MB behind.
   */
  readBody(): AsyncIterable<Uint8Array>
  /** Resolves when the exchange is over, however it ended. */
  readonly finished: Promise<Summary>
}
