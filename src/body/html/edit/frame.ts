import type { TreeNode } from '../parse/tree/tree-node.ts'
import type { Position } from '../select/position.ts'
import type { ElementNode } from './element.ts'
import type { HeldElement } from './held-element.ts'
import type { Listener } from './listeners.ts'

/** What a pass keeps for each open element. */
export class Frame {
  /** Those that want the text or the comments inside. */
  text: readonly Listener[]
  comments: readonly Listener[]
  /** Its content is left out, and so are its own tags. */
  hidden: boolean
  tagsHidden: boolean
  position: Position | undefined
  matched: Listener[] | undefined
  /** Its edits, while some of them wait for its end. */
  node: ElementNode | undefined
  held: HeldElement | undefined
  /** It matters where it ends, so what is inside cannot be skimmed. */
  followed = false
  hasContent = false
  ended = false

  constructor({ text, comments, hidden }: Pick<Frame, 'text' | 'comments' | 'hidden'>) {
    this.text = text
    this.comments = comments
    this.hidden = this.tagsHidden = hidden
  }
}

export type Element = TreeNode<Frame>
