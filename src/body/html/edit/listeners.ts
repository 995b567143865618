import type { Owner } from '../../owner.ts'
import type { Transfer } from '../../stream/transfer.ts'
import type { HtmlHandlers } from '../handlers.ts'
import type { ElementNode } from './element.ts'
import { TextNode } from './text-node.ts'

/** One step's handlers, and the Meg that answers for them. */
export interface Listener {
  owner: Owner
  handlers: HtmlHandlers
  /** Its step's place in the pass. A node's handlers are called in that order. */
  order: number
  /** How many calls of its async `element` handler may be under way together. */
  concurrency: number
}

/** A promise only when a handler is async, so that the usual page is scanned without one. */
export type Pending = Promise<void> | undefined

type Node = ElementNode | TextNode

export const looksInside = ({ handlers }: Listener): boolean =>
  !!(handlers.text || handlers.comments || handlers.content)

/** Those of `known` and of `more` that have this handler. */
export function withHandler(
  known: readonly Listener[],
  more: readonly Listener[],
  handler: keyof HtmlHandlers,
): readonly Listener[] {
  if (!more.some(({ handlers }) => handlers[handler])) return known
  return [...new Set([...known, ...more.filter(({ handlers }) => handlers[handler])])].sort((a, b) => a.order - b.order)
}

/** Shows a node to each listener in turn. If one is async, it is returned with the promise of them all. */
export function show(
  transfer: Transfer,
  listeners: readonly Listener[],
  handler: keyof HtmlHandlers,
  node: Node,
  from = 0,
): { listener: Listener; done: Promise<void> } | undefined {
  for (let i = from; i < listeners.length; i++) {
    const pending = call(transfer, listeners[i], handler, node)
    if (pending)
      return { listener: listeners[i], done: pending.then(() => show(transfer, listeners, handler, node, i + 1)?.done) }
  }
  return undefined
}

/** Shows an element that has been held to its end. Many may end at one tag, so nothing is awaited. */
export function showContent(transfer: Transfer, listeners: Listener[], node: ElementNode): void {
  for (const listener of listeners) {
    const before = node.edits
    const pending = call(transfer, listener, 'content', node)
    if (!pending) continue
    pending.catch(() => {})
    node.edits = before
    listener.owner.failed(new TypeError('a content handler cannot be async'))
  }
}

/** Tells each one's Meg that a part of the page is going by unseen. A mandatory Meg throws. */
export function giveUp(listeners: readonly Listener[], error: unknown): void {
  for (const { owner } of listeners) owner.failed(error)
}

/** A handler that throws leaves no edit on this node, and its Meg sees no more of the page. */
function call(transfer: Transfer, { owner, handlers }: Listener, handler: keyof HtmlHandlers, node: Node): Pending {
  if (!handlers[handler] || owner.dropped) return undefined
  const { edits } = node
  try {
    const result = transfer.callStep(() => handlers[handler]?.(node as never))
    if (result instanceof Promise) {
      return result.then(
        (answer) => count(owner, node, edits, answer),
        (error) => undo(owner, node, edits, error),
      )
    }
    count(owner, node, edits, result)
  } catch (error) {
    undo(owner, node, edits, error)
  }
  return undefined
}

function undo(owner: Owner, node: Node, edits: Node['edits'], error: unknown): void {
  node.edits = edits
  owner.failed(error)
  owner.dropped = true
}

/** An element is a match unless its handler answers `false`. In text only the handler can tell a match, so each edit is one. */
function count(owner: Owner, node: Node, old: Node['edits'], answer: unknown): void {
  // A browser's copy of an element was counted with its original, and takes no edit but a removal.
  if (!(node instanceof TextNode) && node.allows === 'removal' && !node.removed) return
  const { tally } = owner
  const changes = node instanceof TextNode ? node.changesSince(old as TextNode['edits']) : Number(node.edits !== old)
  tally.changes += changes
  tally.matches += node instanceof TextNode || answer === false ? changes : 1
  if (changes) owner.onEdit?.(node.describeSince(old as never))
}
