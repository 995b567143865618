import type { AttributeSelector } from 'css-what'
import { memoized } from '../../../core/memoized.ts'
import type { DescribeEdit } from '../../owner.ts'
import type { Transfer } from '../../stream/transfer.ts'
import type { Output } from '../edit/output.ts'
import type { EditAttributes } from '../edits.ts'
import type { TagWithAttributes } from '../handlers.ts'
import { type Change, StartTag, spelt } from '../parse/start-tag.ts'
import { AttributePicker } from '../select/attribute-picker.ts'
import {
  attributeBut,
  attributesThatMayPass,
  COMMENT,
  escaped,
  SPACE,
  TAG_NAME_END,
  tagWithout,
} from './plain-markup.ts'
import { endOfMatch, type Shortcut } from './skimmer.ts'

// Editing attributes one by one needs no tree. So in markup that the skimmer has found to be plain, regular expressions
// find the tags, and neither the tokenizer nor the selectors see them.

/** Sticky expressions. */
export interface PickingPatterns {
  /** Goes to the next tag that may have a picked attribute, or that starts an element of text. */
  between: RegExp
  /**
   * A start tag with only one attribute that may be picked, and nothing in that to decode. The groups are the tag's
   * name, the attribute, its name, its value in each way of quoting, and the rest of the tag.
   */
  single: RegExp
}

/** The skimmed elements whose content is text, and so holds no tags. */
const HOLDS_TEXT = ['script', 'style', 'iframe', 'textarea', 'title']
const ANY_TAG = new RegExp(`</?${tagWithout([])}`, 'iy')
const endTagOf = memoized((name) => new RegExp(`</${name}>`, 'gi'))

export function pickingPatterns(tests: readonly AttributeSelector[]): PickingPatterns {
  // Of a repeated name only the first counts, so a named attribute is looked at whatever its value.
  const picked = attributesThatMayPass(tests.map((test) => (test.name === '*' ? test : { ...test, value: '' })))
  const named = tests.flatMap(({ name }) => (/^[\w:.-]+$/.test(name) ? escaped(name) : [])).join('|') || '[]'
  const others = `${attributeBut(picked)}*${SPACE}*`
  const asWritten = `"([^"&\\x80-\\xff]*)"|'([^'&\\x80-\\xff]*)'|([^\\t\\n\\f\\r "'>&\\x80-\\xff]+)(?=${SPACE}|>)`
  return {
    between: new RegExp(
      `[^<]*(?:<(?:${COMMENT}|(?!(?:${HOLDS_TEXT.join('|')})${TAG_NAME_END})/?${tagWithout(picked)})[^<]*)*`,
      'iy',
    ),
    single: new RegExp(`<([\\w:-]+)${others}(?<=${SPACE})((${named})=(?:${asWritten}))(${others}/?>)`, 'iy'),
  }
}

export function editingAttributes(
  { between, single }: PickingPatterns,
  { selector, edit, owner }: EditAttributes,
  transfer: Transfer,
): Shortcut {
  const picker = AttributePicker.for(selector)

  /** Counts the tag as a handler's call would be counted. */
  function changesTo(tag: SkimmedTag, attributes: [string, string][], start: number): Change[] {
    const changes = picker.changesTo(tag, attributes, edit)
    if (!changes) return []
    owner.tally.matches++
    if (!changes.length) return changes
    owner.tally.changes++
    owner.onEdit?.(tag.describe(start, changes))
    return changes
  }

  function editAll(markup: string, start: number, output: Output): SkimmedTag {
    const tag = new SkimmedTag(markup.slice(start, endOfPlain(ANY_TAG, markup, start)))
    const changes = tag.tagName ? changesTo(tag, tag.startTag.entries(), output.base + start) : []
    if (changes.length) output.replace(start, start + tag.octets.length, tag.startTag.render(undefined, changes))
    return tag
  }

  function editSingle(found: RegExpExecArray, output: Output): SkimmedTag {
    const { 0: octets, 1: tagName, 2: attribute, 3: name, 4: double, 5: single, 6: bare, 7: rest, index } = found
    const tag = new SkimmedTag(octets, tagName)
    const changes = changesTo(tag, [[name.toLowerCase(), double ?? single ?? bare]], output.base + index)
    if (!changes.length) return tag
    const value = changes[0][1]
    const end = index + octets.length - rest.length
    if (value === null) output.replace(index, index + octets.length, tag.startTag.render(undefined, changes))
    else output.replace(end - attribute.length, end, spelt(name, value))
    return tag
  }

  function editFrom(markup: string, from: number, output: Output): void {
    for (let at = endOfMatch(between, markup, from); at < markup.length; at = endOfMatch(between, markup, at)) {
      single.lastIndex = at
      const found = single.exec(markup)
      const { tagName, octets } = found ? editSingle(found, output) : editAll(markup, at, output)
      at += octets.length
      if (HOLDS_TEXT.includes(tagName)) at = endOfPlain(endTagOf(tagName), markup, at)
    }
  }

  return {
    editStretch(markup, from, output) {
      try {
        if (!owner.dropped) transfer.callStep(() => editFrom(markup, from, output))
      } catch (error) {
        owner.failed(error)
        owner.dropped = true
      }
    },
  }
}

function endOfPlain(pattern: RegExp, markup: string, from: number): number {
  const end = endOfMatch(pattern, markup, from)
  if (end === from) throw new Error('skimmed markup is not plain')
  return end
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

  /** `start` is its place in the page. */
  describe(start: number, changes: Change[]): DescribeEdit {
    const { octets: before, startTag } = this
    return () => ({ start, end: start + before.length, before, after: startTag.render(undefined, changes) })
  }

  getAttribute(name: string): string | null {
    return this.startTag.get(name.toLowerCase())
  }
}
