import type { AttributeSelector } from 'css-what'
import { memoized } from '../../../core/memoized.ts'
import { spelt } from '../parse/start-tag.ts'
import { tagNamed } from '../parse/tags.ts'
import type { Selecting } from '../select/selection.ts'
import { ATTRIBUTE_NAME_END, SPACE } from './plain-markup.ts'

/**
 * A rule that only adds attributes, as a regular expression. Such rules meet hundreds of tags in a page, too many for a
 * new isolate's interpreter. It takes only the plainest tags, and leaves any other to the rule's handler.
 */
export interface Stamp {
  /** Sticky, from a tag's `<` to the end of its last attribute. */
  tag: RegExp
  /** What goes there. With nothing, the match is only passed over. */
  octets: string
}

const NAME = /^[a-z][a-z\d_:-]*$/

const attributesBut = (names: string): string =>
  `(?:${SPACE}+(?!(?:${names})${ATTRIBUTE_NAME_END})[a-z\\d_:-]+(?:="[^"<]*"|='[^'<]*')?){0,64}`

/** `key` has the tag's name, the names that it must lack, and the beginning of each attribute that it must have. */
const tagFor = memoized((key) => {
  const [name, absent, ...present] = key.split(' ')
  const holds = present.map(
    (start) => `(?=${attributesBut(start.split(/[=[]/)[0])}${SPACE}+${start.replace(/\[$/, ATTRIBUTE_NAME_END)})`,
  )
  const tag = `<${name}${holds.join('')}${attributesBut(absent)}(?=${SPACE}*/?>`
  // A lazily loaded picture has a twin for browsers without scripts.
  return new RegExp(name === 'img' ? `${tag})|<noscript>${SPACE}*${tag}${SPACE}*</noscript>)` : `${tag})`, 'y')
})

const TWIN = /* @__PURE__ */ new RegExp(
  `<noscript>${SPACE}*<img${attributesBut('')}${SPACE}*/?>${SPACE}*</noscript>`,
  'y',
)

/** Passes over a `<noscript>` that holds only a plain `<img>`, unless one of `names` selects either. */
export const twinsAmong = (names: Set<string>): Stamp[] =>
  names.has('|img') || names.has('|noscript') ? [] : [{ tag: TWIN, octets: '' }]

function beginningOf({ name, action, value }: AttributeSelector): string | undefined {
  if (!NAME.test(name) || !/^[\w./:#-]*$/.test(value)) return undefined
  const written = `${name}="${value.replaceAll('.', '\\.')}`
  if (action === 'exists') return `${name}[`
  if (action === 'equals') return `${written}"`
  return action === 'start' && value ? written : undefined
}

/** For listeners whose selectors each look at one tag. */
export function stampsFor(listeners: readonly Selecting[]): Stamp[] {
  const names = listeners.flatMap(({ selector }) => selector.chains.map(([{ name }]) => name))
  return listeners.flatMap(({ owner, selector, sets }) => {
    if (!sets?.length || !sets.every(([name]) => NAME.test(name)) || owner.onEdit || names.includes('noscript'))
      return []
    return selector.chains.flatMap(([{ name = '', attributes }]) => {
      const present = attributes?.map(beginningOf)
      const isShared = names.indexOf(name) !== names.lastIndexOf(name)
      if (!NAME.test(name) || tagNamed(name).setsContext || isShared || !present?.every(Boolean)) return []
      const key = [name, sets.map(([name]) => name).join('|'), ...present].join(' ')
      return { tag: tagFor(key), octets: sets.map(([name, value]) => ` ${spelt(name, value)}`).join('') }
    })
  })
}
