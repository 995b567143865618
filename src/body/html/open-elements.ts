import type { Tag } from './tags.ts'

export interface OpenElement<T> {
  tag: Tag
  /** Its children are SVG or MathML. */
  foreign: boolean
  /** The depth of the paragraph that a block here would end, or 0. */
  paragraph: number
  children: number
  childrenByName: Map<string, number> | undefined
  data: T
}

// Bounds the search for an element to end, so that time stays linear on any page.
const SEARCH_DEPTH = 256

/** The stack of open elements, with the end tags that HTML lets a page leave out. It builds no tree. */
export class OpenElements<T> {
  readonly #stack: OpenElement<T>[]
  top: OpenElement<T>

  constructor(document: Tag, data: T) {
    this.top = { tag: document, foreign: false, paragraph: 0, children: 0, childrenByName: undefined, data }
    this.#stack = [this.top]
  }

  /** The document is at depth 0. */
  get depth(): number {
    return this.#stack.length - 1
  }

  get all(): readonly OpenElement<T>[] {
    return this.#stack
  }

  push(tag: Tag, data: T): void {
    const parent = this.top
    const foreign = parent.foreign ? !tag.holdsHtml : tag.name === 'svg' || tag.name === 'math'
    const shields = tag.isScope || parent.foreign
    const paragraph = tag.name === 'p' ? this.#stack.length : shields ? 0 : parent.paragraph
    this.top = { tag, foreign, paragraph, children: 0, childrenByName: undefined, data }
    this.#stack.push(this.top)
  }

  pop(): OpenElement<T> {
    const element = this.#stack.pop() as OpenElement<T>
    this.top = this.#stack[this.#stack.length - 1]
    return element
  }

  /** The depth that the stack must shrink to before `tag` starts. */
  depthBefore(tag: Tag): number {
    const stack = this.#stack
    let depth = this.depth
    if (this.top.foreign && !tag.isBlock) return depth
    while (stack[depth].foreign) depth--
    if (stack[depth].tag.name === 'head' && !tag.belongsInHead) return depth - 1
    if (tag.isBlock && stack[depth].paragraph) depth = stack[depth].paragraph - 1
    if (!tag.impliedEnd) return depth
    const { ends, within } = tag.impliedEnd
    for (let at = depth; at > 0 && at > this.depth - SEARCH_DEPTH && !within.has(stack[at].tag.name); at--) {
      if (ends.has(stack[at].tag.name)) depth = at - 1
    }
    return depth
  }

  /** The depth of the element that an end tag closes, or 0 for a stray one. */
  depthOf({ name, isStructural }: Tag): number {
    const reachesOut = isStructural || name === 'noscript' || name === 'head'
    for (let at = this.depth; at > 0 && at > this.depth - SEARCH_DEPTH; at--) {
      const { tag } = this.#stack[at]
      if (tag.name === name) return at
      if (tag.name === 'template' || (tag.isStructural && !reachesOut)) break
      if (tag.name === 'table' && name !== 'body' && name !== 'html' && name !== 'template') break
    }
    return 0
  }
}
