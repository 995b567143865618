import { detached } from '../../../stream/octets.ts'
import type { Tag } from '../tags.ts'

/** The standard's insertion modes. `section` is "in table body". `unknown` is below what was skimmed. */
export type Mode =
  | 'beforeHtml'
  | 'beforeHead'
  | 'head'
  | 'afterHead'
  | 'body'
  | 'table'
  | 'section'
  | 'row'
  | 'cell'
  | 'caption'
  | 'colgroup'
  | 'template'
  | 'frameset'
  | 'unknown'

export type Namespace = 'html' | 'svg' | 'math'

/** An element as a browser would make it. It knows its parent, and nothing keeps it once it has ended. */
export class TreeNode<T> {
  readonly tag: Tag
  /** Its start tag in octets. A copy has its original's, and an implied element has none. */
  source: string
  /** `copy`: a formatting element opened again. `ignored`: a start tag that makes no element. */
  origin: 'written' | 'implied' | 'copy' | 'ignored'
  original: TreeNode<T> | undefined
  namespace: Namespace = 'html'
  /** HTML can stand inside this foreign element. */
  holdsHtml = false
  /** It has no content and no end tag. */
  isEmpty = false
  parent: TreeNode<T> = this
  /** The table in which it was written, and in front of which it belongs. */
  fosteredBy: TreeNode<T> | undefined
  /** Counts the page's elements. */
  serial = 0
  data!: T

  /** Its place on the stack of open elements, or -1. */
  depth = -1
  /** It has left the stack while its children are still open, and ends with them. */
  outlived = false
  /** The mode while it is the current node. */
  mode: Mode = 'body'
  sameNameBelow: TreeNode<T> | undefined
  // The depth of the nearest element at which each kind of search down the stack stops, so that none has to walk.
  scope = 0
  buttonScope = 0
  listScope = 0
  tableScope = 0
  special = 0
  itemScope = 0
  foreignScope = 0
  #isDetached = false

  constructor(tag: Tag, source: string, origin: TreeNode<T>['origin']) {
    this.tag = tag
    this.source = source
    this.origin = origin
  }

  /** Lets go of the chunk that its start tag came in. False if it has already. */
  detach(): boolean {
    if (this.#isDetached) return false
    this.source = detached(this.source)
    this.#isDetached = true
    return true
  }

  is(name: string): boolean {
    return this.tag.name === name && this.namespace === 'html'
  }
}
