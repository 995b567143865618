import type { MediaType } from '../../core/mime/media-type.ts'
import { sniffCharset } from '../charset/charset.ts'
import { relabelDeclaration, relabelPage } from '../charset/relabel.ts'
import { UndeclaredCharset } from '../charset/undeclared.ts'
import { EditedPage } from '../html/edit-page.ts'
import { heldSource } from '../stream/held-source.ts'
import { inSlices } from '../stream/long-body.ts'
import { octetsToBytes, textToBytes } from '../stream/octets.ts'
import { Lookahead, lazySource, mapSource, type Source } from '../stream/source.ts'
import { type Onlooker, shownTo } from '../stream/tap.ts'
import type { Transfer } from '../stream/transfer.ts'
import { asBytes, asOctets, asText, type Flow } from './flow.ts'
import { editObject, runObjectSteps, serializeObject } from './object-steps.ts'
import type { ContentStep, HtmlStep, ObjectStep, SharedTextStep, Step } from './steps.ts'
import { runTransform, runUtf8Transform } from './transform-step.ts'

/** What is known of the bytes that a plan gives. */
export interface Output {
  source: Source
  /** Their number, if no step could have changed it. */
  length?: number | undefined
  /** They are UTF-8 whatever the Content-Type says: for certain, or for want of any other sign. */
  utf8?: 'certain' | 'assumed' | undefined
}

/** Turns steps into a chain of sources. Nothing is read here, but for a look at the start to find the charset. */
export class Plan {
  #flow: Flow
  #length: number | undefined
  #utf8: Output['utf8']
  /** Set while the flow carries such a page's bytes as stand-in characters. */
  #undeclared: UndeclaredCharset | undefined
  readonly #transfer: Transfer

  constructor(input: Output, transfer: Transfer) {
    this.#flow = { form: 'bytes', source: input.source }
    this.#length = input.length
    this.#utf8 = input.utf8
    this.#transfer = transfer
  }

