import { memoized } from '../../../core/memoized.ts'
import type { HtmlStep, Owner, Splicer } from '../../plan/steps.ts'
import type { Transfer } from '../../stream/transfer.ts'
import type { AttributeEdit, HtmlElement, TagWithAttributes } from '../handlers.ts'
import { type Change, StartTag, spelt } from '../parse/start-tag.ts'
import type { Selector } from '../select/selector.ts'
import { AttributePicker } from './attribute-picker.ts'
import { HOLDS_TEXT, TAG } from './picked-tags.ts'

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

  function edited(element: TagWithAttributes, name: string, value: string): string | null {
    const result = picker.picks(element.tagName, name, value) ? edit(value, name, element) : value
    if (typeof result === 'string' || result === null) return result
    throw new TypeError(`an edit of the attribute "${name}" must return a string or null`)
  }

  function changesTo(element: TagWithAttributes, attributes: [string, string][]): Change[] {
    const changes: Change[] = []
    for (let at = 0; at < attributes.length; at++) {
      const { 0: name, 1: value } = attributes[at]
      const result = edited(element, name, value)
      if (result !== value) changes.push([name, result])
    }
    return changes
  }

  function element(element: HtmlElement): void {
    for (const [name, value] of changesTo(element, element.attributes)) {
      if (value === null) element.removeAttribute(name)
      else element.setAttribute(name, value)
    }
  }

  function editAll(markup: string, start: number, output: Splicer): SkimmedTag {
    const tag = new SkimmedTag(markup.slice(start, endOf(TAG, markup, start)))
    const changes = tag.tagName ? changesTo(tag, tag.startTag.entries()) : []
    if (changes.length) output.replace(start, start + tag.octets.length, tag.startTag.render(undefined, changes))
    return tag
  }

  function editSingle(found: RegExpExecArray, output: Splicer): SkimmedTag {
    const { 0: octets, 1: tagName, 2: attribute, 3: writtenName, 4: double, 5: single, 6: bare, 7: rest, index } = found
    const tag = new SkimmedTag(octets, tagName)
    const name = writtenName.toLowerCase()
    const value = double ?? single ?? bare
    const result = edited(tag, name, value)
    const end = index + octets.length - rest.length
    if (result === null) output.replace(index, index + octets.length, tag.startTag.render(undefined, [[name, null]]))
    else if (result !== value) output.replace(end - attribute.length, end, spelt(writtenName, result))
    return tag
  }

  function editFrom(markup: string, from: number, output: Splicer): void {
    const { between, single } = picker.tags
    for (let at = endOf(between, markup, from); at < markup.length; at = endOf(between, markup, at)) {
      single.lastIndex = at
      const found = single.exec(markup)
      const { tagName, octets } = found ? editSingle(found, output) : editAll(markup, at, output)
      at += octets.length
      if (HOLDS_TEXT.includes(tagName)) at = endOf(endTagOf(tagName), markup, at)
    }
  }

  return {
    handlers: { element },
    editSkimmed(markup, from, output) {
      try {
        if (!owner.dropped) transfer.callStep(() => editFrom(markup, from, output))
      } catch (error) {
        owner.failed(error)
        owner.dropped = true
      }
    },
  }
}

const endTagOf = /* @__PURE__ */ memoized((name) => new RegExp(`</${name}>`, 'gi'))

function endOf(pattern: RegExp, markup: string, from: number): number {
  pattern.lastIndex = from
  if (!pattern.test(markup)) throw new Error('skimmed markup is not plain')
  return pattern.lastIndex
}

/** A tag that is parsed only if someone asks for its attributes. An end tag has no name. */
class SkimmedTag implements TagWithAttributes {
  readonly tagName: string
  readonly octets: string
  #startTag: StartTag | undefined

  constructor(octets: string, name = /^<([\w:-]*)/.exec(octets)?.[1] ?? '') {
    this.tagName = name.toLowerCase()
    this.octets = octets
  }

  get startTag(): StartTag {
    this.#startTag ??= new StartTag(this.octets, this.tagName.length)
    return this.#startTag
  }

  getAttribute(name: string): string | null {
    return this.startTag.get(name.toLowerCase())
  }
}
