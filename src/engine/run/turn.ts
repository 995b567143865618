import { HTTPException } from 'hono/http-exception'
import type { Body } from '../../body/body.ts'
import type { Owner, Tally } from '../../body/owner.ts'
import type { Channel } from '../../body/stream/channel.ts'
import { BodyTurn, type TurnHolder } from '../../body/turn/body-turn.ts'
import type { MediaType } from '../../core/mime/media-type.ts'
import type { RulePart } from '../chain/rule-part.ts'
import type { Count } from '../exchange/count.ts'
import type { Exchange } from '../exchange/exchange.ts'
import { GatewayError, logFailure, megFailed, messageOf, Rejection } from '../exchange/failures.ts'
import type { TraceEntry } from '../exchange/trace.ts'
import type { EditorEvent, RequestEvent } from '../meg/events.ts'
import { Checkpoint } from './checkpoint.ts'
import { wantsFragment } from './wants-fragment.ts'

const NO_TRANSFORM_ADVICE =
  'it was skipped, since the origin marks the response no-transform. To edit it anyway, put noTransform = "ignore" at the top of megway.toml'

/** One Meg's turn at an exchange. It stands whole, or leaves no mark. */
export class Turn implements TurnHolder {
  readonly exchange: Exchange
  readonly part: RulePart
  /** Where the engine counts what its steps do. */
  tally: Tally
  readonly count: Count
  keysChanged = 0
  rejectable = false
  /** It has said that it will not reject. */
  committed = false
  dropped = false
  /** Those that it forwarded to. */
  readonly forwarded: RulePart[] = []
  /** A generator has chosen an origin as its answer. */
  proxied = false
  /** What it returned, if that was a Response. */
  answer: Response | undefined
  /** What `reroute` gave it. */
  rerouted: Response | undefined
  /** The type that the body was found to have, whatever its header says. */
  readonly #sniffed: MediaType | undefined
  #matchedAsSpelt = true
  #body: BodyTurn | undefined
  #undo: (() => void)[] = []
  #output: Channel<string> | Channel<Uint8Array> | undefined
  #moveOn: (() => void) | undefined
  #entry: TraceEntry | undefined

  constructor(exchange: Exchange, part: RulePart, sniffed?: MediaType) {
    this.#sniffed = sniffed
    this.exchange = exchange
    this.part = part
    this.count = exchange.history.countOf(part.meg)
    this.tally = this.count.tally
  }

