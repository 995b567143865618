import type { Edit } from '../../text/edits.ts'
import { originalOf, show } from './changes.ts'
import { closest, isText } from './dom.ts'
import { editors } from './pages.ts'
import type { Wording } from './wording.ts'

/** Text that is code, or that a form or an editor sends back. */
const KEPT = `script,style,noscript,${editors}`

/**
 * How many adjacent text nodes a match may span. A log that grows by a node a line has to cost the same for each, so
 * no more than a few times as many are read around one that changes.
 */
const SPAN = 24

/** Frameworks put comments between the parts of one text. */
const continuesText = (node: Node | null): node is Node => !!node && (node.nodeType === 3 || node.nodeType === 8)

function neighbours(node: Node, direction: 'previousSibling' | 'nextSibling'): Node[] {
  const found: Node[] = []
  for (let next = node[direction]; continuesText(next) && found.length < 3 * SPAN; next = next[direction]) {
    found.push(next)
  }
  return found
}

function editsIn(node: Node, text: string, wording: Wording): Edit[] {
  const edits = wording(text)
  const parent = edits.length ? node.parentElement : null
  return parent && closest(parent, KEPT) ? [] : edits
}

/** Paints a text node along with those that touch it. `done` gathers the ones that need no turn of their own. */
export function paintText(node: Node, wording: Wording, done: Set<Node>): void {
  if (!continuesText(node.nextSibling) && !continuesText(node.previousSibling)) {
    if (isText(node)) show(node, editsIn(node, originalOf(node), wording))
    return
  }
  if (done.has(node)) return
  const earlier = neighbours(node, 'previousSibling').reverse()
  const run = [...earlier, node, ...neighbours(node, 'nextSibling')]
  const originals = run.map((each) => (isText(each) ? originalOf(each) : ''))
  const edits = editsIn(node, originals.join(''), wording)

  let from = 0
  let next = 0
  for (const [index, each] of run.entries()) {
    const to = from + originals[index].length
    const own: Edit[] = []
    // A replacement stands where its match starts, and the rest of the match is cut from the nodes that follow.
    for (; next < edits.length && edits[next].start < to && from < to; next++) {
      const { start, end, text } = edits[next]
      own.push({ start: Math.max(start, from) - from, end: Math.min(end, to) - from, text: start < from ? '' : text })
      if (end > to) break
    }
    const distance = Math.abs(index - earlier.length)
    if (distance <= SPAN) done.add(each)
    if (distance <= 2 * SPAN && isText(each)) show(each, own)
    from = to
  }
}

/** For the nodes on either side of one that has come or gone. */
export function paintBeside(node: Node | null, wording: Wording, done: Set<Node>): void {
  if (continuesText(node)) paintText(node, wording, done)
}
