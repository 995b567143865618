import { changedAttributes, changeOfAttribute } from './changes.ts'
import { after, before, type Hook, type Hooks } from './dom.ts'
import { pageOf } from './pages.ts'
import { lend, lendTree } from './paint.ts'
import { PAINTED_ATTRIBUTES } from './paint-element.ts'

/** The classes with a property that stands for a painted attribute. */
const REFLECTING =
  'Element HTMLElement HTMLImageElement HTMLAreaElement HTMLInputElement HTMLTextAreaElement HTMLOptionElement HTMLOptGroupElement HTMLTrackElement HTMLMetaElement'

function originalAttribute(shown: unknown, element: Element, args: string[]): unknown {
  const change = changeOfAttribute(element, args[args.length - 1])
  if (!change || change.shown !== shown) return shown
  return change.isAdded ? null : change.original
}

/** Before a write, so that observers and custom elements are told the old value that they know. */
function lendAttributes(element: Element): void {
  const changed = changedAttributes(element)
  if (changed.length) lend(changed)
}

const BY_VALUE = new RegExp(`\\[\\s*(?:${PAINTED_ATTRIBUTES.join('|')})\\W*=`, 'i')

/** A search by what an attribute holds has to find the originals. */
const searching: Hook = before((node: Node, [selector]) => {
  const isByValue = typeof selector === 'string' && BY_VALUE.test(selector)
  if (isByValue && pageOf(node)?.wording(selector).length) lendTree(node.getRootNode())
})

const writing = before(lendAttributes)
const writingByName = (index: number): Hook =>
  before((element, args) => changeOfAttribute(element, args[index]) && lendAttributes(element))

/** A hook for each painted attribute's property. */
function forProperties(hookFor: (attribute: string) => Hook): Record<string, Hook> {
  const propertyOf = (name: string): string =>
    name === 'value' ? 'value defaultValue' : name.replace(/-(.)/, (_, first) => first.toUpperCase())
  return Object.fromEntries(PAINTED_ATTRIBUTES.map((name) => [`${REFLECTING}: ${propertyOf(name)}`, hookFor(name)]))
}

export const ATTRIBUTE_HOOKS: Hooks = {
  get: {
    ...forProperties((name) => after((shown, element) => changeOfAttribute(element, name)?.original ?? shown)),
    // Without a label, an option gives its text.
    'HTMLOptionElement: label': after((label, option) => (option.hasAttribute('label') ? label : option.text)),
  },
  set: {
    ...forProperties(() => writing),
    // With another type or with a name, a button's value becomes data.
    'HTMLInputElement: name type': writing,
  },
  value: {
    'Element: getAttribute getAttributeNS': after(originalAttribute),
    'Element: hasAttribute': after((has, element, [name]) => has && !changeOfAttribute(element, name)?.isAdded),
    'Element: setAttribute removeAttribute toggleAttribute': writingByName(0),
    'Element: setAttributeNS removeAttributeNS': writingByName(1),
    'Element Document DocumentFragment: querySelector querySelectorAll matches closest': searching,
  },
}
