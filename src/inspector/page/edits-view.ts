import type { Edit, Step } from '../capture.ts'
import { element } from './element.ts'

const SHOWN_AT_FIRST = 20

const figure = (caption: string, ...rows: HTMLElement[]): HTMLElement =>
  element('figure', 'diff', element('figcaption', '', caption), ...rows)

/** Indentation would take most of a row. */
const context = (text: string): string => text.replace(/\s+/g, ' ')

const editRow = ({ lead, removed, added, trail }: Edit): HTMLElement =>
  element(
    'li',
    'edit',
    context(lead),
    removed && element('del', '', removed),
    added && element('ins', '', added),
    context(trail),
  )

export function headView({ removed, added }: Step['head']): HTMLElement | undefined {
  const rows = [
    ...removed.map((line) => element('div', 'row removed', line)),
    ...added.map((line) => element('div', 'row added', line)),
  ]
  return rows.length ? figure('Headers', ...rows) : undefined
}

export function editsView(edits: Edit[]): HTMLElement | undefined {
  if (!edits.length) return undefined
  const list = element('ol', 'edits', ...edits.slice(0, SHOWN_AT_FIRST).map(editRow))
  const more = element('button', 'button', `Show all ${edits.length.toLocaleString()}`)
  more.hidden = edits.length <= SHOWN_AT_FIRST
  more.onclick = () => {
    list.append(...edits.slice(SHOWN_AT_FIRST).map(editRow))
    more.hidden = true
  }
  return figure(`Body: ${edits.length.toLocaleString()} ${edits.length === 1 ? 'edit' : 'edits'}`, list, more)
}
