import type { AttributeSelector } from 'css-what'
import { isAttributeName } from '../parse/start-tag.ts'
import { comparisons, isCaseless } from '../select/attribute-test.ts'
import type { Selector } from '../select/selector.ts'
import { type PickedTags, pickedTags } from './picked-tags.ts'

type TagTest = AttributeSelector & { tag: string | undefined }

const known = /* @__PURE__ */ new WeakMap<Selector, AttributePicker>()

/** Reads a selector as a choice of attributes: `form[action]` picks the `action` of each form. */
export class AttributePicker {
  readonly tags: PickedTags
  /** By the attribute's name in lower case. `*` stands for any. */
  readonly #byName: Map<string, TagTest[]>

  static for(selector: Selector): AttributePicker {
    const picker = known.get(selector) ?? new AttributePicker(selector)
    known.set(selector, picker)
    return picker
  }

  private constructor({ chains }: Selector) {
    const tests = chains.map((chain) => {
      const { name: tag, attributes } = chain[0]
      if (chain.length > 1 || attributes?.length !== 1)
        throw new SyntaxError('each selector must name one attribute and no more, as [href] and form[action] do')
      return { ...attributes[0], name: attributes[0].name.toLowerCase(), ignoreCase: isCaseless(attributes[0]), tag }
    })
    this.tags = pickedTags(tests)
    this.#byName = Map.groupBy(tests, ({ name }) => name)
  }

  picks(tag: string, name: string, value: string): boolean {
    if (passesAny(this.#byName.get(name), tag, value)) return true
    // Broken markup makes names that no edit could write again.
    return passesAny(this.#byName.get('*'), tag, value) && isAttributeName(name) && name === name.toLowerCase()
  }
}

function passesAny(tests: TagTest[] | undefined, tagName: string, actual: string): boolean {
  for (let at = 0; tests && at < tests.length; at++) {
    const { tag, action, value, ignoreCase } = tests[at]
    if (tag && tag !== tagName) continue
    const compare = comparisons[action]
    if (ignoreCase ? compare(actual.toLowerCase(), value.toLowerCase()) : compare(actual, value)) return true
  }
  return false
}
