import { StartTag } from '../start-tag.ts'
import type { Tag } from '../tags.ts'
import { Formatting } from './formatting.ts'
import { InBody } from './in-body.ts'
import { homeOf, InTable } from './in-table.ts'
import { NEEDS_CONTEXT, OpenElements, type TreeListener } from './open-elements.ts'
import { isQuirky } from './quirks.ts'
import { type Mode, TreeNode } from './tree-node.ts'

export const MAX_DEPTH = 4096
const BEFORE_BODY: readonly Mode[] = ['beforeHtml', 'beforeHead', 'head', 'afterHead']

const RULES_OUT_FRAMES =
  /^(?:applet|area|body|br|button|d[dt]|embed|hr|iframe|image|img|input|keygen|li|listing|marquee|object|pre|select|table|template|textarea|wbr|xmp)$/

/**
 * HTML's tree construction (13.2.6), without the tree: it keeps only what is open, and reports each element as it
 * starts and ends. It differs from a browser in two ways. The content of `<noscript>` is parsed, apart from the page
 * around it. And a document that begins with a part of a table is taken for a fragment of one.
 */
export class TreeBuilder<T> {
  readonly open: OpenElements<T>
  readonly formatting: Formatting<T>
  readonly body: InBody<T>
  readonly #table: InTable<T>
  /** Elements nest as they are written. */
  readonly isXml: boolean
  /** The body has nothing to show so far, so a `<frameset>` would take its place. */
  mayTakeFrames = true
  #head: TreeNode<T> | undefined
  #hasDoctype = false

  constructor(listener: TreeListener<T>, data: T, kind: 'html' | 'xml' | 'partial') {
    this.open = new OpenElements(listener, data, kind === 'partial')
    this.formatting = new Formatting(this.open)
    this.body = new InBody(this.open, this.formatting)
    this.#table = new InTable(this.open, this.formatting, this.body)
    this.isXml = kind === 'xml'
    if (this.isXml) this.open.top.mode = 'body'
    this.body.quirks = !this.isXml
  }

  /** White space here stays where it is, and other text does not. */
  get setsSpaceApart(): boolean {
    const { mode } = this.open.top
    return mode === 'colgroup' || (mode !== 'body' && BEFORE_BODY.includes(mode))
  }

