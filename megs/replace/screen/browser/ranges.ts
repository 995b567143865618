import type { Edit } from '../../text/edits.ts'
import { changeOf, inRanges, originalOf, restoreCopy, reversed } from './changes.ts'
import { ALL, after, before, hook, isText, nodesIn, type Realm, setValue, shownIn, unhooked } from './dom.ts'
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

export function hookRanges(realm: Realm): void {
  const range = realm.Range.prototype
  const selection = realm.Selection.prototype
  const givingOffset = (owner: object | undefined, offset: string, node: string): void =>
    hook(
      owner,
      offset,
      'get',
      after((shown, self) => originalOffset(self[node], shown)),
    )
  givingOffset(realm.AbstractRange.prototype, 'startOffset', 'startContainer')
  givingOffset(realm.AbstractRange.prototype, 'endOffset', 'endContainer')
  givingOffset(selection, 'anchorOffset', 'anchorNode')
  givingOffset(selection, 'focusOffset', 'focusNode')
  givingOffset(realm.CaretPosition?.prototype, 'offset', 'offsetNode')
  hook(range, 'setStart setEnd comparePoint isPointInRange', 'value', takingOffsets)
  hook(selection, 'collapse setPosition extend setBaseAndExtent', 'value', takingOffsets)
  hook(
    range,
    'selectNodeContents',
    'value',
    after((_, __, [node]) => void inRanges.add(node)),
  )

  hook(
    range,
    'toString',
    'value',
    after((shown, self) => {
      const pieces = piecesOf(self)
      return differ(pieces) ? joined(pieces) : shown
    }),
  )
  hook(
    selection,
    'toString',
    'value',
    after((rendered, self: Selection) => {
      const pieces = self.rangeCount ? piecesOf(self.getRangeAt(0)) : []
      return differ(pieces) ? (originalOfRendered(rendered, pieces) ?? joined(pieces)) : rendered
    }),
  )
  hook(
    range,
    'cloneContents',
    'value',
    after((fragment, self) => {
      const copies = nodesIn(fragment, ALL).slice(1)
      for (const [index, source] of nodesOf(self).entries()) {
        const copy = copies[index]
        if (copy?.nodeName !== source.nodeName) break
        if (isText(source)) setValue(copy, pieceOf(source, self)[1])
        else restoreCopy(source, copy)
      }
      return fragment
    }),
  )

  hook(range, 'extractContents deleteContents surroundContents', 'value', before(lendRange))
  hook(
    range,
    'insertNode',
    'value',
    before(({ startContainer }) => lend([startContainer])),
  )
  hook(
    selection,
    'deleteFromDocument',
    'value',
    before((self) => self.rangeCount && lendRange(self.getRangeAt(0))),
  )
}
