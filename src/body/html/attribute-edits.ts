import { memoized } from '../../core/memoized.ts'
import type { HtmlStep, Owner, Splicer } from '../plan/steps.ts'
import type { Transfer } from '../stream/transfer.ts'
import type { AttributeEdit, HtmlElement, TagWithAttributes } from './handlers.ts'
import { AttributePicker } from './select/attribute-picker.ts'
import { TAG } from './select/picked-tags.ts'
import type { Selector } from './select/selector.ts'
import { type Change, StartTag, spelt } from './start-tag.ts'
import { tagNamed } from './tags.ts'

/**
 * A step that edits attributes one by one. That needs no tree, so in skimmed markup it finds its tags with regular
 * expressions, and neither the tokenizer nor the selectors see them. Elsewhere it is a handler like any other.
 */
export function attributeEdits(
  selector: Selector,
  edit: AttributeEdit,
  owner: Owner,
  transfer: Transfer,
): Pick<HtmlStep, 'handlers' | 'editSkimmed'> {
  const picker = AttributePicker.for(selector)

  function changesTo(element: TagWithAttributes, attributes: [string, string][]): Change[] {
    const changes: Change[] = []
    for (let at = 0; at < attributes.length; at++) {
      const { 0: name, 1: value } = attributes[at]
      const edited = picker.picks(element.tagName, name, value) ? edit(value, name, element) : value
      if (edited !== value) changes.push([name, edited])
    }
    return changes
  }

  function element(element: HtmlElement): void {
    for (const [name, value] of changesTo(element, element.attributes)) {
      if (value === null) element.removeAttribute(name)
      else element.setAttribute(name, value)
    }
  }

  function editTag(tag: SkimmedTag, output: Splicer): void {
    const { startTag, start } = tag
    const changes = changesTo(tag, startTag.entries())
    if (changes.length) output.replace(start, start + startTag.octets.length, startTag.render(undefined, changes))
  }

  /** Returns where to go on from. */
  function editAt(markup: string, start: number, output: Splicer): number {
    const { single } = picker.tags
    single.lastIndex = start
    const found = single.exec(markup)
    if (!found && markup[start + 1] === '/') return endOf(TAG, markup, start)
    const tag = new SkimmedTag(markup, start, found?.[2])
    const end = endOf(TAG, markup, start)
    if (!found) editTag(tag, output)
    else {
      const name = found[3].toLowerCase()
      const value = found[4] ?? found[5] ?? found[6]
      const edited = picker.picks(tag.tagName, name, value) ? edit(value, name, tag) : value
      if (edited === null) output.replace(start, end, tag.startTag.render(undefined, [[name, null]]))
      else if (edited !== value)
        output.replace(start + found[1].length, start + found[0].length, spelt(found[3], edited))
    }
    return tagNamed(tag.tagName).content === 'markup' ? end : endOfText(markup, end, tag.tagName)
  }

  return {
    handlers: { element },
    editSkimmed(markup, from, output) {
      const { between } = picker.tags
      try {
        transfer.callStep(() => {
          let at = owner.dropped ? markup.length : endOf(between, markup, from)
          while (at < markup.length) at = endOf(between, markup, editAt(markup, at, output))
        })
      } catch (error) {
        owner.failed(error)
        owner.dropped = true
      }
    },
  }
}

const endTagOf = /* @__PURE__ */ memoized((name) => new RegExp(`</${name}>`, 'gi'))
const endOfText = (markup: string, from: number, name: string): number => endOf(endTagOf(name), markup, from)

function endOf(pattern: RegExp, markup: string, from: number): number {
  pattern.lastIndex = from
  if (!pattern.test(markup)) throw new Error('skimmed markup is not plain')
  return pattern.lastIndex
}

const NAME = /<[\w:-]+/y

/** A start tag that is parsed only if someone asks for its attributes. */
class SkimmedTag implements TagWithAttributes {
  readonly tagName: string
  readonly start: number
  readonly #markup: string
  #startTag: StartTag | undefined

  constructor(markup: string, start: number, name = markup.slice(start + 1, endOf(NAME, markup, start))) {
    this.tagName = name.toLowerCase()
    this.start = start
    this.#markup = markup
  }

  get startTag(): StartTag {
    this.#startTag ??= new StartTag(
      this.#markup.slice(this.start, endOf(TAG, this.#markup, this.start)),
      this.tagName.length,
    )
    return this.#startTag
  }

  getAttribute(name: string): string | null {
    return this.startTag.get(name.toLowerCase())
  }
}
