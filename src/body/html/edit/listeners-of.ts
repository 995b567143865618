import { textToOctets } from '../../stream/octets.ts'
import type { EditAttributes, HtmlEdit, Insertion, SetAttributes } from '../edits.ts'
import type { HtmlHandlers } from '../handlers.ts'
import { AttributePicker } from '../select/attribute-picker.ts'
import type { Selecting } from '../select/selection.ts'
import { Landmarks } from './landmarks.ts'
import type { Listener } from './listeners.ts'

/** Sorts a pass's edits into listeners for the whole page, listeners with a selector, and insertions. */
export function listenersOf(edits: readonly HtmlEdit[]): {
  everywhere: Listener[]
  selecting: Selecting[]
  landmarks: Landmarks | undefined
} {
  const everywhere: Listener[] = []
  const selecting: Selecting[] = []
  let landmarks: Landmarks | undefined
  for (let order = 0; order < edits.length; order++) {
    const edit = edits[order]
    if (edit.kind === 'insertion') {
      landmarks ??= new Landmarks(edit.wantsFragment)
      landmarks.add(edit.at, (offset) => inserted(edit, offset))
      continue
    }
    const { owner, selector } = edit
    const handlers = edit.kind === 'handlers' ? edit.handlers : edit.kind === 'set' ? setting(edit) : editing(edit)
    const concurrency = edit.kind === 'handlers' ? edit.concurrency : 1
    if (selector) selecting.push({ owner, handlers, order, concurrency, selector })
    else everywhere.push({ owner, handlers, order, concurrency })
  }
  return { everywhere, selecting, landmarks }
}

function inserted({ owner, html }: Insertion, offset: number): string {
  const octets = textToOctets(typeof html === 'string' ? html : html())
  owner.tally.matches++
  if (octets) owner.tally.changes++
  if (octets) owner.onEdit?.(() => ({ start: offset, end: offset, before: '', after: octets }))
  return octets
}

const setting = ({ attributes }: SetAttributes): HtmlHandlers => ({
  element(element) {
    for (const { 0: name, 1: value } of attributes) element.setAttribute(name, value)
  },
})

const editing = ({ selector, edit }: EditAttributes): HtmlHandlers => ({
  element(element) {
    const changes = AttributePicker.for(selector).changesTo(element, element.attributes, edit)
    for (const { 0: name, 1: value } of changes ?? []) {
      if (value === null) element.removeAttribute(name)
      else element.setAttribute(name, value)
    }
    return changes !== undefined
  },
})
