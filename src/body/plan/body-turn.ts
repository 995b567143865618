import { concatBytes, NO_BYTES } from '../../core/bytes/bytes.ts'
import { editParts, type Part } from '../../core/mime/edit-parts.ts'
import type { MediaType } from '../../core/mime/media-type.ts'
import { MimeError } from '../../core/mime/transfer-encoding.ts'
import type { Body, BodyContent, BodyWriter } from '../body.ts'
import { checkReadable, NotCharacterDataError } from '../charset/charset.ts'
import type { UndeclaredCharset } from '../charset/undeclared.ts'
import type { HtmlHandlers, Landmark } from '../html/handlers.ts'
import { compileSelector } from '../html/selector.ts'
import { fastReplacer, type Replacement, replacer } from '../search/replace.ts'
import type { TextSearch } from '../search/search.ts'
import { Channel } from '../stream/channel.ts'
import { Recording } from '../stream/recording.ts'
import {
  iterableSource,
  iterate,
  Lookahead,
  lazySource,
  mapSource,
  type Source,
  sourceOf,
  streamSource,
  type Transform,
} from '../stream/source.ts'
import type { LazyBody } from './lazy-body.ts'
import { type Output, Plan } from './plan.ts'
import type { ContentStep, ObjectCodec, Owner, Step } from './steps.ts'
import { heldSource, parseObject, serializeObject } from './transform-step.ts'

/** The Meg whose turn it is. */
export interface TurnHolder extends Owner {
  /** It has said that it may reject after reading. */
  readonly rejectable: boolean
  /** The body will become part of another page, so it has no head or body of its own. */
  readonly inFragment: boolean
  contentType(): MediaType | undefined
  /** Throws if it may not change the body. */
  beforeChange(): void
  /** It has begun to write, and goes on while the exchange moves ahead. */
  streaming(channel: Channel<string> | Channel<Uint8Array>): void
}

/** One Meg's use of a body, which can be undone until the Meg's output has gone on. */
export class BodyTurn implements Body {
  hasRead = false
  hasWritten = false
  readonly #body: LazyBody
  readonly #holder: TurnHolder
  /** Where its own steps start. */
  #firstStep: number
  #undoable = true
  #recording: Promise<Recording> | undefined
  #opened: Recording | undefined
  #streamed = false
  #undeclared: UndeclaredCharset | undefined
  /** The input that it has written over without having read it. */
  #replaced: (() => Promise<Output>) | undefined
  /** What is known of the input's bytes, which earlier steps may have recoded. */
  #utf8: Output['utf8']
  /** The start of a generator that it set as the body. */
  #generator: Lookahead | undefined
  #finishWriter: (() => unknown) | undefined
  /** Puts back an object that was handed to this Meg, which it may have changed. */
  #restoreObject: (() => void) | undefined

  constructor(body: LazyBody, holder: TurnHolder) {
    this.#body = body
    this.#holder = holder
    this.#firstStep = body.steps.length
  }

  bytes(transform: Transform<Uint8Array>): void {
    this.#add({ kind: 'bytes', owner: this.#holder, transform })
  }

  text(transform: Transform<string>): void {
    this.#add({ kind: 'text', owner: this.#holder, type: this.#textType(), transform })
  }

