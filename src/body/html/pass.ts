import { LimitError } from '../../core/limits.ts'
import type { HtmlStep } from '../plan/steps.ts'
import { textToOctets } from '../stream/octets.ts'
import { Reservation, type Transfer } from '../stream/transfer.ts'
import { ElementNode } from './element.ts'
import { Landmarks } from './landmarks.ts'
import { giveUp, type Listener, type Pending, show, showContent, type Watch, watchFor } from './listeners.ts'
import { OpenElements } from './open-elements.ts'
import { Output } from './output.ts'
import { Selection } from './selection.ts'
import { Structure } from './structure.ts'
import { describeTag, type Tag } from './tags.ts'
import { TextNode } from './text-node.ts'
import { Tokenizer } from './tokenizer.ts'

const MAX_DEPTH = 4096
/** Each held element's content is read again for each one around it. */
const MAX_HOLDS = 64
/** An unfinished token this long draws on the budget, and is scanned again only when it has doubled. */
const LARGE_TOKEN = 64 * 1024
/** One this short is kept whatever the budget says. */
const SMALL_TOKEN = 1024

/** Runs neighbouring HTML steps in one scan of the page. Selectors see the pass's input. */
export class HtmlPass {
  readonly #tokens = new Tokenizer()
  readonly #output = new Output()
  readonly #open: OpenElements<Watch>
  readonly #structure: Structure
  readonly #selection = new Selection(this.#tokens)
  readonly #landmarks: Landmarks | undefined
  readonly #transfer: Transfer
  #unfinished = ''
  #scanAgainAt = 0
  /** How much of `#unfinished` only stands in for the start of an oversized token that has been sent. */
  #standIn = 0
  readonly #reservation: Reservation

