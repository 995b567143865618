import type { MediaType } from '../../core/mime/media-type.ts'
import type { UndeclaredCharset } from '../charset/undeclared.ts'
import { parseObject, serializeObject } from '../plan/object-steps.ts'
import { type Output, Plan } from '../plan/plan.ts'
import type { ContentStep, ObjectCodec } from '../plan/steps.ts'
import { Recording } from '../stream/recording.ts'
import { lazySource, type Source } from '../stream/source.ts'
import type { LazyBody } from './lazy-body.ts'

/** The body as one Meg reads it in its turn. What it reads is recorded, so that the next Meg can have it again. */
export class TurnInput {
  hasRead = false
  /** Set when it has read the characters of a page that names no encoding. */
  undeclared: UndeclaredCharset | undefined
  /** What is known of the bytes, which earlier steps may have recoded. */
  utf8: Output['utf8']
  readonly #body: LazyBody
  readonly #holder: { readonly rejectable: boolean; readonly mandatory: boolean }
  /** Where the Meg's own steps start in the plan. */
  #firstStep: number
  #undoable = true
  #opening: Promise<Recording> | undefined
  #recording: Recording | undefined
  #streamed = false
  /** Opens the body as it was before the Meg wrote over it. */
  #overwritten: (() => Promise<Output>) | undefined
  /** Puts back an object that was handed to this Meg, which it may have changed. */
  #restoreObject: (() => void) | undefined

  constructor(body: LazyBody, holder: { readonly rejectable: boolean; readonly mandatory: boolean }) {
    this.#body = body
    this.#holder = holder
    this.#firstStep = body.steps.length
  }

  /** Resolves when a read that the Meg began has taken its place in the plan. */
  get opening(): Promise<unknown> | undefined {
    return this.#opening
  }

  async whole(): Promise<Uint8Array> {
    if (this.#streamed) throw new Error('the body is already being read as a stream')
    const recording = await this.#record(() => false)
    // A copy, since the recording must stay as it is for the next Meg.
    return Uint8Array.prototype.slice.call(await recording.whole(this.#body.base?.length))
  }

  /** Bound to the input now, so that the Meg can go on to set an output that draws on it. */
  stream(hasWritten: () => boolean): Source {
    if (this.#opening) throw new Error('the body has already been read')
    this.#streamed = true
    const recording = this.#record(hasWritten)
    recording.catch(() => {})
    return lazySource(() => recording)
  }

  async characters(source: Source, type: MediaType): Promise<Source<string>> {
    await this.#opening
    const decoded = await new Plan({ source, utf8: this.utf8 }, this.#body.transfer).text(type)
    this.undeclared = decoded.undeclared
    return decoded.source
  }

  /** The object that the Meg before left, if it had the same codec. */
  handedObject<T>(codec: ObjectCodec<T>): { value: unknown } | undefined {
    const step = this.#body.steps.findLast(({ kind }) => kind !== 'tap') as ContentStep | undefined
    const handed = step ? step.kind === 'content' && 'codec' in step.content && step.content : this.#body.parsed
    if (!handed || handed.codec !== codec) return undefined
    this.hasRead = true
    if (step && !this.#restoreObject && (this.#holder.rejectable || !this.#holder.mandatory)) {
      const saved = serializeObject(handed.codec, handed.value)
      this.#restoreObject = () => {
        step.content = { codec: handed.codec, value: parseObject(handed.codec, saved) }
      }
    }
    return handed
  }

  /** The Meg is about to write, and may yet read what it writes over. */
  keepBeforeWrite(): void {
    if (!this.#opening) this.#overwritten ??= this.#body.input()
  }

  /** It will not reject after all, so what it reads as a stream need not be kept. */
  stopRecording(): void {
    if (this.#recording && this.#streamed) this.#recording.overflow = 'forget'
  }

  /** The turn stands. Input that was read goes on to the next Meg, unless an answer or a new body takes its place. */
  commit(answered: boolean): void {
    const written = this.#body.steps.slice(this.#firstStep).findLast((step) => step.kind === 'content')?.content
    if (written && 'bytes' in written) written.utf8 = this.utf8
    if (answered || written) this.#recording?.forget()
    else if (!this.#rewind()) throw new Error('it read the body as a stream, and wrote none in its place')
  }

  /** Leaves the body as it was before the turn. False if too much has been read for that. */
  undo(): boolean {
    this.#body.steps.length = this.#firstStep
    this.#body.parsed = undefined
    this.#restoreObject?.()
    return this.#undoable && this.#rewind()
  }

  #rewind(): boolean {
    const recording = this.#recording
    const { base } = this.#body
    this.#recording = undefined
    if (recording?.intact && base) base.source = recording.replay()
    return recording?.intact ?? true
  }

  /** `isPiped` tells that the Meg streams its input into an output of its own. */
  #record(isPiped: () => boolean): Promise<Recording> {
    const body = this.#body
    this.hasRead = true
    body.checkDecodable()
    this.#opening ??= (async () => {
      // Steps of its own that it now reads through cannot be taken back.
      if (this.#overwritten || body.steps.length > this.#firstStep) this.#undoable = false
      if (!this.#overwritten) this.#firstStep = 0
      const { source, utf8 } = await (this.#overwritten?.() ?? body.runSteps())
      this.utf8 = utf8
      this.#recording = new Recording(source, body.transfer, this.#holder.rejectable ? 'spill' : 'forget')
      if (!this.#undoable && isPiped()) this.#recording.forget()
      return this.#recording
    })()
    return this.#opening
  }
}
