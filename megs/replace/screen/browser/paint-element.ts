import { DESCRIBING_META, ORIGINAL_CONTENT } from '../settings.ts'
import { changedAttributes, changeOf, originalOf, restore, show } from './changes.ts'
import { closest, matches, removeAttribute, setAttribute, shownAttribute } from './dom.ts'
import { willWrite } from './observers.ts'
import { attributes, editors } from './pages.ts'
import type { Wording } from './wording.ts'

/** Attributes that are shown on some elements only. */
const SHOWN_ON: Record<string, string | undefined> = {
  // A style sheet's title decides whether it applies.
  title: ':not(style,link[rel~=stylesheet i])',
  // A submit button with a name sends its value to the origin.
  value: 'input:is([type=button i],[type=reset i],[type=submit i]:not([name]))',
  content: DESCRIBING_META,
}

export const PAINTED_ATTRIBUTES = [...attributes, 'value', 'content']

/** The elements that `paintElement` may have work on. */
export const PAINTED_ELEMENTS = `${attributes.map((name) => `[${name}]`)},input,meta,option`

export function paintElement(element: Element, wording: Wording): void {
  if (element.localName === 'meta') takeServersChange(element)
  const changed = changedAttributes(element)
  for (const name of element.getAttributeNames()) {
    if (!PAINTED_ATTRIBUTES.includes(name)) continue
    const attribute = changed.find((each) => each.name === name)
    if (attribute && changeOf(attribute)?.isAdded) {
      restore(attribute)
      continue
    }
    const edits = wording(attribute ? originalOf(attribute) : (shownAttribute(element, name) as string))
    if (edits.length && isShown(element, name)) show(element.getAttributeNode(name) as Attr, edits)
    else if (attribute) restore(attribute)
  }
  if (element.localName === 'option') labelOption(element as HTMLOptionElement, wording)
}

/** An editor's own placeholder is shown. The attributes of what it holds are its data. */
function isShown(element: Element, name: string): boolean {
  const selector = SHOWN_ON[name]
  const parent = element.parentElement
  return (!selector || matches(element, selector)) && !(parent && closest(parent, editors))
}

/** The text of an option without a value is what its form sends. So that stays, and a label is shown in its place. */
function labelOption(option: HTMLOptionElement, wording: Wording): void {
  if (!matches(option, 'select :not([value],[label])')) return
  const edits = wording(option.text)
  if (!edits.length || !isShown(option, 'label')) return
  willWrite()
  setAttribute(option, 'label', option.text)
  show(option.getAttributeNode('label') as Attr, edits, true)
}

/** Puts back what the server has changed for crawlers. It is then painted like all else, and reads as the original. */
function takeServersChange(meta: Element): void {
  const original = shownAttribute(meta, ORIGINAL_CONTENT)
  if (original === null) return
  willWrite()
  setAttribute(meta, 'content', original)
  removeAttribute(meta, ORIGINAL_CONTENT)
}
