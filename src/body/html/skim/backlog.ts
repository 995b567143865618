import { type Element, Frame } from '../edit/frame.ts'
import { Parser } from '../parse/parser.ts'
import type { TreeBuilder } from '../parse/tree/builder.ts'
import { ANY_NEXT_TAG, tokensToRead } from './nesting.ts'

/**
 * The markup that has been skimmed, with the tree as it stood before. Most pages never need it. It is read only if the
 * end of a selected element turns out to depend on what is open around it.
 */
export class Backlog {
  readonly tree: TreeBuilder<Frame>
  /** The frames of the elements that were parsed in the meantime and may still matter, by where they start in the page. */
  readonly frames = new Map<number, Frame>()
  /** Where it starts and ends in the page. */
  readonly start: number
  end: number
  #text = ''

  constructor(tree: TreeBuilder<Frame>, start: number) {
    this.tree = tree
    this.start = this.end = start
  }

  /** Adds the input up to `offset`. `base` is where the input starts in the page. */
  extend(input: string, base: number, offset: number): void {
    this.#text += input.slice(this.end - base, offset)
    this.end = base + offset
  }

  /** Brings the tree up to date. The markup has been sent, so the pass hears only of a limit that it passed. */
  replay(): void {
    const { open } = this.tree
    const pass = open.listener
    open.listener = {
      opened: inherit,
      closed() {},
      adopted: (_, wrapper) => inherit(wrapper),
      overflowed: (what, limit) => pass.overflowed(what, limit),
    }
    const parser = new Parser(this.tree)
    parser.tokens.inPage = true
    parser.feed(this.#text, true)
    for (let toRead: number[] = []; ; ) {
      const { tokens } = parser
      if (!toRead.length && !tokens.rawTag) toRead = tokensToRead(ANY_NEXT_TAG, this.#text, tokens.end, this.tree)
      const next = toRead.pop() ?? tokens.end
      if (next > tokens.end) open.top.data.hasContent = true
      tokens.end = next
      const token = parser.next(false)
      if (!token) break
      if (token === 'end') parser.end()
      else if (token === 'text') parser.text().data.hasContent = true
      else if (token === 'start') {
        const element = parser.start()
        if (element.origin === 'ignored') continue
        inherit(element, this.frames.get(this.start + parser.tokens.start))
        if (element.isEmpty) open.pop()
      }
    }
    parser.feed('', false)
    open.listener = pass
  }
}

/** Gives an element that nobody selected the frame that follows from its parent's. */
function inherit(element: Element, known?: Frame): void {
  const parent = element.parent.data
  parent.hasContent = true
  element.data = known ?? new Frame(parent)
  element.data.position ??= parent.position && { ...parent.position, own: [] }
}
