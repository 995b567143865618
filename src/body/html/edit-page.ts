import { whileHolding } from '../stream/holding.ts'
import type { Source } from '../stream/source.ts'
import { Reservation, type Transfer } from '../stream/transfer.ts'
import { giveUp } from './edit/listeners.ts'
import type { HtmlEdit } from './edits.ts'
import { Rescans } from './parse/rescans.ts'
import { HtmlPass, type PassOptions } from './pass.ts'
import { Foresight } from './select/foresight.ts'

/** Holding more than this draws on the budget. */
const LARGE = 64 * 1024
/** An unfinished token this short is kept whatever the budget says. */
const SMALL_TOKEN = 1024
/** Skimmed input is kept for free up to the first, and on the budget up to the second. */
const [FREE_BACKLOG, MAX_BACKLOG] = [256 * 1024, 1024 * 1024]

/** A page in octets, as an HTML pass edits it. This part feeds the pass, and keeps what it holds within the limits. */
export class EditedPage implements Source<string> {
  done = false
  readonly #input: Source<string>
  readonly #pass: HtmlPass
  readonly #foresight: Foresight | undefined
  readonly #transfer: Transfer
  readonly #held: Reservation
  readonly #backlog: Reservation
  /** What the pass has been given and has not finished with. */
  #state: 'hungry' | 'scanning' | 'draining' = 'hungry'
  #isLong = false
  #unfinished = ''
  /** How much of `#unfinished` only stands for the start of an oversized token. */
  #sent = 0
  /** The tokenizer's account of the unfinished token. */
  #resumption = ''
  /** How much of `#unfinished` the tokenizer has seen. */
  #scanned = 0
  readonly #rescans = new Rescans()
  /** Output that was kept back while misnested markup could still move it. */
  #withheld = ''

  constructor(input: Source<string>, edits: readonly HtmlEdit[], transfer: Transfer, options: PassOptions = {}) {
    this.#input = input
    this.#pass = new HtmlPass(edits, transfer, options)
    const { selection, parser } = this.#pass
    this.#foresight = selection.foreseeing.length ? new Foresight(selection, transfer, parser.tree.isXml) : undefined
    this.#transfer = transfer
    this.#held = new Reservation(transfer)
    this.#backlog = new Reservation(transfer)
  }

  async read(): Promise<string> {
    const pass = this.#pass
    const { inFlight } = pass.editor
    if (this.#state === 'hungry') await this.#feed()
    if (this.#state === 'scanning') {
      for (let pending = pass.scan(); pending; pending = pass.scan()) {
        // What is ready goes out while handlers work side by side.
        const ready = inFlight.size >= pass.editor.concurrency ? this.#take() : ''
        if (ready) return ready
        await pending
      }
      if (this.#input.done) pass.finish()
      this.#pause()
    } else if (inFlight.size) await Promise.race(inFlight)
    const ready = this.#take()
    if (inFlight.size) return ready
    this.#state = 'hungry'
    this.done = this.#input.done
    return this.done ? ready : ready + this.#account()
  }

  async #feed(): Promise<void> {
    const holding = this.#holding + (this.#foresight?.holding ?? 0)
    const read = this.#input.read()
    const chunk = await (holding > LARGE ? whileHolding(read, this.#transfer) : read)
    const last = this.#input.done
    this.#unfinished += this.#foresight ? this.#foresight.write(chunk, last) : chunk
    if (!last && this.#unfinished.length < Math.min(this.#rescans.dueAt, this.#transfer.storage.bodyLimit)) return
    this.#pass.feed(this.#unfinished, this.#sent, last)
    this.#unfinished = ''
    this.#state = 'scanning'
  }

  #pause(): void {
    const { tokens } = this.#pass.parser
    if (tokens.end > 0) this.#sent = 0
    this.#resumption = tokens.resumption
    this.#rescans.note(tokens.end, tokens.input.length - tokens.end)
    this.#unfinished = this.#pass.pause()
    this.#scanned = this.#unfinished.length
    this.#state = 'draining'
  }

  #take(): string {
    const { editor, output, isUnsettled } = this.#pass
    if (editor.failure) throw editor.failure.error
    const ready = this.#withheld + output.take()
    this.#withheld = isUnsettled && !this.#input.done ? ready : ''
    return this.#withheld ? '' : ready
  }

  get #holding(): number {
    return this.#unfinished.length + this.#pass.output.held + this.#withheld.length
  }

  /** Keeps what is held on the budget. What does not fit is returned to be sent as it is, if its Megs allow that. */
  #account(): string {
    const pass = this.#pass
    const { backlog } = pass.skimming
    // On a page this long every backlog will be read in the end, so from now on none is left to outlive its chunk.
    this.#isLong ||= backlog > MAX_BACKLOG || !this.#backlog.tryResize(backlog > FREE_BACKLOG ? backlog : 0)
    if (this.#isLong) {
      pass.skimming.catchUp(0)
      this.#backlog.resize(0)
    }
    let ready = ''
    // One thing goes at a time, so that a rule loses only what was too long for it.
    for (;;) {
      try {
        this.#held.resize(this.#holding > Math.min(LARGE, this.#transfer.storage.bodyLimit) ? this.#holding : 0)
        return ready
      } catch (error) {
        // Tokens may be waiting unscanned. They come first, at the next read.
        this.#rescans.dueAt = 0
        if (this.#unfinished.length > this.#scanned) return ready
        this.#letGo(error)
        ready += this.#take()
      }
    }
  }

  #letGo(error: unknown): void {
    if (this.#pass.output.holds.length) this.#sendHeldElement(error)
    else if (this.#unfinished.length > SMALL_TOKEN) this.#sendUnfinishedToken(error)
    else throw error
  }

  #sendHeldElement(error: unknown): void {
    const { output, parser } = this.#pass
    const element = output.abandon()
    giveUp(element.listeners, error)
    for (const { data, parent } of parser.tree.open.all) {
      data.hidden ||= parent.data.hidden || (data.held === element && element.node.dropsContent)
      if (data.held === element) data.held = undefined
    }
    output.hide(0, parser.tree.open.top.data.hidden)
  }

  #sendUnfinishedToken(error: unknown): void {
    const pass = this.#pass
    const { output, parser } = pass
    const resumption = this.#resumption
    pass.skimming.catchUp(0)
    const { text, comments } = parser.tree.open.top.data
    if (!output.hidden && !this.#sent) {
      const selecting = /^<[a-z]/.test(resumption) ? pass.selection.couldSelect(parser.tokens.tag.name) : []
      giveUp(!resumption ? text : resumption.startsWith('<!--') ? comments : selecting, error)
    }
    // Text keeps a tail, in case its end tag has begun.
    const kept = resumption ? 0 : 16
    output.feed(this.#unfinished, this.#sent)
    output.copyTo(this.#unfinished.length - kept)
    this.#unfinished = resumption || this.#unfinished.slice(-kept)
    this.#sent = resumption.length
  }
}
