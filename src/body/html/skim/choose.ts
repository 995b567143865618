import type { Transfer } from '../../stream/transfer.ts'
import type { EditAttributes, HtmlEdit, SetAttributes } from '../edits.ts'
import { AttributePicker } from '../select/attribute-picker.ts'
import type { Chain } from '../select/candidate.ts'
import { editingAttributes, pickingPatterns } from './attribute-edits.ts'
import { Skimmer, skimPatterns } from './skimmer.ts'
import { type Stamp, stamping, stampPattern } from './stamps.ts'
import { isFoundByTag, stopsFor } from './stops.ts'

// The one place that chooses how a pass's edits are made. Whatever it chooses, the page and the tallies come out the same.

/** Makes the skimmer for one pass. Its regular expressions serve every pass with the same selectors. */
type Choice = (edits: readonly HtmlEdit[], transfer: Transfer) => Skimmer | undefined

const MAX_CHOICES = 256
const choices = new Map<string, Choice>()

/** Nothing, where every token has to be read. */
export function skimmerFor(edits: readonly HtmlEdit[], transfer: Transfer): Skimmer | undefined {
  const key = JSON.stringify(edits.map(whatDecides))
  let choice = choices.get(key)
  if (!choice) {
    choice = choose(edits)
    if (choices.size >= MAX_CHOICES) choices.clear()
    choices.set(key, choice)
  }
  return choice(edits, transfer)
}

/** All that `choose` looks at. */
const whatDecides = (edit: HtmlEdit): unknown =>
  edit.kind !== 'insertion' && [edit.kind, edit.selector?.source, edit.owner.mandatory, namesAddedBy(edit)]

const namesAddedBy = (edit: HtmlEdit): string[] => (edit.kind === 'set' ? edit.attributes.map((pair) => pair[0]) : [])
const chainsOf = (edit: HtmlEdit): Chain[] => (edit.kind === 'insertion' ? [] : (edit.selector?.chains ?? []))

function choose(edits: readonly HtmlEdit[]): Choice {
  // Only one edit can take its attributes from a skimmed stretch, since the output is written in order.
  const picking = edits.findIndex(({ kind }) => kind === 'attributes')
  const others = edits.filter((_, order) => order !== picking)
  if (!others.every(allowsSkimming)) return () => undefined
  const firstsOf = (some: HtmlEdit[]): Chain => some.flatMap(chainsOf).map(([first]) => first)
  const compounds = others.flatMap(chainsOf).flat()
  const inside = compounds.every(isFoundByTag) ? stopsFor(compounds) : undefined
  const patterns = skimPatterns(stopsFor(firstsOf(others)), inside)
  if (picking >= 0) {
    const picked = pickingPatterns(AttributePicker.for((edits[picking] as EditAttributes).selector).tests)
    return (edits, transfer) =>
      new Skimmer(patterns, editingAttributes(picked, edits[picking] as EditAttributes, transfer))
  }
  const stamps = edits.flatMap((edit, order): Stamp[] => {
    const chains = chainsOf(edit)
    if (edit.kind !== 'set' || chains.some(({ length }) => length > 1)) return []
    const rivals = firstsOf(edits.filter((other) => other !== edit))
    return chains.flatMap(([compound]) => {
      const pattern = stampPattern(compound, namesAddedBy(edit), rivals)
      return pattern ? { pattern, order } : []
    })
  })
  return (edits) => new Skimmer(patterns, stamps.length ? stamping(stamps, edits as SetAttributes[]) : undefined)
}

/** Whether all that the edit needs can be told from the start tag that begins a match, and from what is inside that. */
function allowsSkimming(edit: HtmlEdit): boolean {
  if (edit.kind === 'handlers' && !edit.selector) return false
  return chainsOf(edit).every(
    (chain) =>
      isFoundByTag(chain[0]) &&
      !chain.some(({ counts, lateTest }) => counts || lateTest) &&
      // An unclosed <b> from the skimmed part would be opened again between a parent and its child, or match itself.
      chain.slice(1).every(({ combinator }) => combinator === 'descendant' && !edit.owner.mandatory),
  )
}
