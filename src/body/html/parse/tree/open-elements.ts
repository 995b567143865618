import { tagNamed } from '../tags.ts'
import { type Mode, TreeNode } from './tree-node.ts'

/** Hears of what happens to elements besides the one that a start tag makes. */
export interface TreeListener<T> {
  /** An implied element, or a copy. */
  opened(element: TreeNode<T>): void
  closed(element: TreeNode<T>): void
  /** A misnested end tag has moved `block` out of a formatting element, and what it holds so far into `wrapper`. */
  adopted(block: TreeNode<T>, wrapper: TreeNode<T>): void
  /** The page is past a limit, and what follows may not be placed as a browser would. */
  overflowed(what: string, limit: number): void
}

/** Thrown where the outcome depends on elements that were skimmed over. */
export const NEEDS_CONTEXT = Symbol('needs context')

type Search = 'scope' | 'buttonScope' | 'listScope' | 'tableScope' | 'special' | 'itemScope'

const MODES = new Map<string, Mode>([
  ['html', 'beforeHead'],
  ['head', 'head'],
  ['body', 'body'],
  ['noscript', 'body'],
  ['table', 'table'],
  ['tbody', 'section'],
  ['thead', 'section'],
  ['tfoot', 'section'],
  ['tr', 'row'],
  ['td', 'cell'],
  ['th', 'cell'],
  ['caption', 'caption'],
  ['colgroup', 'colgroup'],
  ['template', 'template'],
  ['frameset', 'frameset'],
])

/** The stack of open elements (HTML, 13.2.4.3). */
export class OpenElements<T> {
  readonly all: TreeNode<T>[]
  top: TreeNode<T>
  /** Its bottom stands for elements that are not known. */
  readonly isPartial: boolean
  /** The element that the current end tag belongs to. */
  ending: TreeNode<T> | undefined
  listener: TreeListener<T>
  readonly #innermost = new Map<string, TreeNode<T> | undefined>()
  readonly #innermostForeign = new Map<string, TreeNode<T> | undefined>()
  #serial = 0

  constructor(listener: TreeListener<T>, data: T, isPartial: boolean) {
    this.top = new TreeNode(tagNamed(''), '', 'implied')
    Object.assign(this.top, { data, depth: 0, mode: isPartial ? 'unknown' : 'beforeHtml' })
    this.all = [this.top]
    this.isPartial = isPartial
    this.listener = listener
  }

  innermost(name: string): TreeNode<T> | undefined {
    return this.#innermost.get(name)
  }

  /** The innermost element of this name, if the search reaches it. */
  find(name: string, search: Search = 'scope'): TreeNode<T> | undefined {
    const element = this.#innermost.get(name)
    if (element && element.depth >= this.top[search]) return element
    if (this.top[search] === 0) this.consultContext()
    return undefined
  }

  /** The same among the SVG and MathML elements that are open inside the last HTML one. */
  findForeign(name: string): TreeNode<T> | undefined {
    const element = this.#innermostForeign.get(name)
    return element && element.depth > this.top.foreignScope ? element : undefined
  }

  /** What the first element of a partial stack closes outside itself is of no interest. */
  consultContext(): void {
    if (this.isPartial && this.top.depth > 0) throw NEEDS_CONTEXT
  }

  /** The element that content goes into. Where that would be a table's frame, it is the table's parent. */
  get target(): TreeNode<T> {
    if (!this.top.tag.holdsRows || this.top.namespace !== 'html') return this.top
    const around = this.all[this.top.tableScope]
    return around.is('table') ? around.parent : around.is('html') ? this.all[2] : around
  }

  /** Opens an element where content goes, or in `parent`. */
  insert(element: TreeNode<T>, parent = this.target): TreeNode<T> {
    element.parent = parent
    const around = this.all[this.top.tableScope]
    element.fosteredBy = parent !== this.top && around.is('table') ? around : undefined
    element.serial ||= ++this.#serial
    this.push(element)
    return element
  }

  insertImplied(name: string, parent?: TreeNode<T>): TreeNode<T> {
    const element = this.insert(new TreeNode(tagNamed(name), '', 'implied'), parent)
    this.listener.opened(element)
    return element
  }

  push(element: TreeNode<T>): void {
    const { top } = this
    const { tag } = element
    const { name } = tag
    const depth = this.all.length
    const isHtml = element.namespace === 'html'
    const isScope = isHtml ? tag.isScope : element.holdsHtml || name === 'annotation-xml'
    const isSpecial = isHtml ? tag.isSpecial : isScope
    element.depth = depth
    element.mode = (isHtml && isSpecial && MODES.get(name)) || top.mode
    element.scope = isScope ? depth : top.scope
    element.buttonScope = isScope || (isHtml && name === 'button') ? depth : top.buttonScope
    element.listScope = isScope || (isHtml && (name === 'ul' || name === 'ol')) ? depth : top.listScope
    element.tableScope = isHtml && isScope && /^(?:table|template|html|noscript)$/.test(name) ? depth : top.tableScope
    element.special = isSpecial ? depth : top.special
    element.itemScope = isSpecial && name !== 'div' && name !== 'p' && name !== 'address' ? depth : top.itemScope
    element.foreignScope = isHtml ? depth : top.foreignScope
    const innermost = isHtml ? this.#innermost : this.#innermostForeign
    element.sameNameBelow = innermost.get(name)
    innermost.set(name, element)
    this.all.push(element)
    this.top = element
  }

  /** Takes the current node off the stack, and tells nobody. */
  lift(): TreeNode<T> {
    const element = this.all.pop() as TreeNode<T>
    const innermost = element.namespace === 'html' ? this.#innermost : this.#innermostForeign
    // Names are forgotten only on a page with many, since a Map is slow to shrink and grow.
    if (element.sameNameBelow || innermost.size < 256) innermost.set(element.tag.name, element.sameNameBelow)
    else innermost.delete(element.tag.name)
    element.depth = -1
    this.top = this.all[this.all.length - 1]
    return element
  }

  pop(): void {
    this.close(this.lift())
  }

  /** For an element that is off the stack. */
  close(element: TreeNode<T>): void {
    this.listener.closed(element)
    if (!element.parent.outlived || element.fosteredBy) return
    element.parent.outlived = false
    this.close(element.parent)
  }

  popTo(depth: number): void {
    while (this.top.depth > depth) this.pop()
  }

  popThrough(element: TreeNode<T> | undefined): void {
    if (element) this.popTo(element.depth - 1)
  }

  /** Ends the element that the current end tag belongs to, if there is one. */
  end(element: TreeNode<T> | undefined): void {
    this.ending = element
    this.popThrough(element)
  }

  popImplied(except?: string): void {
    while (this.top.tag.hasImpliedEnd && this.top.namespace === 'html' && this.top.tag.name !== except) this.pop()
  }

  /** Takes an element out from under its open children, which stay inside it. */
  remove(element: TreeNode<T>): void {
    const above: TreeNode<T>[] = []
    while (this.top !== element) above.push(this.lift())
    this.lift()
    if (above.length) element.outlived = true
    else this.close(element)
    this.restore(above.reverse())
  }

  /** Puts back elements that were lifted. */
  restore(elements: readonly TreeNode<T>[]): void {
    for (const element of elements) {
      const { mode } = element
      this.push(element)
      if (element.is('template')) element.mode = mode
    }
  }
}
