import type { AttributeSelector } from 'css-what'
import type { DescribeEdit } from '../../owner.ts'
import type { SetAttributes } from '../edits.ts'
import { spelt } from '../parse/start-tag.ts'
import { tagNamed } from '../parse/tags.ts'
import type { Compound } from '../select/candidate.ts'
import { ATTRIBUTE_NAME_END, attributeBut, escaped, SPACE, unless } from './plain-markup.ts'
import { endOfMatch, type Shortcut } from './skimmer.ts'
import { stopsFor } from './stops.ts'

// A rule that only adds attributes can meet hundreds of tags in a page, too many for a new isolate's interpreter. A stamp
// is a regular expression for the plainest of those tags, which ends where the new attributes go. Any other tag is left
// to the rule's handler.

export interface Stamp {
  /** Sticky, from a tag's `<` to the end of its last attribute. */
  pattern: RegExp
  /** The place of its edit among those of the pass. */
  order: number
}

const PLAIN_NAME = /^[a-z][a-z\d_:-]*$/
const QUOTED = `(?:"[^"<]*"|'[^'<]*')`

/** The stamp for the tags that `compound` matches, that lack all of `added`, and that none of `rivals` may match. */
export function stampPattern(compound: Compound, added: string[], rivals: readonly Compound[]): RegExp | undefined {
  const { name = '', attributes, hasPseudoClass } = compound
  const required = attributes.map(passing)
  if (hasPseudoClass || required.includes(undefined) || !added.length) return undefined
  if (![name, ...added].every((text) => PLAIN_NAME.test(text)) || tagNamed(name).setsContext) return undefined
  const stops = stopsFor(rivals.filter((rival) => [name, 'noscript', undefined].includes(rival.name)))
  const unwanted = [...added.map((text) => text + ATTRIBUTE_NAME_END), ...stops.attributes]
  const open = `<${unless(stops.tags)}`
  const tag = `${open}${name}${required.join('')}${attributeBut(unwanted, QUOTED)}{0,64}`
  const end = `${SPACE}*/?>`
  // A lazily loaded picture has a twin for browsers without scripts.
  const twin = name === 'img' ? `|${open}noscript>${SPACE}*${tag}(?=${end}${SPACE}*</noscript>)` : ''
  return new RegExp(`${tag}(?=${end})${twin}`, 'iy')
}

/** A look-ahead from a tag's name, which holds only if the tag passes `test` for certain. Of a repeated name, the first counts. */
function passing({ name, action, value }: AttributeSelector): string | undefined {
  const exactly = `="(?-i:${escaped(value)})`
  const endings: Record<string, string | undefined> = {
    exists: ATTRIBUTE_NAME_END,
    equals: `${exactly}"`,
    start: value && exactly,
  }
  if (!PLAIN_NAME.test(name) || !endings[action] || !/^[\w./:#-]*$/.test(value)) return undefined
  return `(?=${attributeBut([name + ATTRIBUTE_NAME_END])}*${SPACE}+${name}${endings[action]})`
}

/** `edits` has the edit of each stamp, by its `order`. */
export function stamping(stamps: readonly Stamp[], edits: readonly SetAttributes[]): Shortcut {
  const added: string[] = []
  return {
    takeTag(markup, at, output) {
      for (let index = 0; index < stamps.length; index++) {
        const { pattern, order } = stamps[index]
        const end = endOfMatch(pattern, markup, at)
        if (end === at) continue
        const { owner, attributes } = edits[order]
        if (owner.dropped) return end
        added[order] ??= attributes.map(([name, value]) => ` ${spelt(name, value)}`).join('')
        output.replace(end, end, added[order])
        owner.tally.matches++
        owner.tally.changes++
        owner.onEdit?.(insertion(output.base + end, added[order]))
        return end
      }
      return at
    },
  }
}

const insertion =
  (at: number, after: string): DescribeEdit =>
  () => ({ start: at, end: at, before: '', after })
