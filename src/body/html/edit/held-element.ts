import type { Transfer } from '../../stream/transfer.ts'
import { type ElementNode, visibleText } from './element.ts'
import { type Listener, showContent } from './listeners.ts'

/** Output in order: octets that are ready, and elements that may not be yet. */
export type Pieces = (string | HeldElement)[]

/** An element whose output waits for its end, or for a handler that is still at work. */
export class HeldElement {
  readonly pieces: Pieces = []
  /** Those that want its whole content. */
  listeners: Listener[]
  /** How much the pass had written before it. */
  startsAt = 0
  /** Its end tag once it has ended, which is empty if the page left it out. */
  endTag: string | undefined
  /** All its output, once it is settled. */
  octets: string | undefined
  onSettled: (() => void) | undefined
  readonly node: ElementNode
  readonly #transfer: Transfer
  /** Its own handlers and held children that have not finished. */
  #unfinished = 0
  #text: string | undefined

  constructor(node: ElementNode, listeners: Listener[], transfer: Transfer) {
    this.node = node
    this.listeners = listeners
    this.#transfer = transfer
  }

  /** Call what it returns when that work is done. */
  waitFor(): () => void {
    this.#unfinished++
    return () => {
      this.#unfinished--
      this.settle()
    }
  }

  settle(): void {
    if (this.#unfinished || this.endTag === undefined || this.octets !== undefined) return
    const { node, pieces } = this
    // Joined with `+`, which copies nothing, so that nesting does not multiply the work.
    const content = pieces.reduce<string>((all, piece) => all + (typeof piece === 'string' ? piece : piece.octets), '')
    let text: string | undefined
    node.hold(content, () => {
      text ??= pieces.reduce<string>(
        (all, piece) => all + (typeof piece === 'string' ? visibleText(piece) : piece.#visibleText()),
        '',
      )
      return text
    })
    if (!node.dropsContent) showContent(this.#transfer, this.listeners, node)
    this.octets = node.opening() + (node.dropsContent ? '' : content) + node.closing(this.endTag)
    if (node.isUntouched) this.#text = node.isCode ? '' : text
    this.pieces.length = 0
    node.hold('', () => '')
    this.onSettled?.()
  }

  #visibleText(): string {
    return this.#text ?? visibleText(this.octets ?? '')
  }
}
