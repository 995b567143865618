import { LimitError } from '../../core/limits.ts'
import type { Transfer } from '../stream/transfer.ts'
import type { ElementNode } from './edit/element.ts'
import { ElementEditor, type Shown } from './edit/element-editor.ts'
import { type Element, Frame } from './edit/frame.ts'
import type { Landmarks } from './edit/landmarks.ts'
import { giveUp, looksInside, type Pending, show, withHandler } from './edit/listeners.ts'
import { listenersOf } from './edit/listeners-of.ts'
import { Moves } from './edit/moves.ts'
import { Output } from './edit/output.ts'
import { PageEnds } from './edit/page-ends.ts'
import { MAX_MERGES, RepeatedTags } from './edit/repeated-tags.ts'
import { TextNode } from './edit/text-node.ts'
import type { HtmlEdit } from './edits.ts'
import { Parser } from './parse/parser.ts'
import type { Token } from './parse/tokenizer.ts'
import { TreeBuilder } from './parse/tree/builder.ts'
import { NEEDS_CONTEXT, type TreeListener } from './parse/tree/open-elements.ts'
import { topPosition } from './select/position.ts'
import { Selection } from './select/selection.ts'
import { skimmerFor } from './skim/choose.ts'
import { Skimming } from './skim/skimming.ts'

export interface PassOptions {
  /** The page is XHTML, so elements nest as they are written. */
  isXml?: boolean
  /** `false` reads every token. Tests compare the two. */
  skims?: boolean
}

/** Makes a list of edits in one scan of the page: it hands each token to whoever has to see it. Selectors see the pass's input. */
export class HtmlPass implements TreeListener<Frame> {
  readonly output = new Output()
  readonly selection: Selection
  readonly editor: ElementEditor
  readonly parser: Parser<Frame>
  readonly skimming: Skimming
  /** How much of the input only stands for the start of an oversized token, which has been sent. */
  #sent = 0
  readonly #transfer: Transfer
  readonly #landmarks: Landmarks | undefined
  readonly #ends: PageEnds
  readonly #moves: Moves
  #repeated: RepeatedTags | undefined
  /** Where elements end that have no end tag. */
  #offset = 0
  /** What the handlers made of this start tag before its place was known. They are not called again if it is handled again. */
  #shownEarly: Shown | undefined

  constructor(edits: readonly HtmlEdit[], transfer: Transfer, { isXml = false, skims = true }: PassOptions) {
    const { everywhere, selecting, landmarks } = listenersOf(edits)
    this.selection = new Selection(selecting)
    const page = new Frame({
      text: withHandler([], everywhere, 'text'),
      comments: withHandler([], everywhere, 'comments'),
      hidden: false,
    })
    if (this.selection.needsPositions) page.position = topPosition()
    this.parser = new Parser(new TreeBuilder<Frame>(this, page, isXml ? 'xml' : 'html'))
    this.editor = new ElementEditor(this.selection, this.output, transfer)
    this.#landmarks = landmarks
    this.#moves = new Moves(this.editor, this.selection, this.output)
    this.#ends = new PageEnds(this.#landmarks, this.output, this.editor)
    this.skimming = new Skimming(this.parser, skims && !isXml ? skimmerFor(edits, transfer) : undefined)
    this.#transfer = transfer
  }

  /** What has been written may yet turn out to be inside an element that a mandatory Meg removes. */
  get isUnsettled(): boolean {
    const { exposed, exposedSideways } = this.selection
    const { open, formatting } = this.parser.tree
    if (!exposed.length) return false
    return (
      formatting.entries.some(({ tag, depth }) => tag.isFormatting && depth >= 0) ||
      (exposedSideways && !!open.innermost('table'))
    )
  }

  /** The first `sent` characters of `input` stand for what has been sent of an oversized token. */
  feed(input: string, sent: number, last: boolean): void {
    this.parser.feed(input, last)
    this.output.feed(input, sent)
    this.#sent = sent
    this.#ends.feed(input, last)
  }

  /** Handles tokens until the input runs out, or a handler has to be awaited. */
  scan(): Pending {
    const { editor } = this
    while (editor.inFlight.size < editor.concurrency) {
      const token = this.#nextToken()
      if (!token) return undefined
      const pending = this.#handleInContext(token)
      this.#sent = 0
      if (pending) return pending
    }
    return Promise.race(editor.inFlight)
  }

  /** The scan has stopped for want of input. Returns what it could not yet use. */
  pause(): string {
    const { input, end } = this.parser.tokens
    this.output.copyTo(end)
    this.skimming.pause(end)
    this.output.base += end
    this.parser.feed('', false)
    return input.slice(end)
  }

  /** Ends all that is open at the end of the page. */
  finish(): void {
    const { end } = this.parser.tokens
    this.#offset = end
    this.#landmarks?.begin('text')
    this.#closeToBody()
    this.#ends.end('html', { start: end, end }, '')
    this.parser.tree.open.popTo(0)
  }

  opened(element: Element): void {
    this.#place(element)
    this.#open(element, this.editor.show(element)?.node, this.#offset, this.#offset)
  }