  replace(search: TextSearch, replacements: readonly Replacement[]): void {
    const type = this.#textType()
    const owner = this.#holder
    const transform = fastReplacer(search, replacements, type)
    this.#add(
      transform
        ? { kind: 'utf8', owner, type, transform }
        : { kind: 'text', owner, type, transform: replacer(search, replacements, type) },
    )
  }

  html(target: string | HtmlHandlers, handlers: HtmlHandlers = {}, options?: { newPass?: boolean }): void {
    const step = { kind: 'html', owner: this.#holder, type: this.#textType() } as const
    if (typeof target !== 'string') this.#add({ ...step, handlers: target })
    else this.#add({ ...step, handlers, selector: compileSelector(target), newPass: options?.newPass })
  }

  insert(at: Landmark, html: string | (() => string)): void {
    if (this.#holder.inFragment) return
    this.#add({ kind: 'html', owner: this.#holder, type: this.#textType(), handlers: {}, insert: { at, html } })
  }

  object<T>(codec: ObjectCodec<T>, edit: (value: T) => unknown): void {
    const type = codec.binary ? undefined : this.#textType()
    this.#add({ kind: 'object', owner: this.#holder, type, codec, edit } as Step)
  }

  parts(visit: (part: Part) => void): void {
    const type = this.#holder.contentType()
    const boundary = type?.essence.startsWith('multipart/') ? type.parameters.get('boundary') : undefined
    if (!boundary) throw new MimeError('the Content-Type is not multipart with a boundary')
    this.bytes(editParts(boundary, visit))
  }

  async readBytes(): Promise<Uint8Array> {
    if (this.#streamed) throw new Error('the body is already being read as a stream')
    const recording = await this.#record()
    // A copy, since the recording must stay as it is for the next Meg.
    return Uint8Array.prototype.slice.call(await recording.whole(this.#body.base?.length))
  }

  async readText(): Promise<string> {
    const type = this.#textType()
    let text = ''
    for await (const chunk of iterate(await this.#characters(sourceOf(await this.readBytes()), type))) text += chunk
    return text
  }

  async readObject<T>(codec: ObjectCodec<T>): Promise<T> {
    const body = this.#body
    const step = body.steps.findLast(({ kind }) => kind !== 'tap')
    const handed = step ? step.kind === 'content' && 'codec' in step.content && step.content : body.parsed
    if (handed && handed.codec === codec) {
      this.hasRead = true
      this.#restoreObject ??= this.#objectRestorer(step as ContentStep | undefined, handed)
      return handed.value as T
    }
    const value = codec.binary
      ? codec.parse(await this.readBytes())
      : codec.parse((await this.readText()).replace(/^\uFEFF/, ''))
    body.parsed = { codec, value } as LazyBody['parsed']
    return value
  }

  reader(): AsyncIterable<Uint8Array> {
    return iterate(this.#stream())
  }

  textReader(): AsyncIterable<string> {
    const type = this.#textType()
    const bytes = this.#stream()
    return iterate(lazySource(() => this.#characters(bytes, type)))
  }

  set(content: BodyContent): void {
    const { transfer } = this.#body
    if (typeof content === 'string') this.#write(this.#textContent(sourceOf(content), true))
    else if (content instanceof Uint8Array)
      this.#write({ bytes: heldSource(content, transfer), length: content.length })
    else if (content instanceof ReadableStream) this.#write({ bytes: streamSource(content, transfer) })
    else {
      this.#generator = new Lookahead(iterableSource(content, NO_BYTES, transfer))
      this.#write({ bytes: this.#blamed(this.#generator) })
    }
  }

  setObject<T>(codec: ObjectCodec<T>, value: T): void {
    this.#write({ codec, value } as ContentStep['content'])
  }

  writer(): BodyWriter<Uint8Array> {
    const channel = new Channel(NO_BYTES, this.#body.transfer)
    // Copied, so that the Meg may reuse its buffer.
    return this.#writerTo(
      channel,
      () => ({ bytes: channel }),
      (chunk) => concatBytes([chunk, NO_BYTES]),
    )
  }

  textWriter(): BodyWriter<string> {
    const type = this.#holder.contentType()
    if (!type?.isText) throw new NotCharacterDataError(type)
    const channel = new Channel<string>('', this.#body.transfer)
    return this.#writerTo(channel, () => this.#textContent(channel, false), String)
  }

  /** Resolves when a read that the Meg began has taken its place in the plan. */
  get opening(): Promise<unknown> | undefined {
    return this.#recording
  }

  /** Runs a generator up to its first chunk, so that an early failure is still the turn's, and can be skipped. */
  startGenerator(): Promise<unknown> | undefined {
    const isLive = this.#generator && this.#holder.contentType()?.essence === 'text/event-stream'
    return this.#holder.mandatory || isLive ? undefined : this.#generator?.more()
  }

  /** It will not reject after all, so what it reads as a stream need not be kept. */
  stopRecording(): void {
    if (this.#opened && this.#streamed) this.#opened.overflow = 'forget'
  }

  /** The turn stands. Input that was read goes on to the next Meg, unless an answer or a new body takes its place. */
  commit(answered: boolean): void {
    const written = this.#body.steps.slice(this.#firstStep).findLast((step) => step.kind === 'content')?.content
    if (written && 'bytes' in written) written.utf8 = this.#utf8
    if (answered || written) this.#opened?.forget()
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
    const recording = this.#opened
    const { base } = this.#body
    this.#opened = undefined
    if (recording?.intact && base) base.source = recording.replay()
    return recording?.intact ?? true
  }

  #textType(): MediaType {
    return checkReadable(this.#holder.contentType())
  }

  #add(step: Step): void {
    this.#holder.beforeChange()
    if (step.kind !== 'content') this.#body.checkDecodable()
    this.#body.steps.push(step)
  }

  #write(content: ContentStep['content']): void {
    if (!this.#recording) this.#replaced ??= this.#body.input()
    this.#add({ kind: 'content', content })
    this.hasWritten = true
  }

  /** Text that came from a page of unknown encoding goes back into that page's bytes. */
  #textContent(text: Source<string>, whole: boolean): ContentStep['content'] {
    const undeclared = this.#undeclared
    return undeclared ? { bytes: mapSource(text, (chunk) => undeclared.encode(chunk)) } : { text, whole }
  }

  #writerTo<T extends string | Uint8Array>(
    channel: Channel<T>,
    content: () => ContentStep['content'],
    own: (chunk: T) => T,
  ): BodyWriter<T> {
    this.#holder.beforeChange()
    let started = false
    this.#finishWriter = () => started || this.#write({ bytes: sourceOf(NO_BYTES), length: 0 })
    return {
      write: (chunk) => {
        if (!started) this.#write(content())
        if (!started) this.#holder.streaming(channel as Channel<string>)
        started = true
        channel.push(own(chunk))
        return channel.caughtUp()
      },
    }
  }

  /** `handle` has returned. A writer that wrote nothing leaves an empty body. */
  handled(): void {
    this.#finishWriter?.()
  }

  #record(): Promise<Recording> {
    this.hasRead = true
    this.#body.checkDecodable()
    this.#recording ??= (async () => {
      const body = this.#body
      // Steps of its own that it now reads through cannot be taken back.
      if (this.#replaced || body.steps.length > this.#firstStep) this.#undoable = false
      if (!this.#replaced) this.#firstStep = 0
      const { source, utf8 } = await (this.#replaced?.() ?? body.advance())
      this.#utf8 = utf8
      this.#opened = new Recording(source, body.transfer, this.#holder.rejectable ? 'spill' : 'forget')
      if (this.#streamed && !this.#undoable && this.hasWritten) this.#opened.forget()
      return this.#opened
    })()
    return this.#recording
  }

  /** Bound to the input now, so that the Meg can go on to set an output that draws on it. */
  #stream(): Source {
    if (this.#recording) throw new Error('the body has already been read')
    this.#streamed = true
    const recording = this.#record()
    recording.catch(() => {})
    return lazySource(() => recording)
  }

  async #characters(source: Source, type: MediaType): Promise<Source<string>> {
    await this.#recording
    const decoded = await new Plan({ source, utf8: this.#utf8 }, this.#body.transfer).text(type)
    this.#undeclared = decoded.undeclared
    return decoded.source
  }

  #objectRestorer(step: ContentStep | undefined, { codec, value }: NonNullable<LazyBody['parsed']>): () => void {
    const undoable = step && (this.#holder.rejectable || !this.#holder.mandatory)
    const saved = undoable ? serializeObject(codec, value) : undefined
    return () => {
      if (step && saved) step.content = { codec, value: parseObject(codec, saved) }
    }
  }

  /** Reports a failure of the Meg's own generator, which has no input to fall back on. */
  #blamed(source: Source): Source {
    return {
      get done() {
        return source.done
      },
      read: () =>
        source.read().catch((error) => {
          this.#holder.failed(error)
          throw error
        }),
    }
  }
}
