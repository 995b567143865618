import { changedAttributes, changeOfAttribute } from './changes.ts'
import { after, before, type Hook, hook, type Realm } from './dom.ts'
import { pageOf } from './pages.ts'
import { lend, lendTree } from './paint.ts'
import { PAINTED_ATTRIBUTES } from './paint-element.ts'

/** The classes with a property that stands for a painted attribute. */
const REFLECTING =
  'Element HTMLElement HTMLImageElement HTMLAreaElement HTMLInputElement HTMLTextAreaElement HTMLOptionElement HTMLOptGroupElement HTMLTrackElement HTMLMetaElement'

function originalAttribute(element: Element, name: string, shown: unknown): unknown {
  const change = changeOfAttribute(element, name)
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

export function hookAttributes(realm: Realm): void {
  const { prototype } = realm.Element
  const readingByName = after((shown, element, args) => originalAttribute(element, args[args.length - 1], shown))
  hook(prototype, 'getAttribute getAttributeNS', 'value', readingByName)
  const writingByName = (index: number): Hook =>
    before((element, args) => changeOfAttribute(element, args[index]) && lendAttributes(element))
  hook(prototype, 'setAttribute removeAttribute toggleAttribute', 'value', writingByName(0))
  hook(prototype, 'setAttributeNS removeAttributeNS', 'value', writingByName(1))
  hook(
    prototype,
    'hasAttribute',
    'value',
    after((has, element, [name]) => has && !changeOfAttribute(element, name)?.isAdded),
  )

  const writing = before(lendAttributes)
  for (const kind of REFLECTING.split(' ')) {
    const { prototype } = realm[kind as 'Element']
    for (const name of PAINTED_ATTRIBUTES) {
      const property = name === 'value' ? 'value defaultValue' : name.replace(/-(.)/, (_, first) => first.toUpperCase())
      hook(prototype, property, 'set', writing)
      hook(
        prototype,
        property,
        'get',
        after((shown, element) => changeOfAttribute(element, name)?.original ?? shown),
      )
    }
  }
  // With another type or with a name, a button's value becomes data.
  hook(realm.HTMLInputElement.prototype, 'name type', 'set', writing)
  // Without a label, an option gives its text.
  hook(realm.HTMLOptionElement.prototype, 'label', 'get', (native, option) =>
    option.hasAttribute('label') ? native.call(option) : option.text,
  )

  for (const { prototype } of [realm.Element, realm.Document, realm.DocumentFragment]) {
    hook(prototype, 'querySelector querySelectorAll matches closest', 'value', searching)
  }
}