  async run(steps: readonly Step[]): Promise<Output> {
    const mandatory = steps.some((step) => 'owner' in step && step.owner.mandatory)
    const lastContent = steps.findLastIndex(({ kind }) => kind === 'content')
    const queue = steps.slice(Math.max(0, lastContent))
    const maySlice = !queue.some(paysForEachChunk)
    for (let step = queue.shift(); step; step = queue.shift()) {
      if ('type' in step && step.type) await this.#decode(step.type, mandatory)
      if (step.kind === 'tap') this.#tap(step.tap)
      else if (step.kind === 'content') this.#content(step, queue)
      else if (step.kind === 'bytes')
        this.#setBytes(runTransform(this.#bytes(), step.transform, step.owner, this.#transfer))
      else if (step.kind === 'html') this.#html([step, ...takeRun<HtmlStep>(queue, joinsPass)], maySlice)
      else if (step.kind === 'object') this.#objects([step, ...takeRun<ObjectStep>(queue, sharesCodec(step))])
      else if (step.kind === 'literal')
        this.#setBytes(runUtf8Transform(asBytes(this.#flow), step.transform, this.#transfer))
      else {
        const transform = step.kind === 'text' ? step.transform : step.open(takeJobs(step, queue))
        this.#flow = { form: 'text', source: runTransform(asText(this.#flow), transform, step.owner, this.#transfer) }
      }
      const keepsLength = step.kind === 'tap' || step.kind === 'content' || (step.kind === 'bytes' && step.keepsLength)
      if (!keepsLength) this.#length = undefined
    }
    return { source: this.#bytes(), length: this.#length, utf8: this.#utf8 }
  }

  /** The input as characters, for a Meg that reads it itself, and the charset to write them back in. */
  async text(type: MediaType): Promise<{ source: Source<string>; undeclared: UndeclaredCharset | undefined }> {
    await this.#decode(type, true)
    return { source: asText(this.#flow), undeclared: this.#undeclared }
  }

  #bytes(): Source {
    const undeclared = this.#undeclared
    this.#undeclared = undefined
    return undeclared ? mapSource(asText(this.#flow), (text) => undeclared.encode(text)) : asBytes(this.#flow)
  }

  #setBytes(source: Source): void {
    this.#flow = { form: 'bytes', source }
  }

  /** Makes the flow UTF-8. Any other declared encoding is recoded, since only UTF-8 can hold every insertion. */
  async #decode(type: MediaType, mandatory: boolean): Promise<void> {
    if (this.#flow.form !== 'bytes' || this.#utf8 || this.#undeclared) return
    const input = new Lookahead(this.#flow.source)
    const { encoding, certain } = await sniffCharset(input, type, mandatory)
    this.#setBytes(input)
    if (!encoding) {
      const undeclared = new UndeclaredCharset(type)
      this.#undeclared = undeclared
      this.#flow = { form: 'text', source: mapSource(input, (chunk, last) => undeclared.decode(chunk, last)) }
      return
    }
    this.#utf8 = certain ? 'certain' : 'assumed'
    if (encoding === 'utf-8') return
    const decoder = new TextDecoder(encoding)
    let started = false
    const source = mapSource(input, (chunk, last) => {
      const text = decoder.decode(chunk, { stream: !last })
      const atStart = !started
      started ||= text.length > 0
      return atStart ? relabelDeclaration(text) : text
    })
    this.#flow = { form: 'text', source }
    if (type.isHtml) this.#flow = { form: 'octets', source: mapSource(asOctets(this.#flow), relabelPage(encoding)) }
  }

  #html(steps: HtmlStep[], maySlice: boolean): void {
    if (maySlice && this.#flow.form === 'bytes') this.#setBytes(inSlices(this.#flow.source))
    const edits = steps.map(({ edit }) => edit)
    const isXml = steps[0].type.essence === 'application/xhtml+xml'
    this.#flow = { form: 'octets', source: new EditedPage(asOctets(this.#flow), edits, this.#transfer, { isXml }) }
  }

  #objects(steps: ObjectStep[]): void {
    const input = steps[0].codec.binary ? this.#bytes() : asBytes(this.#flow)
    const length = this.#length
    this.#setBytes(lazySource(() => runObjectSteps(input, steps, this.#transfer, length)))
  }

  #content({ content }: ContentStep, queue: Step[]): void {
    this.#length = undefined
    if ('bytes' in content) {
      this.#setBytes(content.bytes)
      this.#length = content.length
      this.#utf8 = content.utf8
    } else if ('text' in content) {
      this.#flow = { form: 'text', source: content.text }
      this.#utf8 = content.whole ? 'assumed' : 'certain'
    } else {
      const { codec, value } = content
      const steps = takeRun<ObjectStep>(queue, sharesCodec(content))
      const serialised = async (): Promise<Uint8Array> =>
        steps.length ? editObject(value, steps) : serializeObject(codec, value)
      this.#setBytes(lazySource(async () => heldSource(await serialised(), this.#transfer)))
      this.#utf8 = codec.binary ? undefined : 'assumed'
    }
  }

  #tap(tap: Onlooker): void {
    const flow = this.#flow
    const show = (chunk: string, last: boolean): string => {
      if (tap.open) tap.offer(flow.form === 'text' ? textToBytes(chunk) : octetsToBytes(chunk), last)
      return chunk
    }
    if (flow.form === 'bytes') this.#setBytes(shownTo([tap], flow.source))
    else this.#flow = { form: flow.form, source: mapSource(flow.source, show) }
  }
}

/** A Meg's transform may search what it holds again, or wait for something. Handlers run side by side only within a chunk. */
const paysForEachChunk = (step: Step): boolean =>
  step.kind === 'html'
    ? step.edit.kind === 'handlers' && step.edit.concurrency > 1
    : ['text', 'sharedText', 'bytes'].includes(step.kind)

const joinsPass = (step: Step): boolean => step.kind === 'html' && !step.newPass

const sharesCodec =
  ({ codec }: { codec: unknown }) =>
  (step: Step): boolean =>
    step.kind === 'object' && step.codec === codec

/** Takes the steps that `joins` the one before. A tap among them waits until after, so that looking changes nothing. */
function takeRun<T extends Step>(queue: Step[], joins: (step: Step) => boolean): T[] {
  const run: Step[] = []
  for (let at = 0; at < queue.length && (queue[at].kind === 'tap' || joins(queue[at])); ) {
    if (queue[at].kind === 'tap') at++
    else run.push(...queue.splice(at, 1))
  }
  return run as T[]
}

/** Only mandatory steps share, since they fail as one anyway. */
function takeJobs(first: SharedTextStep, queue: Step[]): unknown[] {
  const joins = (step: Step): boolean =>
    step.kind === 'sharedText' && step.open === first.open && step.owner.mandatory && first.owner.mandatory
  return [first, ...takeRun<SharedTextStep>(queue, joins)].map(({ job }) => job)
}
