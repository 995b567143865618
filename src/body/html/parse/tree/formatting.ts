import { NEEDS_CONTEXT, type OpenElements } from './open-elements.ts'
import { TreeNode } from './tree-node.ts'

export const MAX_ACTIVE = 256
/** Markup can leave markers in the list for good. No page within the other limits has this many entries that matter. */
const MAX_ENTRIES = 8192
/** How many elements may be opened again or moved: in any page, and for each start tag. A long tag counts as several. */
const [FREE_REPAIRS, REPAIRS_PER_TAG, LONG_TAG] = [4096, 8, 256]

/**
 * The list of active formatting elements (HTML, 13.2.4.3): `<b>`, `<a>` and their kin, which go on applying until their
 * own end tag, wherever that stands.
 */
export class Formatting<T> {
  /** A marker is the element that set it, such as a table cell. */
  readonly entries: TreeNode<T>[] = []
  readonly #open: OpenElements<T>
  #repairsLeft = FREE_REPAIRS

  constructor(open: OpenElements<T>) {
    this.#open = open
  }

  noteStartTag(): void {
    this.#repairsLeft += REPAIRS_PER_TAG
  }

  add(element: TreeNode<T>): void {
    const { entries } = this
    let at = entries.length - 1
    // Of elements that are alike, three are kept.
    for (let alike = 0; at >= 0 && !entries[at].tag.isMarker && !element.tag.isMarker; at--) {
      if (entries[at].source === element.source && ++alike === 3) entries.splice(at, 1)
    }
    if (entries.length - at > MAX_ACTIVE) {
      this.#open.listener.overflowed('formatting elements left open', MAX_ACTIVE)
      entries.splice(at + 1, 1)
    }
    if (entries.push(element) > MAX_ENTRIES) {
      this.#open.listener.overflowed('formatting elements left open', MAX_ENTRIES)
      entries.splice(0, MAX_ENTRIES / 2)
    }
  }

  clearToMarker(): void {
    while (this.entries.length && !this.entries.pop()?.tag.isMarker);
  }

  /** The last one of this name since the last marker. `null` if there is no marker either. */
  find(name: string): TreeNode<T> | undefined | null {
    for (let at = this.entries.length - 1; at >= 0; at--) {
      const entry = this.entries[at]
      if (entry.tag.isMarker) return undefined
      if (entry.tag.name === name) return entry
    }
    return null
  }

  remove(element: TreeNode<T>): void {
    const at = this.entries.lastIndexOf(element)
    if (at >= 0) this.entries.splice(at, 1)
  }

  /** Opens again those that something else has closed. */
  reconstruct(): void {
    const { entries } = this
    let from = entries.length
    while (from > 0 && entries[from - 1].depth < 0 && !entries[from - 1].tag.isMarker) from--
    // A table's start can close a skimmed one, which what strays into its frame then opens again.
    if (this.#open.isPartial && (from < entries.length || this.#open.top.tag.holdsRows)) throw NEEDS_CONTEXT
    if (from < entries.length && !this.#mayRepair(entries, from)) entries.length = from
    for (; from < entries.length; from++) this.#open.listener.opened(this.#reopen(entries[from], from))
  }

  /** The adoption agency algorithm (13.2.6.4.7), for an end tag. False if no such element is active. */
  adopt(name: string, isEndTag: boolean): boolean {
    const open = this.#open
    for (let round = 0; round < 8; round++) {
      const element =
        round === 0 && open.top.is(name) && this.entries.lastIndexOf(open.top) < 0 ? open.top : this.find(name)
      if (element === null) open.consultContext()
      if (!element) return round > 0
      if (element.depth >= 0 && element.depth < open.top.scope) return true
      if (isEndTag && round === 0) open.ending = element
      if (element.depth < 0 || open.top.special < element.depth) {
        if (element.depth >= 0) open.popThrough(element)
        this.remove(element)
        return true
      }
      if (open.isPartial) throw NEEDS_CONTEXT
      if (!this.#mayRepair(open.all, element.depth)) {
        open.ending = undefined
        this.remove(element)
        return true
      }
      this.#moveBlockOutOf(element)
    }
    return true
  }

  /** Without a limit, a few bytes could have hundreds of elements made or moved, over and over. */
  #mayRepair(elements: readonly TreeNode<T>[], from: number): boolean {
    for (let at = from; at < elements.length && this.#repairsLeft > 0; at++)
      this.#repairsLeft -= 1 + Math.floor(elements[at].source.length / LONG_TAG)
    if (this.#repairsLeft > 0) return true
    this.#open.listener.overflowed('repairs of misnested markup, for each tag', REPAIRS_PER_TAG)
    return false
  }

  /** `<b>1<p>2</b>` becomes `<b>1</b><p><b>2</b>`. */
  #moveBlockOutOf(element: TreeNode<T>): void {
    const open = this.#open
    const above = open.all.slice(element.depth + 1)
    const blockAt = above.findIndex(({ special, depth }) => special === depth)
    const block = above[blockAt]
    const between = above.slice(0, blockAt)
    while (element.depth >= 0) open.lift()
    for (let closed = block.parent; closed !== element.parent && closed.depth < 0; closed = closed.parent) {
      closed.outlived = false
      open.listener.closed(closed)
    }

    let bookmark: TreeNode<T> | undefined
    for (const [index, inner] of between.entries()) {
      if (blockAt - index > 3) this.remove(inner)
      if (!this.entries.includes(inner)) continue
      bookmark = this.#reopen(inner)
      open.listener.opened(bookmark)
    }
    open.insert(block)
    const wrapper = this.#reopen(element)
    if (bookmark) {
      this.remove(wrapper)
      this.entries.splice(this.entries.indexOf(bookmark) + 1, 0, wrapper)
    }
    const inside = above.slice(blockAt + 1)
    for (let child = inside[0]; child; child = child.parent) {
      if (child.parent === block) child.parent = wrapper
      if (child.parent === wrapper || child.parent === child) break
    }
    open.restore(inside)
    open.listener.adopted(block, wrapper)
  }

  /** Opens a copy, which takes the original's place in the list. */
  #reopen(element: TreeNode<T>, at = this.entries.lastIndexOf(element)): TreeNode<T> {
    const copy = new TreeNode<T>(element.tag, element.source, 'copy')
    copy.original = element
    element.original = undefined
    this.entries[at] = copy
    return this.#open.insert(copy)
  }
}