  constructor(steps: readonly HtmlStep[], transfer: Transfer) {
    const everywhere: Listener[] = []
    for (const [order, { owner, selector, handlers, insert }] of steps.entries()) {
      if (insert) {
        this.#landmarks ??= new Landmarks()
        this.#landmarks.add(insert.at, () => {
          const octets = textToOctets(typeof insert.html === 'string' ? insert.html : insert.html())
          owner.onEdit?.('', octets)
          return octets
        })
      } else if (selector) this.#selection.add(selector, { owner, handlers, order })
      else everywhere.push({ owner, handlers, order })
    }
    this.#open = new OpenElements(describeTag('', ''), watchFor({ text: [], comments: [] }, everywhere))
    this.#structure = new Structure(this.#open)
    this.#transfer = transfer
    this.#reservation = new Reservation(transfer)
  }

  async write(chunk: string, last: boolean): Promise<string> {
    const input = this.#unfinished + chunk
    this.#unfinished = input
    if (last || input.length >= this.#scanAgainAt) {
      this.#tokens.feed(input, last)
      this.#output.feed(input, this.#standIn)
      for (let pending = this.#scan(); pending; pending = this.#scan()) await pending
      this.#keepUnfinished()
    }
    if (last) this.#finish(input.length)
    this.#account()
    return this.#output.take()
  }

  /** Handles tokens until the input runs out, or a handler has to be awaited. */
  #scan(): Pending {
    const tokens = this.#tokens
    for (;;) {
      const { data, foreign } = this.#open.top
      const listening = !this.#output.dropping
      tokens.wholeText = listening && data.text.length > 0
      tokens.inForeign = foreign
      const token = tokens.next()
      if (!token) return undefined
      const oversized = this.#standIn > 0
      this.#standIn = 0
      let pending: Pending
      if (token === 'start') pending = this.#start(tokens.tag, oversized)
      else if (token === 'end') this.#end(tokens.tag, oversized)
      else if (token === 'text') pending = this.#text()
      else if (token === 'comment' && data.comments.length && listening && !oversized) {
        pending = this.#showText(data.comments, 'comments', 'comment')
      }
      if (pending) return pending
    }
  }

  #start(tag: Tag, oversized: boolean): Pending {
    const tokens = this.#tokens
    const open = this.#open
    const { start, end } = tokens
    if (this.#structure.isRepeat(tag)) return undefined
    if (this.#outsideBody) this.#insert(start, this.#landmarks?.beforeStartTag(tag))
    this.#closeTo(open.depthBefore(tag), start)
    for (let implied = this.#structure.impliedBefore(tag); implied; implied = this.#structure.impliedBefore(tag)) {
      // Selectors see it as a browser does, but it has no tags to edit.
      this.#selection.select(implied, open, true)
      open.push(implied, open.top.data.plain ?? open.top.data)
    }
    const parent = open.top
    const foreign = parent.foreign || tag.name === 'svg' || tag.name === 'math'
    const empty = foreign ? tokens.selfClosing : tag.isVoid
    if (!foreign && tag.content !== 'markup') {
      tokens.rawTag = tag
      tokens.rawInNoscript = open.isInside('noscript')
    }
    if (open.depth >= MAX_DEPTH) {
      giveUp(this.#selection.listeners, new LimitError('the depth of an HTML page', MAX_DEPTH, 'elements'))
      this.#closeTo(MAX_DEPTH - 1, start)
    }

    const matched = this.#selection.select(tag, open)
    const inherited = parent.data.plain ?? parent.data
    if (!matched || oversized || this.#output.dropping) {
      if (empty) return undefined
      open.push(tag, inherited)
      if (this.#landmarks) this.#insert(end, this.#landmarks.afterStartTag(tag))
      return undefined
    }

    const kind = empty ? 'empty' : tokens.rawTag?.content === 'raw' ? 'raw' : 'markup'
    const node = new ElementNode(tag.name, this.#selection.startTag(), kind)
    return show(this.#transfer, matched, 'element', node, () => {
      const plain = watchFor(inherited, matched)
      const waiting = matched.filter(({ handlers }) => handlers.content)
      const wanted = waiting.length > 0 && !node.dropsContent
      const held = wanted && this.#output.holds < MAX_HOLDS
      if (wanted && !held) giveUp(waiting, new LimitError('nested elements held whole', MAX_HOLDS, 'elements'))
      open.push(tag, { text: plain.text, comments: plain.comments, plain, node, waiting: held ? waiting : undefined })
      this.#output.replace(start, end, held ? '' : node.opening())
      if (held) this.#output.hold()
      else if (node.dropsContent) this.#output.dropping++
      if (empty) this.#close(end, end)
      else this.#insert(end, this.#landmarks?.afterStartTag(tag))
    })
  }

  #end(tag: Tag, oversized: boolean): void {
    const { start, end } = this.#tokens
    if (this.#structure.endsRepeat(tag)) return
    const depth = this.#open.depthOf(tag)
    if (depth) this.#closeTo(depth, start)
    if (this.#landmarks && (depth || this.#open.top.tag.name !== 'template')) {
      this.#insert(start, this.#landmarks.beforeEndTag(tag))
    }
    if (depth) this.#close(oversized ? end : start, end)
    while (this.#open.top.overdue) this.#close(end, end)
  }

  #text(): Pending {
    const { input, start, end, wholeText, rawTag } = this.#tokens
    const inHead = this.#open.top.tag.name === 'head'
    const offset = inHead || this.#outsideBody ? input.slice(start, end).search(/[^\t\n\f\r ]/) : -1
    if (offset >= 0) {
      const at = wholeText ? start : start + offset
      this.#insert(at, this.#landmarks?.beforeText())
      if (inHead) this.#close(at, at)
    }
    if (!wholeText) return undefined
    const { tag, data } = this.#open.top
    const kind = rawTag?.content === 'raw' ? 'raw' : tag.content === 'raw' ? 'code' : 'text'
    return this.#showText(data.text, 'text', kind)
  }

  /** What is still to be inserted goes inside an unclosed body, after all that is open in it. */
  #finish(end: number): void {
    const frame = this.#open.all.findLastIndex(({ tag }) => tag.name === 'body' || tag.name === 'html')
    this.#closeTo(Math.max(frame, 0), end)
    this.#insert(end, this.#landmarks?.atEnd())
    this.#closeTo(0, end)
  }

  get #outsideBody(): boolean {
    if (!this.#landmarks?.beforeBody) return false
    const { name } = this.#open.top.tag
    return name === '' || name === 'html' || name === 'head'
  }

  #insert(offset: number, octets: string | undefined): void {
    if (octets) this.#output.insert(offset, octets)
  }

  #closeTo(depth: number, offset: number): void {
    while (this.#open.depth > depth) this.#close(offset, offset)
  }

  /** Ends the innermost element. Its end tag lies from `start` to `end`, which are equal when it is implied. */
  #close(start: number, end: number): void {
    const watch = this.#open.pop().data
    const { node, waiting } = watch
    if (!node) return
    const output = this.#output
    output.copyTo(start)
    if (waiting) this.#release(watch, waiting)
    else if (node.dropsContent) output.dropping--
    output.replace(start, end, node.closing(this.#tokens.input.slice(start, end)))
  }

  #release(watch: Watch, listeners: Listener[]): void {
    const node = watch.node as ElementNode
    node.held = this.#output.release()
    watch.waiting = undefined
    showContent(this.#transfer, listeners, node)
    this.#output.write(node.opening() + (node.dropsContent ? '' : node.held))
  }

  #showText(listeners: Listener[], handler: 'text' | 'comments', kind: 'text' | 'code' | 'raw' | 'comment'): Pending {
    const { input, start, end } = this.#tokens
    const node = new TextNode(input.slice(start, end), this.#open.top.tag.name, kind)
    const untouched = node.edits
    return show(this.#transfer, listeners, handler, node, () => {
      if (node.edits !== untouched) this.#output.replace(start, end, node.toOctets())
    })
  }

  #keepUnfinished(): void {
    const { input, end } = this.#tokens
    this.#output.copyTo(end)
    this.#unfinished = input.slice(end)
    const { length } = this.#unfinished
    this.#scanAgainAt = length > LARGE_TOKEN ? Math.min(length * 2, this.#transfer.storage.bodyLimit) : 0
  }

  /** Keeps what is held on the budget. What does not fit is sent on unedited, if its Megs allow that. */
  #account(): void {
    const reserve = (): void => {
      const holding = this.#unfinished.length + this.#output.held
      this.#reservation.resize(holding > Math.min(LARGE_TOKEN, this.#transfer.storage.bodyLimit) ? holding : 0)
    }
    try {
      reserve()
    } catch (error) {
      // Tokens may be waiting unscanned. They come first, at the next write.
      const scanned = this.#tokens.input.length - this.#tokens.end === this.#unfinished.length
      this.#scanAgainAt = 0
      if (!scanned) return
      this.#sendHeldElements(error)
      if (this.#unfinished.length > SMALL_TOKEN) this.#sendUnfinishedToken(error)
      reserve()
    }
  }

  #sendHeldElements(error: unknown): void {
    const { dropping } = this.#output
    this.#output.dropping = 0
    for (const { data } of this.#open.all.toReversed()) {
      if (!data.waiting) continue
      giveUp(data.waiting, error)
      this.#release(data, [])
    }
    this.#output.dropping = dropping
  }

  #sendUnfinishedToken(error: unknown): void {
    const { input, resumption, tag } = this.#tokens
    const { text, comments } = this.#open.top.data
    const isStartTag = /^<[a-z]/.test(resumption)
    if (!this.#output.dropping && !this.#standIn) {
      const selecting = isStartTag ? this.#selection.couldSelect(tag) : []
      giveUp(!resumption ? text : resumption.startsWith('<!--') ? comments : selecting, error)
    }
    if (isStartTag && this.#outsideBody) this.#insert(this.#tokens.end, this.#landmarks?.beforeStartTag(tag))
    // Text keeps a tail, in case its end tag has begun.
    const kept = resumption ? 0 : 16
    this.#output.copyTo(input.length - kept)
    this.#unfinished = resumption || input.slice(-kept)
    this.#standIn = resumption.length
  }
}
