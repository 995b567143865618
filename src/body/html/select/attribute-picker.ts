import type { AttributeSelector } from 'css-what'
import type { AttributeEdit, TagWithAttributes } from '../handlers.ts'
import { type Change, isAttributeName } from '../parse/start-tag.ts'
import { comparisons, isCaseless } from './attribute-test.ts'
import type { Selector } from './selector.ts'

type TagTest = AttributeSelector & { tag: string | undefined }

const known = new WeakMap<Selector, AttributePicker>()

/** Reads a selector as a choice of attributes: `form[action]` picks the `action` of each form. */
export class AttributePicker {
  readonly tests: TagTest[]
  /** By the attribute's name in lower case. `*` stands for any. */
  readonly #byName: Map<string, TagTest[]>

  /** Throws a SyntaxError for a selector that cannot be read so. */
  static for(selector: Selector): AttributePicker {
    let picker = known.get(selector)
    if (picker) return picker
    picker = new AttributePicker(selector)
    known.set(selector, picker)
    return picker
  }

  private constructor({ chains }: Selector) {
    this.tests = chains.map((chain) => {
      const { name: tag, attributes, hasPseudoClass } = chain[0]
      if (chain.length > 1 || hasPseudoClass || attributes.length !== 1)
        throw new SyntaxError('each selector must name one attribute and no more, as [href] and form[action] do')
      return { ...attributes[0], name: attributes[0].name.toLowerCase(), ignoreCase: isCaseless(attributes[0]), tag }
    })
    this.#byName = Map.groupBy(this.tests, ({ name }) => name)
  }

  /** What `edit` changes among a tag's attributes. Nothing, if none of them is picked. */
  changesTo(tag: TagWithAttributes, attributes: [string, string][], edit: AttributeEdit): Change[] | undefined {
    let changes: Change[] | undefined
    for (let at = 0; at < attributes.length; at++) {
      const { 0: name, 1: value } = attributes[at]
      if (!this.#picks(tag.tagName, name, value)) continue
      const result = edit(value, name, tag)
      if (typeof result !== 'string' && result !== null)
        throw new TypeError(`an edit of the attribute "${name}" must return a string or null`)
      changes ??= []
      if (result !== value) changes.push([name, result])
    }
    return changes
  }

  #picks(tag: string, name: string, value: string): boolean {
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
