import { type Tag, tagNamed } from '../parse/tags.ts'
import type { TreeBuilder } from '../parse/tree/builder.ts'
import { attributeBut, COMMENT, SPACE, TAG_NAME, unless } from './plain-markup.ts'
import type { Stops } from './stops.ts'

// Skimming where the tree has to stay exact: inside a selected element, and in the backlog. An element that ends no
// other, and is ended by its own end tag, leaves the tree as it found it. So the parser need read only the start tags of
// the elements that are still open at the first tag that is not so simple.

/** Past these, the tree builder's own limits could be near. */
const [MAX_DEPTH, MAX_FORMATTING] = [256, 16]
/** These end an open one of their kind, unless they stand directly in their list. */
const LISTS = new Map(Object.entries({ li: /^[uo]l$/, dd: /^dl$/, dt: /^dl$/, option: /^select$/ }))

/**
 * Sticky: text, and then a tag unless that is a stop. The groups are the tag, an end tag's name, a start tag's name, its
 * closing slash, and its text and end tag if nothing else is inside.
 */
export const nextTagPattern = ({ tags, attributes }: Stops): RegExp =>
  new RegExp(
    `[^<]*(?:<${COMMENT}[^<]*)*(</(${TAG_NAME})>|<${unless(tags)}(${TAG_NAME})${attributeBut(attributes)}*${SPACE}*(/?)>([^<]*</\\3>)?)?`,
    'iy',
  )

export const ANY_NEXT_TAG = nextTagPattern({ tags: [], attributes: [] })

/** Where the tokens start that the parser has to read from `from` on, the next one last. All between them is whole elements. */
export function tokensToRead(nextTag: RegExp, input: string, from: number, tree: TreeBuilder<unknown>): number[] {
  if (!isSettled(tree)) return [from]
  const names: string[] = []
  const starts: number[] = []
  for (nextTag.lastIndex = from; ; ) {
    const { 1: markup = '', 2: endName, 3: startName, 4: slash, 5: rest } = nextTag.exec(input) as RegExpExecArray
    const start = nextTag.lastIndex - markup.length
    if (endName && endName === names[names.length - 1]) {
      names.pop()
      starts.pop()
      continue
    }
    const tag = startName && names.length < MAX_DEPTH && tagNamed(startName.toLowerCase())
    const isForeign = startName === 'svg' || names.includes('svg')
    if (!tag || !(isForeign ? staysForeign(tag, slash, rest) : endsNothing(tag, rest, names, tree)))
      return [start, ...starts.reverse()]
    if (rest || (isForeign ? slash : tag.isVoid)) continue
    names.push(tag.name)
    starts.push(start)
  }
}

/** Text and tags now simply go into the current element. */
function isSettled({ open, formatting: { entries }, body, mayTakeFrames }: TreeBuilder<unknown>): boolean {
  const { mode, namespace, depth } = open.top
  if ((mode !== 'body' && mode !== 'cell' && mode !== 'unknown') || namespace !== 'html') return false
  if (depth > MAX_DEPTH || entries.length > MAX_FORMATTING || mayTakeFrames || body.isIsolated) return false
  const last = entries[entries.length - 1]
  return !last || last.depth >= 0 || last.tag.isMarker
}

const staysForeign = ({ name, leavesForeign }: Tag, slash: string, rest: string | undefined): boolean =>
  !leavesForeign && name !== 'font' && (rest ? !slash : !/^(?:foreignobject|desc|title)$/.test(name))

/** Whether a start tag only opens its element. `names` are those that have been opened since the parser's last token. */
function endsNothing(tag: Tag, rest: string | undefined, names: string[], tree: TreeBuilder<unknown>): boolean {
  const { open, formatting } = tree
  const { name } = tag
  if (tag.content !== 'markup') return rest !== undefined && !tag.closesP
  if (tag.setsContext || tag.isScope || tag.mayBeIgnored || name === 'nobr') return false
  if (tag.isFormatting) {
    if (names.includes(name) || formatting.entries.some((entry) => entry.tag.name === name)) return false
    // A link that was skimmed and never ended would end with the inline elements around this one.
    if (name !== 'a' || !open.isPartial) return true
    return open.all.every(({ special, depth }) => special === depth) && names.every((name) => tagNamed(name).isSpecial)
  }
  const parent = names.length ? names[names.length - 1] : open.top.tag.name
  if (tag.hasImpliedEnd && name !== 'p' && !LISTS.get(name)?.test(parent)) return false
  if (tag.isHeading && tagNamed(parent).isHeading) return false
  if (name === 'button' && mayBeOpen(name, names, tree)) return false
  if ((name === 'input' || name === 'hr') && mayBeOpen('select', names, tree)) return false
  return !tag.closesP || !mayBeOpen('p', names, tree)
}

/** A partial tree knows nothing of what was skimmed, except that its first element may have ended a paragraph. */
const mayBeOpen = (name: string, names: string[], { open }: TreeBuilder<unknown>): boolean =>
  names.includes(name) ||
  open.innermost(name) !== undefined ||
  (open.isPartial && !(name === 'p' && open.all[1].tag.closesP))