  closed(element: Element): void {
    const { input, end } = this.parser.tokens
    const start = this.#offset
    const isOwnTag = element === this.parser.tree.open.ending && !this.#sent
    this.#ends.closing(element, start)
    this.editor.close(
      element,
      { start, end: isOwnTag ? end : start },
      isOwnTag && element.data.node ? input.slice(start, end) : '',
    )
    // One that a partial tree closed just before it gave up is closed again by the real one.
    if (element.data.followed && !element.data.ended) this.editor.following--
    element.data.ended = true
    // A browser ignores text around frames, and would show it with them gone.
    if (element.data.hidden && element.is('frameset')) element.parent.data.hidden = true
    if (isOwnTag) this.#offset = end
  }

  adopted(block: Element, wrapper: Element): void {
    this.#moves.adopt(block, wrapper, this.parser.tree.open.all.slice(wrapper.depth + 1), this.#offset)
  }

  overflowed(what: string, limit: number): void {
    // The tree goes on flattened, as a browser's does. That is good enough to edit by, but not to redact by.
    const mandatory = this.selection.listeners.filter(({ owner }) => owner.mandatory)
    if (mandatory.length) giveUp(mandatory, new LimitError(what, limit, 'elements'))
  }

  /** Markup has been skimmed, so the tree holds only what has been opened since. */
  get #isTreePartial(): boolean {
    return this.parser.tree.open.isPartial
  }

  /** The next token that anyone has to see. Nothing, until there is more input. */
  #nextToken(): Token | undefined {
    const { parser } = this
    if (!this.#sent) this.skimming.skip(this.editor.following > 0, this.output)
    const { data } = parser.tree.open.top
    const token = parser.next(!data.hidden && data.text.length > 0)
    if (token !== 'end' || !this.#awaitsEndOfPage()) return token
    parser.tokens.end = parser.tokens.start
    return undefined
  }

  /** If the token's effect depends on elements that were skimmed, those are parsed after all, and it is handled again. */
  #handleInContext(token: Token): Pending {
    const { start } = this.parser.tokens
    this.#offset = start
    this.output.tokenAt = this.output.base + start
    try {
      return this.#handle(token)
    } catch (error) {
      if (error !== NEEDS_CONTEXT) throw error
      this.skimming.catchUp(start)
      return this.#handle(token)
    }
  }

  #handle(token: Token): Pending {
    const { parser } = this
    parser.tree.open.ending = undefined
    if (token === 'start') return this.#start()
    if (token === 'text') return this.#text()
    if (token === 'end') this.#end()
    else if (token === 'other') {
      parser.other()
      if (/^<!doctype/i.test(parser.tokens.input.substr(parser.tokens.start, 9))) this.#landmarks?.begin('doctype')
    } else if (!this.#sent) return this.#showText(parser.tree.open.top, 'comments')
    return undefined
  }

  #start(): Pending {
    const { parser } = this
    const { input, start, end, tag } = parser.tokens
    this.#landmarks?.begin(tag)
    // Most selected tags in skimmed markup are only given attributes, and that needs no tree at all.
    const isAlone =
      this.#isTreePartial &&
      parser.tree.open.top.depth === 0 &&
      !this.selection.needsPositions &&
      !this.#sent &&
      !tag.setsContext
    if (isAlone) this.#shownEarly = this.editor.editAlone(tag, input.slice(start, end), start, end)
    if (isAlone && !this.#shownEarly) return undefined
    const wasHidden = this.output.hidden
    const element = parser.start()
    if (element.origin === 'ignored' && (tag.name === 'html' || tag.name === 'body')) this.#addAttributes(element)
    const frame = this.#place(element)
    if (this.#sent) {
      if (wasHidden && !frame.hidden)
        giveUp(this.selection.couldSelect(tag.name), new LimitError('one tag', this.#transfer.storage.bodyLimit))
      frame.matched = undefined
    }
    const shown = this.editor.show(element, this.#shownEarly)
    this.#shownEarly = undefined
    if (!shown?.pending) return void this.#openWritten(element, shown?.node, start, end)
    return shown.pending.then(() => this.#openWritten(element, shown.node, start, end))
  }

  #place(element: Element): Frame {
    this.selection.matcher.quirks = this.parser.tree.body.quirks
    this.#ends.before(element, this.#offset)
    const frame = this.editor.place(element)
    if (!this.#sent) this.output.hide(this.#offset, frame.hidden)
    return frame
  }

  #openWritten(found: Element, node: ElementNode | undefined, start: number, end: number): void {
    let element = found
    const frame = element.data
    const isOutermost = this.#isTreePartial && element.parent.depth === 0
    // Wherever skimming can be, a <head> is ignored.
    const isInDoubt = isOutermost && element.tag.mayBeIgnored && !element.is('head')
    if (isInDoubt && this.#mattersAsElement(frame, node)) {
      this.skimming.catchUp(start)
      element = this.parser.start()
      element.data = frame
    }
    if (element.isEmpty && element.is('form')) node?.makeEmpty()
    this.#open(element, node, start, end)
    const { open, formatting } = this.parser.tree
    this.#offset = end
    if (element.origin !== 'ignored') {
      this.skimming.remember(start, frame)
      if (element.isEmpty) open.pop()
      else if (this.#isTreePartial && element.depth === 1 && !frame.followed && !changesParsing(element)) {
        open.lift()
        formatting.remove(element)
      }
    }
    this.output.hide(end, open.top.data.hidden)
  }

  #mattersAsElement({ matched, position }: Frame, node: ElementNode | undefined): boolean {
    return Boolean(matched?.some(looksInside) || (node && !node.editsOnlyAttributes) || position?.own.some(Boolean))
  }

  #open(element: Element, node: ElementNode | undefined, start: number, end: number): void {
    const table = element.fosteredBy
    this.editor.open(element, node, { start, end })
    this.#ends.after(element, end)
    // The table now has one more sibling in front of it.
    if (table && this.selection.needsPositions)
      this.#moves.placeAllAgain(this.parser.tree.open.all.slice(table.depth, element.depth), end)
  }

  #addAttributes({ tag: { name }, source }: Element): void {
    const { open, body } = this.parser.tree
    const element = this.#ends.elementNamed(name)
    if (!element || element.depth < 0 || body.isIsolated || source.length <= name.length + 2) return
    this.#repeated ??= new RepeatedTags()
    if (!this.#repeated.adds(element, source)) return
    if (!this.#repeated.mayMerge(element)) return void this.overflowed('repeated html and body tags', MAX_MERGES)
    if (this.#isTreePartial) throw NEEDS_CONTEXT
    // Selectors may now match within an element that was not being followed.
    this.skimming.stop()
    this.#repeated.merge(element, source)
    this.#moves.placeAllAgain(open.all.slice(element.depth), this.#offset)
  }

  #end(): void {
    const { parser, output } = this
    const { input, start, end, tag } = parser.tokens
    this.#landmarks?.begin(tag)
    const mayEndPage = tag.name === 'body' || tag.name === 'html'
    // Only the real tree can close all that is open.
    if (mayEndPage && this.editor.following) this.skimming.catchUp(start)
    const element = parser.end()
    const { open, body, isXml } = parser.tree
    const isPageEnd = mayEndPage && this.#ends.isOwnEnd(tag) && !body.isIsolated && !element && !isXml
    if (isPageEnd && (!this.editor.following || this.#ends.isEndOfPage(end))) {
      if (this.editor.following) this.#closeToBody()
      this.#ends.end(tag.name, { start, end }, input.slice(start, end))
    } else if (this.#offset === start && !this.#sent)
      output.hide(start, element ? element.data.tagsHidden : open.top.data.hidden)
    output.hide(end, open.top.data.hidden)
  }

  /** Elements that are open at `</body>` end there only if nothing follows it. */
  #awaitsEndOfPage(): boolean {
    const { end, tag } = this.parser.tokens
    const mayBeEnd = this.editor.following > 0 && (tag.name === 'body' || tag.name === 'html')
    return mayBeEnd && !this.#sent && this.#ends.isEndOfPage(end) === undefined
  }

  #closeToBody(): void {
    const { open } = this.parser.tree
    open.ending = undefined
    while (
      open.top.depth > 0 &&
      open.top !== this.#ends.elementNamed('body') &&
      open.top !== this.#ends.elementNamed('html')
    )
      open.pop()
  }

  #text(): Pending {
    const { parser, output } = this
    const { input, start, end } = parser.tokens
    if (this.#landmarks && parser.tree.open.top.mode === 'beforeHtml' && /[^\t\n\f\r ]/.test(input[start]))
      this.#landmarks.begin('text')
    const parent = parser.text()
    // The text has opened an element whose listeners want it whole, so it is read again.
    if (!parser.tokens.wholeText && parent.data.text.length && !parent.data.hidden) {
      parser.tokens.end = start
      return undefined
    }
    const { hidden } = parser.tree.open.top.data
    parent.data.hasContent = true
    output.hide(start, parent.data.hidden)
    const pending = this.#showText(parent, 'text')
    if (pending) return pending.then(() => output.hide(end, hidden))
    output.hide(end, hidden)
    return undefined
  }

  #showText({ tag, data }: Element, handler: 'text' | 'comments'): Pending {
    const listeners = data[handler]
    if (!listeners.length || data.hidden) return undefined
    const { tokens } = this.parser
    const { input, start, end, rawTag } = tokens
    const kind =
      handler === 'comments' ? 'comment' : rawTag?.content === 'raw' ? 'raw' : tag.content === 'raw' ? 'code' : 'text'
    const node = new TextNode(input.slice(start, end), tag.name, kind, this.output.tokenAt)
    const untouched = node.edits
    const write = (): void => {
      if (node.edits !== untouched) this.output.replace(start, end, node.toOctets())
    }
    const working = show(this.#transfer, listeners, handler, node)
    return working ? working.done.then(write) : void write()
  }
}

/** What follows its start tag is tokenized in another way, or is apart from the page. */
const changesParsing = ({ tag, namespace }: Element): boolean =>
  tag.content !== 'markup' || namespace !== 'html' || tag.name === 'noscript' || tag.name === 'template'
