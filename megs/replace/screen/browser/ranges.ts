import type { Edit } from '../../text/edits.ts'
import { changeOf, inRanges, originalOf, restoreCopy, reversed } from './changes.ts'
import { ALL, after, before, type Hook, type Hooks, isText, nodesIn, setValue, shownIn, unhooked } from './dom.ts'
import { changedIn, lend, lendTree } from './paint.ts'
import { originalOfRendered, type Piece } from './rendered.ts'

// The application counts offsets in its own text, and the browser in what is shown. No read here writes to the page,
// since that would move the selection, and call the application's `selectionchange` listener again.

/** Where an offset lands once the edits are made. */
function moved(offset: number, edits: Edit[]): number {
  let shift = 0
  for (const { start, end, text } of edits) {
    if (offset <= start) break
    if (offset < end) return start + shift + Math.min(offset - start, text.length)
    shift += text.length - (end - start)
  }
  return offset + shift
}

function originalOffset(node: Node, offset: number): number {
  const change = changeOf(node)
  return change ? moved(offset, reversed(change)) : offset
}

const startOffset = unhooked<number>(AbstractRange, 'startOffset', 'get')
const endOffset = unhooked<number>(AbstractRange, 'endOffset', 'get')

function pieceOf(text: Node, range: Range): Piece {
  const shown = shownIn(text)
  const from = text === range.startContainer ? startOffset(range) : 0
  const to = text === range.endContainer ? endOffset(range) : undefined
  const original = originalOf(text).slice(originalOffset(text, from), to && originalOffset(text, to))
  return [shown.slice(from, to), original, text]
}

/** The nodes that `cloneContents` copies, in order. None if the range holds nothing that we have changed. */
function nodesOf(range: Range): Node[] {
  const root = range.commonAncestorContainer
  if (range.collapsed || !changedIn(root).length) return []
  return isText(root) ? [root] : nodesIn(root, ALL).filter((node) => node !== root && range.intersectsNode(node))
}

const piecesOf = (range: Range): Piece[] =>
  nodesOf(range)
    .filter(isText)
    .map((text) => pieceOf(text, range))

const joined = (pieces: Piece[]): string => pieces.map(([, original]) => original).join('')
const differ = (pieces: Piece[]): boolean => pieces.some(([shown, original]) => shown !== original)

/** For a call that takes nodes, each with an offset after it. */
const takingOffsets = before((_, args) => {
  for (const [index, node] of args.entries()) {
    if (!isText(node) || args[index + 1] === undefined) continue
    inRanges.add(node)
    args[index + 1] = moved(+args[index + 1], changeOf(node)?.edits ?? [])
  }
})

const lendRange = (range: Range): void => lendTree(range.commonAncestorContainer)

const givingOffsetIn = (node: string): Hook => after((shown, self) => originalOffset(self[node], shown))

function originalOfRange(shown: string, range: Range): string {
  const pieces = piecesOf(range)
  return differ(pieces) ? joined(pieces) : shown
}

function originalOfSelection(rendered: string, selection: Selection): string {
  const pieces = selection.rangeCount ? piecesOf(selection.getRangeAt(0)) : []
  return differ(pieces) ? (originalOfRendered(rendered, pieces) ?? joined(pieces)) : rendered
}

function originalContents(fragment: DocumentFragment, range: Range): DocumentFragment {
  const copies = nodesIn(fragment, ALL).slice(1)
  for (const [index, source] of nodesOf(range).entries()) {
    const copy = copies[index]
    if (copy?.nodeName !== source.nodeName) break
    if (isText(source)) setValue(copy, pieceOf(source, range)[1])
    else restoreCopy(source, copy)
  }
  return fragment
}

export const RANGE_HOOKS: Hooks = {
  get: {
    'AbstractRange: startOffset': givingOffsetIn('startContainer'),
    'AbstractRange: endOffset': givingOffsetIn('endContainer'),
    'Selection: anchorOffset': givingOffsetIn('anchorNode'),
    'Selection: focusOffset': givingOffsetIn('focusNode'),
    'CaretPosition: offset': givingOffsetIn('offsetNode'),
  },
  value: {
    'Range: setStart setEnd comparePoint isPointInRange': takingOffsets,
    'Range: selectNodeContents': after((_, __, [node]) => void inRanges.add(node)),
    'Range: toString': after(originalOfRange),
    'Range: cloneContents': after(originalContents),
    'Range: extractContents deleteContents surroundContents': before(lendRange),
    'Range: insertNode': before(({ startContainer }) => lend([startContainer])),
    'Selection: collapse setPosition extend setBaseAndExtent': takingOffsets,
    'Selection: toString': after(originalOfSelection),
    'Selection: deleteFromDocument': before((self) => self.rangeCount && lendRange(self.getRangeAt(0))),
  },
}