  /** Whether the turn stands. `why` is for the trace. */
  async run(event: RequestEvent & EditorEvent, why: string): Promise<boolean> {
    const { exchange, part } = this
    const checkpoint = new Checkpoint(exchange, part)
    if (part.type === 'generator' && part.mandatory) this.#matchedAsSpelt = part.matches(exchange.lookup)
    try {
      const initializing = part.initialize(exchange.host)
      if (initializing) await initializing
      const result = this.#handle(event)
      const answer = result instanceof Promise ? await this.#untilDoneOrWriting(result) : result
      if (!(result instanceof Promise)) this.#output?.close()
      if (this.#body?.input.opening) await this.#body.input.opening
      const starting = this.#body?.startGenerator()
      if (starting) await starting
      this.#body?.handled()
      if (answer instanceof Response) this.answer = answer
      else if (part.type === 'generator' && !this.proxied) throw new Rejection('it gave no response')
      if (part.type === 'generator' && part.mandatory) this.#serveOnlyAsSpelt()
      this.#body?.input.commit(this.answer !== undefined)
      exchange.history.noteRun(part, ...this.forwarded)
      if (this.tally === this.count.tally) this.count.fields += checkpoint.changes + this.keysChanged
    } catch (error) {
      if (!(error instanceof HTTPException)) {
        await this.#withdraw(error, checkpoint)
        return false
      }
      this.answer = error.getResponse()
      exchange.history.noteRun(part)
    } finally {
      checkpoint.end()
    }
    this.count.answered ||= this.answer !== undefined || this.proxied
    this.count.alteredBody ||= this.#body?.hasWritten ?? false
    for (const { meg } of this.forwarded) exchange.history.countAs(meg, this.count)
    this.#entry = exchange.watchers.trace?.turn(part, 'ran', why, exchange)
    return true
  }

  get body(): Body {
    if (this.#body) return this.#body
    const { exchange } = this
    const body = exchange.response?.body ?? exchange.requestBody
    exchange.watchers.trace?.reached?.(body)
    this.#body = new BodyTurn(body, this)
    return this.#body
  }

  get mandatory(): boolean {
    return this.part.meg.onError === 'fail' || this.forwarded.some(({ meg }) => meg.onError === 'fail')
  }

  get inFragment(): boolean {
    return this.exchange.role.depth > 0
  }

  get onEdit(): TurnHolder['onEdit'] {
    const { trace } = this.exchange.watchers
    return trace?.edited && ((describe) => trace.edited?.(this.part, describe))
  }

  contentType(): MediaType | undefined {
    return this.#sniffed ?? (this.exchange.response ?? this.exchange.request).contentType
  }

  wantsFragment(): boolean {
    return wantsFragment(this.exchange)
  }

  beforeChange(): void {
    const { request, response } = this.exchange
    if (!response && request.isGetWithBody) throw new Error('the body of a GET cannot be edited')
    if (this.#obeysNoTransform && response?.noTransform) {
      this.exchange.host.adviser?.(this.exchange, this.part.meg.name)(NO_TRANSFORM_ADVICE)
      throw new Rejection('the response is marked no-transform')
    }
    if (response?.status === 206 && !response.fetchWhole) throw new Error('a generated 206 holds only part of the body')
    if (this.part.declared.changes === 'keys' || this.part.declared.changes === 'headers') {
      throw new Error(`it edits the body, but is declared to change only ${this.part.declared.changes}`)
    }
    this.count.editsBody = true
  }

  streaming(channel: Channel<string> | Channel<Uint8Array>): void {
    this.#output = channel
    this.#moveOn?.()
  }

  failed(error: unknown): void {
    const cause = error instanceof Rejection ? new Error('it cannot reject once its steps are running') : error
    const isOwn = !(error instanceof HTTPException || error instanceof GatewayError)
    this.count.answered ||= error instanceof HTTPException
    this.count.failed ||= isOwn
    if (this.#entry && isOwn) Object.assign(this.#entry, { outcome: 'failed', reason: messageOf(cause) })
    megFailed(this.exchange, this.part.meg.name, this.mandatory, cause)
    this.exchange.history.degrade()
  }

  /** Hands the rule's tally to the Meg. What the engine counts from now on is thrown away. */
  ownTally(): Tally {
    this.tally = { matches: 0, changes: 0 }
    return this.count.tally
  }

  /** For HTML steps that the engine adds on the rule's behalf. They are not what the rule looks for, so they do not count. */
  uncounted<T>(addSteps: (body: Body) => T): T {
    const { body, mandatory, onEdit } = this
    const steps = this.exchange.response?.body.steps ?? []
    const { length } = steps
    const result = addSteps(body)
    const owner: Owner = { mandatory, onEdit, tally: { matches: 0, changes: 0 }, failed: (error) => this.failed(error) }
    for (const step of steps.slice(length))
      if (step.kind === 'html') Object.assign(step, { owner, edit: { ...step.edit, owner } })
    return result
  }

  get isUncounted(): boolean {
    return this.tally === this.count.tally && !this.tally.changes && !this.count.alteredBody
  }

  altered(): void {
    this.count.alteredBody = true
  }

  onUndo(undo: () => void): void {
    this.#undo.push(undo)
  }

  reject(reason: string): never {
    if (this.#body?.hasWritten) throw new Error('it rejected after writing')
    if (this.committed) throw new Error('it rejected after calling wontReject()')
    if (this.#body?.input.hasRead && !this.rejectable)
      throw new Error('it rejected after reading, without calling mayReject() first')
    throw new Rejection(reason)
  }

  mayReject(): void {
    if (this.#body?.input.hasRead && !this.rejectable) throw new Error('mayReject() must come before the first read')
    this.rejectable = true
    this.committed = false
  }

  wontReject(): void {
    this.rejectable = false
    this.committed = true
    this.#body?.input.stopRecording()
  }

  get #obeysNoTransform(): boolean {
    return !this.mandatory && !this.part.declared.ignoresNoTransform && this.exchange.chain.noTransform === 'obey'
  }

  /** Another reading of the path is reason to refuse a request, but not to serve it: `/a/` must not redirect as `/a` does. */
  #serveOnlyAsSpelt(): void {
    if ((this.answer?.status ?? 0) >= 400 || this.#matchedAsSpelt) return
    this.answer = undefined
    throw new Rejection('it matches only another reading of the path')
  }

  #handle(event: RequestEvent & EditorEvent): unknown {
    const { declared, meg } = this.part
    const handle = (): unknown => declared.handle(event as never, meg.options)
    const { tracing } = this.exchange.host
    return tracing ? tracing.enterSpan(`meg ${meg.name}`, handle) : handle()
  }

  /** A Meg that has begun to write goes on beside the rest of the exchange, and its return ends the body. */
  #untilDoneOrWriting(result: Promise<unknown>): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#moveOn = () => resolve(undefined)
      if (this.#output) this.#moveOn()
      result.then(
        (answer) => {
          this.#output?.close()
          resolve(answer)
        },
        (error) => {
          if (!this.#output) return reject(error)
          if (this.#output.open) logFailure(this.exchange, `meg "${this.part.meg.name}"`, error, 'broke the transfer')
          this.#output.abort(new GatewayError(502, messageOf(error)))
        },
      )
    })
  }

  async #withdraw(error: unknown, checkpoint: Checkpoint): Promise<void> {
    const { exchange, part } = this
    await this.#body?.input.opening
    const whole = this.#body?.input.undo() ?? true
    for (const undo of this.#undo.reverse()) undo()
    checkpoint.restore()
    const rejected = error instanceof Rejection
    exchange.watchers.trace?.turn(
      part,
      rejected ? 'rejected' : 'failed',
      rejected ? error.reason : messageOf(error),
      exchange,
    )
    if (!rejected) this.failed(error)
    if (whole) return
    logFailure(exchange, `meg "${part.meg.name}"`, 'the input that it read cannot be replayed', 'failed the exchange')
    throw new GatewayError(502, 'input lost')
  }
}
