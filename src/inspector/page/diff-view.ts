import { diffLines, diffWordsWithSpace } from 'diff'
import type { Change } from '../capture.ts'
import { element } from './element.ts'

const CONTEXT_LINES = 1
const CONTEXT_CHARACTERS = 90
const MAX_ROWS = 400
const timeout = 500

const linesOf = (text: string): string[] => text.replace(/\n$/, '').split('\n')
const row = (kind: 'same' | 'removed' | 'added' | 'gap', ...children: (Node | string)[]): HTMLElement =>
  element('div', `row ${kind}`, ...children)

/** Minified pages have lines of many kilobytes, of which only the neighbourhood of a change is of use. */
function shortened(text: string): string {
  return text.length > CONTEXT_CHARACTERS * 2 + 20
    ? `${text.slice(0, CONTEXT_CHARACTERS)} … ${text.slice(-CONTEXT_CHARACTERS)}`
    : text
}

function changedLine(before: string, after: string): HTMLElement[] {
  const words = diffWordsWithSpace(before, after, { timeout })
  if (!words) return [row('removed', before), row('added', after)]
  const side = (kind: 'removed' | 'added'): HTMLElement => {
    const line = row(kind)
    for (const word of words) {
      if (word[kind]) line.append(element(kind === 'added' ? 'ins' : 'del', '', word.value))
      else if (!word.added && !word.removed) line.append(shortened(word.value))
    }
    return line
  }
  return [side('removed'), side('added')]
}

/** JSON is compared a member to a line, unless only its layout has changed. */
function laidOut(change: Change): Change {
  try {
    const [before, after] = [change.before, change.after].map((text) => JSON.stringify(JSON.parse(text), null, 2))
    return before === after ? change : { before, after }
  } catch {
    return change
  }
}

function rowsOf(change: Change, context: number): HTMLElement[] {
  const { before, after } = laidOut(change)
  const blocks = diffLines(before, after, { timeout })
  if (!blocks) return [row('removed', before), row('added', after)]
  const rows: HTMLElement[] = []
  for (let at = 0; at < blocks.length && rows.length < MAX_ROWS; at++) {
    const { added, removed, value } = blocks[at]
    const lines = linesOf(value)
    const replacement = removed && blocks[at + 1]?.added ? linesOf(blocks[at + 1].value) : []
    if (replacement.length === lines.length) {
      rows.push(...lines.slice(0, MAX_ROWS).flatMap((line, index) => changedLine(line, replacement[index])))
      at++
    } else if (added || removed)
      rows.push(...lines.slice(0, MAX_ROWS).map((line) => row(added ? 'added' : 'removed', line)))
    else if (context) {
      const head = lines.splice(0, at > 0 ? context : 0)
      const tail = at < blocks.length - 1 ? lines.splice(-context) : []
      const same = (line: string): HTMLElement => row('same', shortened(line))
      rows.push(
        ...head.map(same),
        ...(lines.length ? [row('gap', `${lines.length} unchanged`)] : []),
        ...tail.map(same),
      )
    }
  }
  return rows
}

export function diffView(title: string, changes: Change[], context = CONTEXT_LINES): HTMLElement | undefined {
  const rows = changes.filter(({ before, after }) => before !== after).flatMap((change) => rowsOf(change, context))
  if (rows.length > MAX_ROWS) rows.splice(MAX_ROWS, Infinity, row('gap', 'more changes follow'))
  return rows.length ? element('figure', 'diff', element('figcaption', '', title), ...rows) : undefined
}
