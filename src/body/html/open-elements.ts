import type { Tag } from './tags.ts'

export interface OpenElement<T> {
  tag: Tag
  /** Its children are SVG or MathML. */
  foreign: boolean
  /** The depth of the paragraph that a block here would end, or 0. */
  paragraph: number
  /** The depth of the nearest structural element outside it. */
  structuralParent: number
  /** Its end tag has come, inside a block that is still open. */
  overdue: boolean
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
    this.top = {
      tag: document,
      foreign: false,
      paragraph: 0,
      structuralParent: 0,
      overdue: false,
      children: 0,
      childrenByName: undefined,
      data,
    }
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
    const structuralParent = parent.tag.isStructural ? this.depth : parent.structuralParent
    this.top = {
      tag,
      foreign,
      paragraph,
      structuralParent,
      overdue: false,
      children: 0,
      childrenByName: undefined,
      data,
    }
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
    if (this.top.foreign && !tag.leavesForeign) return depth
    while (stack[depth].foreign) depth--
    if (stack[depth].tag.name === 'head' && !tag.belongsInHead) return depth - 1
    if (tag.isBlock && stack[depth].paragraph) depth = stack[depth].paragraph - 1
    if (tag.isHeading && stack[depth].tag.isHeading) depth--
    if (!tag.impliedEnd) return depth
    const { ends, within } = tag.impliedEnd
    for (let at = depth; at > 0 && at > this.depth - SEARCH_DEPTH; at--) {
      const { name } = stack[at].tag
      if (ends.has(name)) depth = at - 1
      if (within.has(name)) break
    }
    return depth
  }

  /** Whether such an element is open, as far as the search goes. */
  isInside(name: string): boolean {
    return this.#stack.slice(-SEARCH_DEPTH).some(({ tag }) => tag.name === name)
  }

  /** The depth of the element that an end tag closes, or 0 if it closes none now. */
  depthOf(ending: Tag): number {
    const { name, isStructural, isTablePart, isHeading, isFormatting } = ending
    const closesAnything = name === 'body' || name === 'html' || name === 'noscript' || name === 'head'
    const skipsInline = isStructural && name !== 'html'
    let inBlock = false
    for (let at = this.depth, steps = 0; at > 0 && steps < SEARCH_DEPTH; steps++) {
      const open = this.#stack[at]
      const { tag } = open
      if ((tag.name === name || (isHeading && tag.isHeading)) && !open.overdue) {
        open.overdue = inBlock
        return inBlock ? 0 : at
      }
      if (tag.name === 'template') break
      if (tag.isStructural && !closesAnything && name !== 'template') {
        if (isTablePart ? tag.name === 'table' : tag.isBarrier || !(isStructural || isFormatting)) break
        if (name === 'li' ? tag.name === 'ul' || tag.name === 'ol' : name === 'p' && tag.name === 'button') break
        inBlock = isFormatting
      }
      at = skipsInline ? open.structuralParent : at - 1
    }
    return 0
  }
}
