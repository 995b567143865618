import type { Compound } from '../select/candidate.ts'
import { attributeBut, attributesThatMayPass, SPACE, TAG_NAME_END } from './plain-markup.ts'

/** Regular expressions for the start tags that a selector may match, at which skimming has to stop. */
export interface Stops {
  /** Each from after the `<`. */
  tags: string[]
  /** For selectors that name no element: the attributes that make any tag a stop. */
  attributes: string[]
}

/** A browser makes these where a page leaves them out, so no tag shows where they start. */
const MAY_BE_IMPLIED = /^(?:tbody|tr|colgroup)$/

/** Whether each element that it matches can be found by its start tag alone. */
export function isFoundByTag({ name, attributes }: Compound): boolean {
  return attributes.length > 0 || (name !== undefined && /^[\w:-]+$/.test(name) && !MAY_BE_IMPLIED.test(name))
}

/** `compounds` are all `isFoundByTag`. Of a compound's attributes only the first is looked at. */
export function stopsFor(compounds: readonly Compound[]): Stops {
  const stops: Stops = { tags: [], attributes: [] }
  const byName = Map.groupBy(compounds, ({ name = '' }) => (/^[\w:-]+$/.test(name) ? name : ''))
  for (const [name, named] of byName) {
    const tests = named.map(({ attributes }) => attributes[0])
    if (!name) stops.attributes = attributesThatMayPass(tests)
    else if (!tests.every(Boolean)) stops.tags.push(name + TAG_NAME_END)
    else stops.tags.push(`${name}${attributeBut([])}*?${SPACE}+(?:${attributesThatMayPass(tests).join('|')})`)
  }
  return stops
}
