import { applyEdits, type Edit } from '../../text/edits.ts'
import { attributesOf, isText, setValue, shownIn, unhooked } from './dom.ts'
import { willWrite } from './observers.ts'

// What we have written, and what stood there. A text node and an attribute are both nodes with a value.

export interface Change {
  original: string
  shown: string
  edits: Edit[]
  /** The attribute is ours: the application's element has none. */
  isAdded?: boolean
}

const changes = new WeakMap<Node, Change>()
/** The elements that have had an attribute changed. Asking any other for its attribute nodes would create them. */
const withAttributes = new WeakSet<Element>()
/** Text nodes in which a range may start or end. */
export const inRanges = new WeakSet<Node>()

const replaceData = unhooked(CharacterData, 'replaceData')
const removeAttributeNode = unhooked(Element, 'removeAttributeNode')

/** Scripts write through hooks, which undo a change first. The parser does not, but it only ever appends. */
export function changeOf(node: Node): Change | undefined {
  const change = changes.get(node)
  if (!change) return undefined
  const shown = shownIn(node)
  if (shown === change.shown) return change
  if (shown.startsWith(change.shown)) {
    change.original += shown.slice(change.shown.length)
    change.shown = shown
    return change
  }
  changes.delete(node)
  return undefined
}

export const originalOf = (node: Node): string => changeOf(node)?.original ?? shownIn(node)

export const changedAttributes = (element: Element): Attr[] =>
  withAttributes.has(element) ? [...attributesOf(element)].filter(changeOf) : []

export function changeOfAttribute(element: Element, name: string): Change | undefined {
  const attribute = withAttributes.has(element) && element.getAttributeNode(name)
  return attribute ? changeOf(attribute) : undefined
}

/** Makes a node show its original with these edits. Call it inside `quietly`. */
export function show(node: Text | Attr, edits: Edit[], isAdded = false): void {
  if (!edits.length && !changes.has(node)) return
  const earlier = changeOf(node)
  const original = earlier?.original ?? shownIn(node)
  const shown = applyEdits(original, edits)
  if (shown === earlier?.shown) return
  if (earlier) restore(node)
  if (shown === original) return
  write(node, edits, shown)
  changes.set(node, { original, shown, edits, isAdded })
  if (!isText(node)) withAttributes.add(node.ownerElement as Element)
}

/** Puts a node's original back. Call it inside `quietly`. */
export function restore(node: Node): void {
  const change = changeOf(node)
  if (!change) return
  changes.delete(node)
  inRanges.add(node)
  write(node, reversed(change), change.original)
  const { ownerElement } = node as Attr
  if (change.isAdded && ownerElement) removeAttributeNode(ownerElement, node)
}

/** Gives a copy that nothing observes yet the original of the node that it was made from. */
export function restoreCopy(source: Node, copy: Node): void {
  const change = changeOf(source)
  if (change) setValue(copy, change.original)
  for (const attribute of changedAttributes(source as Element)) {
    const copied = (copy as Element).getAttributeNode(attribute.name) as Attr
    if (changeOf(attribute)?.isAdded) removeAttributeNode(copy, copied)
    else restoreCopy(attribute, copied)
  }
}

/** The edits that turn what is shown back into the original. */
export function reversed({ original, edits }: Change): Edit[] {
  let shift = 0
  return edits.map(({ start, end, text }) => {
    const from = start + shift
    shift += text.length - (end - start)
    return { start: from, end: from + text.length, text: original.slice(start, end) }
  })
}

/** Each edit in place copies the whole text, so a text with more is written at once. */
const MAX_EDITS_IN_PLACE = 100

/** Setting a whole value would move the selection, and any other range in the node, to its start. */
function write(node: Node, edits: Edit[], value: string): void {
  willWrite()
  if (isText(node) && inRanges.has(node) && edits.length <= MAX_EDITS_IN_PLACE) {
    for (const { start, end, text } of [...edits].reverse()) {
      // Put in ahead of the last old character, the new text pushes along a range that ends with the old.
      const last = Math.max(start, end - 1)
      replaceData(node, last, 0, text)
      replaceData(node, last + text.length, end - last, '')
      replaceData(node, start, last - start, '')
    }
  } else setValue(node, value)
}
