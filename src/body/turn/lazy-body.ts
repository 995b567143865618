import { NO_BYTES } from '../../core/bytes/bytes.ts'
import { type Output, Plan } from '../plan/plan.ts'
import type { ObjectCodec, Step } from '../plan/steps.ts'
import { checkCodings, decodeCodings } from '../stream/codings.ts'
import { Lookahead, lazySource, type Source, sourceOf, streamSource } from '../stream/source.ts'
import { type Onlooker, shownTo, Tap } from '../stream/tap.ts'
import type { Transfer } from '../stream/transfer.ts'

/** A body as it arrived. */
export interface Incoming {
  stream: ReadableStream<Uint8Array> | null
  /** The content codings that its bytes still have. */
  codings: readonly string[]
  /** The number of bytes that `stream` will give. */
  length: number | undefined
}

export const NO_BODY: Incoming = { stream: null, codings: [], length: 0 }

/** The state of one body as Megs take their turns at it: what it starts from, and the steps not yet run. */
export class LazyBody {
  readonly transfer: Transfer
  steps: Step[] = []
  /** Set once the incoming stream has been opened: the bytes that `steps` start from. */
  base: Output | undefined
  /** `base` parsed, for the next Meg that wants the same. */
  parsed: { codec: ObjectCodec<unknown>; value: unknown } | undefined
  /** Steps have been folded into `base`. */
  #changed = false
  readonly #incoming: Incoming | (() => Promise<Incoming>)
  readonly #ofInput: Onlooker[] = []

  /** A function stands for a body that has to be fetched first, should a Meg want it. */
  constructor(incoming: Incoming | (() => Promise<Incoming>), transfer: Transfer) {
    this.#incoming = incoming
    this.transfer = transfer
  }

  get edited(): boolean {
    return this.#changed || this.steps.some(({ kind }) => kind !== 'tap')
  }

  /** Whether the bytes can no longer go out as they came. */
  get touched(): boolean {
    return this.base !== undefined || this.edited
  }

  /** No Meg has read it, and no step will show one its bytes. Through a chunk, a Meg can reach the whole buffer. */
  get isHiddenFromMegs(): boolean {
    return !this.base && this.steps.every(({ kind }) => kind !== 'bytes' && kind !== 'object' && kind !== 'content')
  }

  /** Throws if a step could not be given the incoming bytes. */
  checkDecodable(): void {
    if (typeof this.#incoming === 'function' || this.steps.some(({ kind }) => kind === 'content')) return
    if (!this.#changed) checkCodings(this.#incoming.codings)
  }

  /** Shows it the incoming bytes without their coding, if they come to be read. */
  showInputTo(onlooker: Onlooker): void {
    this.#ofInput.push(onlooker)
  }

  /** A monitor's copy of the body as the steps so far leave it. */
  tap(): Tap {
    const tap = new Tap(this.transfer)
    this.steps.push({ kind: 'tap', tap })
    return tap
  }

  /** Folds the steps so far into `base`. */
  async runSteps(): Promise<Output> {
    const steps = this.steps.splice(0)
    if (steps.some(({ kind }) => kind !== 'tap')) {
      this.#changed = true
      this.parsed = undefined
    }
    const replaced = steps.some(({ kind }) => kind === 'content')
    const input = this.base ?? (replaced ? { source: sourceOf(NO_BYTES) } : this.#open())
    this.base = steps.length ? await new Plan(input, this.transfer).run(steps) : input
    return this.base
  }

  /** The first bytes as they are now: `length` of them, or fewer if they are `enough`. They stay in the body. */
  async peek(length: number, enough: (bytes: Uint8Array) => boolean): Promise<Uint8Array> {
    this.checkDecodable()
    const base = await this.runSteps()
    const ahead = new Lookahead(base.source)
    base.source = ahead
    while ((await ahead.more()) && ahead.length < length && !enough(ahead.seen));
    return ahead.seen.subarray(0, length)
  }

  /** The body as it is now, for a Meg that is about to replace it and may yet read it. */
  input(): () => Promise<Output> {
    const { base } = this
    const steps = [...this.steps]
    return () => new Plan(base ?? this.#open(), this.transfer).run(steps)
  }

  /** The monitors' taps that are still waiting for the plan to run. */
  get taps(): Tap[] {
    return this.steps.flatMap((step) => (step.kind === 'tap' && step.tap instanceof Tap ? [step.tap] : []))
  }

  #open(): Output {
    const decoded = (incoming: Incoming): Source =>
      shownTo(this.#ofInput, decodeCodings(rawSource(incoming, this.transfer), incoming.codings, this.transfer))
    const incoming = this.#incoming
    if (typeof incoming === 'function') return { source: lazySource(async () => decoded(await incoming())) }
    return { source: decoded(incoming), length: incoming.codings.length ? undefined : incoming.length }
  }
}

/** The bytes as they came, coding and all. */
export function rawSource({ stream, length }: Incoming, transfer: Transfer): Source {
  return stream ? streamSource(stream, transfer, length) : sourceOf(NO_BYTES)
}
