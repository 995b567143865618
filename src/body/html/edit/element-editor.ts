import { LimitError } from '../../../core/limits.ts'
import type { Transfer } from '../../stream/transfer.ts'
import { StartTag } from '../parse/start-tag.ts'
import type { Tag } from '../parse/tags.ts'
import type { Position, Siblings } from '../select/position.ts'
import type { Selection } from '../select/selection.ts'
import { ElementNode } from './element.ts'
import { type Element, Frame } from './frame.ts'
import { HeldElement } from './held-element.ts'
import { giveUp, type Listener, looksInside, type Pending, show, withHandler } from './listeners.ts'
import type { Output } from './output.ts'

/** For each listener. A held element's content is searched again for each one around it. */
const MAX_HOLDS = 64

/** The stretch of the input that a tag takes. It is empty for a tag that the page leaves out. */
export interface Span {
  start: number
  end: number
}

export interface Shown {
  node: ElementNode
  working: ReturnType<typeof show>
}

const isPageFrame = ({ tag: { name }, depth }: Element): boolean =>
  depth <= 2 && (name === 'html' || name === 'head' || name === 'body')

/** Shows each element to the listeners that select it, and writes their edits where it starts and ends. */
export class ElementEditor {
  /** How many open elements are `followed`. */
  following = 0
  /** The async handlers that are at work while the scan goes on, and how many may be. */
  readonly inFlight = new Set<Promise<void>>()
  concurrency = Infinity
  /** What one of them, or a mandatory Meg's handler that it led to, has thrown. */
  failure: { error: unknown } | undefined
  readonly #selection: Selection
  readonly #output: Output
  readonly #transfer: Transfer
  #tooDeep: Error | undefined

  constructor(selection: Selection, output: Output, transfer: Transfer) {
    this.#selection = selection
    this.#output = output
    this.#transfer = transfer
  }

  /** Gives an element its frame, and finds who selects it. */
  place(element: Element, before?: Siblings): Frame {
    const parent = element.parent.data
    const frame = new Frame(parent)
    const selection = this.#selection
    const counts = element.origin !== 'ignored'
    element.data = frame
    parent.hasContent ||= counts
    if (selection.needsPositions) {
      const around = parent.position as Position
      const table = element.fosteredBy?.data.position
      frame.position = selection.place(element, around, before ?? table?.before ?? around.children)
      if (counts && table) table.before = selection.matcher.siblingsThrough(frame.position)
      else if (counts) around.children = selection.matcher.siblingsThrough(frame.position)
    }
    if (!parent.hidden) frame.matched = selection.select(element, frame.position)
    return frame
  }

