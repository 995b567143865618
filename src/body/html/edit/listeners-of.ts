import type { HtmlStep } from '../../plan/steps.ts'
import { textToOctets } from '../../stream/octets.ts'
import type { Selecting } from '../select/selection.ts'
import { Landmarks } from './landmarks.ts'
import type { Listener } from './listeners.ts'

/** Sorts a pass's steps into those for the whole page, those with a selector, and insertions. */
export function listenersOf(steps: readonly HtmlStep[]): {
  everywhere: Listener[]
  selecting: Selecting[]
  landmarks: Landmarks | undefined
} {
  const everywhere: Listener[] = []
  const selecting: Selecting[] = []
  let landmarks: Landmarks | undefined
  for (const [order, step] of steps.entries()) {
    const { owner, selector, handlers, sets, editSkimmed, insert, concurrency = 1 } = step
    if (insert) {
      landmarks ??= new Landmarks(insert.wantsFragment)
      landmarks.add(insert.at, () => {
        const octets = textToOctets(typeof insert.html === 'string' ? insert.html : insert.html())
        owner.onEdit?.('', octets)
        return octets
      })
    } else if (selector) selecting.push({ owner, handlers, order, concurrency, selector, sets, editSkimmed })
    else everywhere.push({ owner, handlers, order, concurrency })
  }
  return { everywhere, selecting, landmarks }
}
