import { concatBytes, NO_BYTES } from '../../core/bytes/bytes.ts'
import { editParts, type Part } from '../../core/mime/edit-parts.ts'
import type { MediaType } from '../../core/mime/media-type.ts'
import { MimeError } from '../../core/mime/transfer-encoding.ts'
import type { Body, BodyContent, BodyWriter } from '../body.ts'
import { checkReadable, NotCharacterDataError } from '../charset/charset.ts'
import type { HtmlEdit } from '../html/edits.ts'
import type { AttributeEdit, HtmlHandlers, Landmark } from '../html/handlers.ts'
import { AttributePicker } from '../html/select/attribute-picker.ts'
import { compileSelector } from '../html/select/selector.ts'
import type { Owner } from '../owner.ts'
import type { ContentStep, ObjectCodec, Step } from '../plan/steps.ts'
import { fastReplacer, type Replacement, type ReplaceOptions, type Replacer, replacer } from '../search/replace.ts'
import type { TextSearch } from '../search/search.ts'
import { Channel } from '../stream/channel.ts'
import { heldSource } from '../stream/held-source.ts'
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
import { TurnInput } from './turn-input.ts'

/** The Meg whose turn it is. */
export interface TurnHolder extends Owner {
  /** It has said that it may reject after reading. */
  readonly rejectable: boolean
  /** The body will become part of another page, so it has no head or body of its own. */
  readonly inFragment: boolean
  /** A script has asked for the body, and may put it into a page that it already has. */
  wantsFragment(): boolean
  contentType(): MediaType | undefined
  /** Throws if it may not change the body. */
  beforeChange(): void
  /** It has begun to write, and goes on while the exchange moves ahead. */
  streaming(channel: Channel<string> | Channel<Uint8Array>): void
}

/** The `Body` that one Meg is given. Each call becomes a step in the plan, or a read from `input`. */
export class BodyTurn implements Body {
  hasWritten = false
  readonly input: TurnInput
  readonly #body: LazyBody
  readonly #holder: TurnHolder
  /** The start of a generator that it set as the body. */
  #generator: Lookahead | undefined
  #finishWriter: (() => unknown) | undefined

  constructor(body: LazyBody, holder: TurnHolder) {
    this.input = new TurnInput(body, holder)
    this.#body = body
    this.#holder = holder
  }

  bytes(transform: Transform<Uint8Array>, options?: { keepsLength?: boolean }): void {
    this.#add({ kind: 'bytes', owner: this.#holder, transform, keepsLength: options?.keepsLength })
  }

  text(transform: Transform<string>): void {
    this.#add({ kind: 'text', owner: this.#holder, type: this.#textType(), transform })
  }

  sharedText<Job>(open: (jobs: readonly Job[]) => Transform<string>, job: Job): void {
    this.#add({ kind: 'sharedText', owner: this.#holder, type: this.#textType(), open, job })
  }

  replace(search: TextSearch, replacements: readonly Replacement[], { anyType, handover }: ReplaceOptions = {}): void {
    const owner = this.#holder
    const declared = owner.contentType()
    const type = anyType && declared && !declared.isText ? declared : this.#textType()
    const transform = fastReplacer(search, replacements, type, owner.tally, handover)
    this.#add(
      transform
        ? { kind: 'literal', owner, type, transform }
        : {
            kind: 'text',
            owner,
            type,
            transform: handover?.rest() ?? replacer(search, replacements, type, owner),
          },
    )
  }

  replacer(search: TextSearch, replacements: readonly Replacement[]): Replacer {
    return replacer(search, replacements, this.#holder.contentType(), this.#holder)
  }

  html(
    target: string | HtmlHandlers,
    handlers: HtmlHandlers = {},
    options?: { newPass?: boolean; concurrency?: number },
  ): void {
    const isForPage = typeof target !== 'string'
    const selector = isForPage ? undefined : compileSelector(target)
    const concurrency = options?.concurrency ?? 1
    const owner = this.#holder
    this.#addHtml({ kind: 'handlers', owner, selector, handlers: isForPage ? target : handlers, concurrency }, options)
  }

  setAttributes(selector: string, values: Record<string, string>, options?: { newPass?: boolean }): void {
    const attributes = Object.entries(values).map(([name, value]) => [name, String(value)] as const)
    this.#addHtml({ kind: 'set', owner: this.#holder, selector: compileSelector(selector), attributes }, options)
  }

  editAttributes(selectors: string, edit: AttributeEdit): void {
    const selector = compileSelector(selectors)
    // It throws now, in the Meg's turn, if the selectors do not pick attributes.
    AttributePicker.for(selector)
    this.#addHtml({ kind: 'attributes', owner: this.#holder, selector, edit })
  }

  insert(at: Landmark, html: string | (() => string)): void {
    const owner = this.#holder
    if (!owner.inFragment)
      this.#addHtml({ kind: 'insertion', owner, at, html, wantsFragment: () => owner.wantsFragment() })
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

  readBytes(): Promise<Uint8Array> {
    return this.input.whole()
  }

  async readText(): Promise<string> {
    const type = this.#textType()
    let text = ''
    for await (const chunk of iterate(await this.input.characters(sourceOf(await this.readBytes()), type)))
      text += chunk
    return text
  }

  async readObject<T>(codec: ObjectCodec<T>): Promise<T> {
    const handed = this.input.handedObject(codec)
    if (handed) return handed.value as T
    const value = codec.binary
      ? codec.parse(await this.readBytes())
      : codec.parse((await this.readText()).replace(/^\uFEFF/, ''))
    this.#body.parsed = { codec, value } as LazyBody['parsed']
    return value
  }

  reader(): AsyncIterable<Uint8Array> {
    return iterate(this.input.stream(() => this.hasWritten))
  }

  textReader(): AsyncIterable<string> {
    const type = this.#textType()
    const bytes = this.input.stream(() => this.hasWritten)
    return iterate(lazySource(() => this.input.characters(bytes, type)))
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

  /** Runs a generator up to its first chunk, so that an early failure is still the turn's, and can be skipped. */
  startGenerator(): Promise<unknown> | undefined {
    const isLive = this.#generator && this.#holder.contentType()?.essence === 'text/event-stream'
    return this.#holder.mandatory || isLive ? undefined : this.#generator?.more()
  }

  #textType(): MediaType {
    return checkReadable(this.#holder.contentType())
  }

  #add(step: Step): void {
    this.#holder.beforeChange()
    if (step.kind !== 'content') this.#body.checkDecodable()
    this.#body.steps.push(step)
  }

  #addHtml(edit: HtmlEdit, options?: { newPass?: boolean }): void {
    this.#add({ kind: 'html', owner: edit.owner, type: this.#textType(), edit, newPass: options?.newPass ?? false })
  }

  #write(content: ContentStep['content']): void {
    this.input.keepBeforeWrite()
    this.#add({ kind: 'content', content })
    this.hasWritten = true
  }

  /** Text that came from a page of unknown encoding goes back into that page's bytes. */
  #textContent(text: Source<string>, whole: boolean): ContentStep['content'] {
    const { undeclared } = this.input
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