  /**
   * Edits a start tag whose place in the tree is not known. If that turns out to matter, it writes nothing, and
   * returns what the handlers have done so far, for `show`.
   */
  editAlone(tag: Tag, source: string, start: number, end: number): Shown | undefined {
    const { matcher } = this.#selection
    matcher.lookAt(tag.name, source)
    const listeners = this.#selection.selectCandidate(undefined)
    if (!listeners) return undefined
    const node = new ElementNode(tag.name, matcher.startTag(), tag.isVoid ? 'empty' : 'markup')
    node.start = this.#output.tokenAt
    const working = show(this.#transfer, listeners, 'element', node)
    if (working || node.editsEnd || listeners.some(looksInside) || (!node.editsOnlyAttributes && tag.mayBeIgnored))
      return { node, working }
    if (!node.isUntouched) this.#output.replace(start, end, node.opening())
    return undefined
  }

  /** Calls the `element` handlers, unless that was done `early`. Returns the node, and a promise if the scan has to wait. */
  show(element: Element, early?: Shown): { node: ElementNode; pending: Pending } | undefined {
    const { origin, data: frame } = element
    const shown = early ?? this.#callHandlers(element)
    if (!shown) return undefined
    const { node, working } = shown
    if (!working) return { node, pending: undefined }
    const { listener, done } = working
    if (origin === 'ignored' || (origin === 'written' && listener.concurrency < 2)) return { node, pending: done }
    frame.held = new HeldElement(node, [], this.#transfer)
    this.#runBeside(done.then(frame.held.waitFor()), listener.concurrency)
    return { node, pending: undefined }
  }

  /** Writes the start of an element, with the edits that `show` gathered. */
  open(element: Element, node: ElementNode | undefined, { start, end }: Span): void {
    const frame = element.data
    const output = this.#output
    const { matched } = frame
    if (element.origin === 'ignored') {
      if (node) node.allows = 'attributes'
      if (node && !node.isUntouched) output.replace(start, end, node.opening())
      return
    }
    const { text, comments } = frame
    if (matched) {
      frame.text = withHandler(text, matched, 'text')
      frame.comments = withHandler(comments, matched, 'comments')
    }
    if (node) this.#hold(frame, node)
    if (frame.held) {
      output.replace(start, end, '')
      output.hold(frame.held)
    } else if (node && !node.isUntouched) {
      output.replace(start, end, node.opening())
      frame.hidden = node.dropsContent
    }
    if (frame.held || node?.editsEnd) frame.node = node
    const listens = frame.text !== text || frame.comments !== comments
    // The end of the page's own frame is found by its tag alone.
    const needsEnd =
      frame.node !== undefined &&
      (frame.hidden || frame.held !== undefined || !isPageFrame(element) || element.is('head'))
    frame.followed =
      listens ||
      needsEnd ||
      (frame.position?.own.some((bits, c) => bits & ((1 << (this.#selection.matcher.chains[c].length - 1)) - 1)) ??
        false)
    if (frame.followed) this.following++
  }

  /** `endTag` is what the input has in `span`. */
  close({ data: frame, serial }: Element, { start, end }: Span, endTag: string): void {
    const output = this.#output
    const { node, held } = frame
    this.#selection.answers.delete(serial)
    if (!node && end === start) return
    output.hide(start, frame.tagsHidden)
    frame.node = undefined
    if (!node) return
    node.end = { at: output.base + start, tag: endTag }
    output.replace(start, end, held ? '' : node.closing(endTag))
    if (held) output.release(held, endTag)
  }

  #callHandlers(element: Element): Shown | undefined {
    const {
      tag,
      origin,
      source,
      data: { matched },
    } = element
    const listeners =
      matched && (origin === 'written' || origin === 'ignored' ? matched : listenersOfUnwritten(element))
    if (!listeners?.length) return undefined
    const kind = element.isEmpty ? 'empty' : tag.content === 'raw' && element.namespace === 'html' ? 'raw' : 'markup'
    const { matcher } = this.#selection
    const startTag =
      matcher.source === source ? matcher.startTag() : new StartTag(source || `<${tag.name}>`, tag.name.length)
    const node = new ElementNode(tag.name, startTag, kind)
    node.start = this.#output.tokenAt
    node.isImplied = origin === 'implied'
    if (origin === 'copy' || (node.isImplied && isPageFrame(element))) node.allows = 'removal'
    return { node, working: show(this.#transfer, listeners, 'element', node) }
  }

  #hold(frame: Frame, node: ElementNode): void {
    const waiting = node.dropsContent || !frame.matched ? [] : frame.matched.filter(({ handlers }) => handlers.content)
    if (!waiting.length) return
    const { holds } = this.#output
    const allowed = holds.length < MAX_HOLDS ? waiting : waiting.filter((listener) => this.#mayHold(listener))
    if (frame.held) frame.held.listeners = allowed
    else if (allowed.length) frame.held = new HeldElement(node, allowed, this.#transfer)
  }

  #mayHold(listener: Listener): boolean {
    if (this.#output.holds.filter(({ listeners }) => listeners.includes(listener)).length < MAX_HOLDS) return true
    this.#tooDeep ??= new LimitError('nested elements held whole', MAX_HOLDS, 'elements')
    giveUp([listener], this.#tooDeep)
    return false
  }

  #runBeside(work: Promise<void>, concurrency: number): void {
    const settled = work
      .catch((error) => {
        this.failure ??= { error }
      })
      .then(() => void this.inFlight.delete(settled))
    this.inFlight.add(settled)
    this.concurrency = concurrency
  }
}

/**
 * Who is shown an element that has no start tag of its own. A copy is shown only if that could hide it. The `html`, `head`
 * and `body` that a browser would add are shown only to mandatory Megs, since the document may be a fragment.
 */
function listenersOfUnwritten(element: Element): Listener[] | undefined {
  const {
    original,
    data: { matched },
  } = element
  if (element.isEmpty) return undefined
  if (element.origin === 'implied')
    return isPageFrame(element) ? matched?.filter(({ owner }) => owner.mandatory) : matched
  if (!original || original.data.followed || original.data.hidden) return matched
  return matched?.filter((listener) => !original.data.matched?.includes(listener))
}