  doctype(source: string): void {
    if (this.open.top.mode === 'beforeHtml' && !this.#hasDoctype) this.body.quirks = isQuirky(source)
    this.#hasDoctype = true
  }

  /** The element is left open, even an empty one. */
  start(tag: Tag, source: string, selfClosing: boolean): TreeNode<T> {
    const { open } = this
    const element = new TreeNode<T>(tag, source, 'written')
    if (open.isPartial && tag.name === 'frameset') throw NEEDS_CONTEXT
    if (tag.name === 'html' || tag.name === 'body') open.consultContext()
    if (open.top.depth >= MAX_DEPTH) {
      open.listener.overflowed('the depth of an HTML page', MAX_DEPTH)
      while (open.top.depth >= MAX_DEPTH) {
        // Else it would be opened again at once.
        if (open.top.tag.isFormatting) this.formatting.remove(open.top)
        open.pop()
      }
    }
    this.formatting.noteStartTag()
    let made: boolean | 'again' = 'again'
    if (this.isXml) made = !!open.insert(element, open.top)
    else if (open.top.namespace !== 'html' && this.#startForeign(element)) made = true
    while (made === 'again') made = this.#startInMode(element)
    if (!made) Object.assign(element, { origin: 'ignored', parent: open.top })
    element.isEmpty ||= this.isXml || element.namespace !== 'html' ? selfClosing : tag.isVoid
    return element
  }

  /** Returns the element that the tag belongs to. */
  end(tag: Tag): TreeNode<T> | undefined {
    const { open } = this
    open.ending = undefined
    if (tag.name === 'br') this.mayTakeFrames = false
    const { top } = open
    const { name } = tag
    if (this.isXml) open.end(open.innermost(name))
    else if (top.tag.content !== 'markup' && top.is(name)) open.end(top)
    else if (name === 'noscript' && open.innermost(name)) this.#endIsolated(name)
    else if (top.namespace === 'html' || !this.#endForeign(name)) this.#endInMode(tag)
    return open.ending
  }

  /** Returns the element that the text goes into. */
  text(isSpace: boolean): TreeNode<T> {
    const { open } = this
    const { top } = open
    if (!isSpace && top.tag.content === 'markup') this.mayTakeFrames = false
    if (
      this.isXml ||
      (top.namespace === 'html' ? top.tag.content !== 'markup' && !top.is('plaintext') : !top.holdsHtml)
    )
      return top
    if (isSpace && (this.setsSpaceApart || (top.tag.holdsRows && top.namespace === 'html'))) return top
    if (top.mode === 'frameset' || (top.mode === 'colgroup' && !this.#table.leavePart())) return top
    if (top.mode !== 'body') this.#reachBody()
    this.formatting.reconstruct()
    return open.target
  }

  #startInMode(element: TreeNode<T>): boolean | 'again' {
    const { top } = this.open
    const { tag } = element
    if (this.mayTakeFrames && RULES_OUT_FRAMES.test(tag.name)) this.mayTakeFrames = false
    if (this.mayTakeFrames && tag.name === 'frameset' && top.mode === 'body' && !this.body.isIsolated) {
      this.open.popTo(1)
      this.open.top.mode = 'frameset'
      return 'again'
    }
    switch (top.mode) {
      case 'body':
        return this.body.start(element)
      case 'unknown':
        // The skimmed elements may be a table, which these tags would go on with.
        if (tag.isTablePart || tag.name === 'table') this.open.consultContext()
        return top.depth === 0 && tag.mayBeIgnored ? false : this.body.start(element)
      case 'template':
        if (!tag.belongsInHead) top.mode = tag.isTablePart ? homeOf(tag) : 'body'
        return tag.belongsInHead ? this.body.start(element) : 'again'
      case 'frameset':
        return /^(?:frame|frameset|noframes)$/.test(tag.name) && !!this.open.insert(element)
      default:
        return BEFORE_BODY.includes(top.mode) ? this.#startBeforeBody(element) : this.#table.start(element)
    }
  }

  #startBeforeBody(element: TreeNode<T>): boolean | 'again' {
    const { open } = this
    const { mode } = open.top
    const { tag } = element
    const { name } = tag
    if (mode === 'beforeHtml' && tag.isTablePart && !this.#hasDoctype) {
      this.#reachBody()
      open.top.mode = homeOf(tag)
      return 'again'
    }
    if (name === 'html' || name === 'head') {
      if (name === 'head' && mode === 'beforeHtml') return this.#advance()
      if (mode !== (name === 'html' ? 'beforeHtml' : 'beforeHead')) return false
      if (name === 'head') this.#enterHead(element)
    } else if (mode === 'afterHead' && tag.belongsInHead) {
      this.body.insert(element, this.#head)
      return true
    } else if (mode === 'afterHead' && name === 'frameset') open.top.mode = 'frameset'
    else if (mode === 'head' ? !tag.belongsInHead && name !== 'noscript' : mode !== 'afterHead' || name !== 'body')
      return this.#advance()
    this.body.insert(element)
    return true
  }

  #enterHead(head: TreeNode<T> | undefined): void {
    const html = this.open.top
    html.mode = 'afterHead'
    this.#head = head ?? this.open.insertImplied('head')
  }

  /** Takes one step towards the body, for a page that leaves its tags out. */
  #advance(): 'again' {
    const { open } = this
    const { mode } = open.top
    if (mode === 'head') open.pop()
    else if (mode === 'beforeHead') this.#enterHead(undefined)
    else open.insertImplied(mode === 'beforeHtml' ? 'html' : 'body')
    return 'again'
  }

  #reachBody(): void {
    while (BEFORE_BODY.includes(this.open.top.mode)) this.#advance()
  }

  #endInMode(tag: Tag): void {
    const { open } = this
    const { name } = tag
    const { mode, depth } = open.top
    if (name === 'template') this.#endIsolated(name)
    else if (mode === 'body') this.body.end(tag)
    else if (mode === 'unknown') {
      if (tag.isTablePart || name === 'table') open.consultContext()
      if (depth > 0) this.body.end(tag)
    } else if (mode === 'frameset') open.end(name === mode && open.top.is(name) ? open.top : undefined)
    else if (!BEFORE_BODY.includes(mode)) {
      if (mode !== 'template') this.#table.end(tag)
    } else if (name === 'head' && mode !== 'afterHead') {
      while (open.top.mode !== 'head') this.#advance()
      open.end(open.top)
    } else if (name === 'body' || name === 'html' || name === 'br') {
      this.#reachBody()
      this.body.end(tag)
    }
  }

  #endIsolated(name: string): void {
    const { open } = this
    const element = open.innermost(name)
    if (!element || element.depth < (open.innermost('noscript')?.depth ?? 0)) return
    open.end(element)
    const { entries } = this.formatting
    if (name === 'template') this.formatting.clearToMarker()
    else entries.length = Math.max(0, entries.lastIndexOf(element))
  }

  /** The rules for SVG and MathML (13.2.6.5). False if the tag is HTML's after all. */
  #startForeign(element: TreeNode<T>): boolean {
    const { open } = this
    const { top } = open
    const { name } = element.tag
    const attribute = (wanted: string): string | null => new StartTag(element.source, name.length).get(wanted)
    const staysMath =
      top.namespace === 'math' && top.tag.name !== 'annotation-xml' && (name === 'mglyph' || name === 'malignmark')
    if (
      (top.holdsHtml && !staysMath) ||
      (top.tag.name === 'annotation-xml' && top.namespace === 'math' && name === 'svg')
    )
      return false
    if (
      element.tag.leavesForeign ||
      (name === 'font' && (attribute('color') ?? attribute('face') ?? attribute('size')) !== null)
    ) {
      this.#leaveForeign()
      return false
    }
    element.namespace = top.namespace
    if (top.namespace === 'svg') element.holdsHtml = /^(?:foreignobject|desc|title)$/.test(name)
    else if (name === 'annotation-xml')
      element.holdsHtml = /^(?:text\/html|application\/xhtml\+xml)$/i.test(attribute('encoding') ?? '')
    else element.holdsHtml = /^m(?:[inos]|text)$/.test(name)
    open.insert(element, top)
    return true
  }

  #endForeign(name: string): boolean {
    const { open } = this
    if (name === 'p' || name === 'br') this.#leaveForeign()
    const element = open.findForeign(name)
    if (element) open.end(element)
    return element !== undefined
  }

  #leaveForeign(): void {
    while (this.open.top.namespace !== 'html' && !this.open.top.holdsHtml) this.open.pop()
  }
}
