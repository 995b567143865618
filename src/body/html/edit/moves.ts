import { NO_SIBLINGS, type Position, type Siblings } from '../select/position.ts'
import type { Selection } from '../select/selection.ts'
import type { ElementEditor } from './element-editor.ts'
import type { Element, Frame } from './frame.ts'
import { giveUp, type Listener, withHandler } from './listeners.ts'
import type { Output } from './output.ts'

const MOVED = 'misnested markup has moved content into an element that it selects'

/**
 * Follows a browser when misnested markup makes it move open elements. What they hold so far has been written already,
 * so a mandatory Meg that would now hide that fails.
 */
export class Moves {
  readonly #editor: ElementEditor
  readonly #selection: Selection
  readonly #output: Output

  constructor(editor: ElementEditor, selection: Selection, output: Output) {
    this.#editor = editor
    this.#selection = selection
    this.#output = output
  }

  /** Matches an open element anew, in its new place. */
  #placeAgain(element: Element, offset: number, before?: Siblings): void {
    const old = element.data
    const parentHadContent = element.parent.data.hasContent
    const frame = this.#editor.place(element, before)
    element.parent.data.hasContent = parentHadContent || old.hasContent
    if (frame.position && old.position) frame.position.children = old.position.children
    const known = old.matched ?? []
    const added = frame.matched?.filter((listener) => !known.includes(listener))
    frame.matched = added
    const span = { start: offset, end: offset }
    const { origin } = element
    if (old.tagsHidden && !frame.tagsHidden) this.#output.hide(offset, false)
    // Its start tag was left out, or has gone already. Either way, only a removal can still be made.
    element.origin = 'copy'
    const node = this.#editor.show(element)?.node
    if (old.tagsHidden && !frame.tagsHidden && !node?.removed) this.#output.insert(offset, element.source)
    if (old.node) {
      frame.hidden ||= node?.dropsContent || (!old.held && old.node.dropsContent)
      Object.assign(frame, { node: old.node, held: old.held, tagsHidden: old.tagsHidden, followed: old.followed })
    } else {
      this.#editor.open(element, node, span)
      if (old.followed && frame.followed) this.#editor.following--
      frame.followed ||= old.followed
    }
    element.origin = origin
    frame.matched = [...known, ...(added ?? [])]
    frame.text = withHandler(frame.text, known, 'text')
    frame.comments = withHandler(frame.comments, known, 'comments')
    frame.hasContent = old.hasContent
    this.#checkMoved(old, frame, added)
  }

  /** A misnested end tag has put all that `block` holds so far into `wrapper`. */
  adopt(block: Element, wrapper: Element, inside: readonly Element[], offset: number): void {
    const old = block.data
    const children = old.position?.children
    this.#placeAgain(block, offset)
    if (block.data.position) block.data.position.children = NO_SIBLINGS
    const frame = this.#editor.place(wrapper)
    this.#output.hide(offset, frame.hidden)
    this.#editor.open(wrapper, this.#editor.show(wrapper)?.node, { start: offset, end: offset })
    if (frame.position && children) frame.position.children = children
    frame.hasContent = old.hasContent
    this.#checkMoved(
      old,
      frame,
      frame.matched?.filter((listener) => !wrapper.original?.data.matched?.includes(listener)),
    )
    this.placeAllAgain(inside, offset)
  }

  /** Each keeps its place among its siblings. */
  placeAllAgain(elements: readonly Element[], offset: number): void {
    for (const element of elements) this.#placeAgain(element, offset, element.data.position?.before)
  }

  #checkMoved(old: Frame, now: Frame, added: Listener[] = []): void {
    if (!old.hasContent || old.hidden) return
    if (now.tagsHidden) giveUp(this.#selection.exposed, new Error(MOVED))
    const wouldHide = added.filter(
      ({ owner, handlers }) => owner.mandatory && (now.hidden || now.held || handlers.text || handlers.content),
    )
    const hasChildren = old.position?.children.count && now.position
    if (hasChildren)
      wouldHide.push(...this.#selection.withNewContext(old.position as Position, now.position as Position))
    if (wouldHide.length) giveUp(wouldHide, new Error(MOVED))
  }
}
