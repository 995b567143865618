import type { AttributeSelector } from 'css-what'
import {
  ATTRIBUTE_NAME,
  ATTRIBUTE_NAME_END,
  ATTRIBUTE_VALUE,
  COMMENT,
  escaped,
  REST_OF_TAG,
  SPACE,
  TAG_NAME_END,
} from './plain-markup.ts'

/** Sticky expressions that find the tags with picked attributes, in markup that the skimmer has found to be plain. */
export interface PickedTags {
  /** Goes to the next tag that may have one, or that starts an element of text. */
  between: RegExp
  /**
   * A start tag with only one that may be picked, and nothing in that to decode. The groups are the tag's name, the
   * attribute, its name, its value in each way of quoting, and the rest of the tag.
   */
  single: RegExp
}

/** The elements that the skimmer passes over whose content is text, and so holds no tags. */
export const HOLDS_TEXT = ['script', 'style', 'iframe', 'textarea', 'title']
export const TAG = /* @__PURE__ */ new RegExp(`</?${REST_OF_TAG}`, 'iy')

/** ASCII that a page can write only as itself, or with a reference other than `&amp;`. */
const PRINTABLE = /^[!-%'-~]+$/

const anyOf = (texts: string[]): string => [...new Set(texts)].map(escaped).join('|') || '[]'

export function pickedTags(tests: readonly AttributeSelector[]): PickedTags {
  const byValue = tests.filter(({ name, value }) => name === '*' && PRINTABLE.test(value))
  const named = tests.filter((test) => !byValue.includes(test)).map(({ name }) => name)
  const names = named.every((name) => name !== '*' && PRINTABLE.test(name)) ? anyOf(named) : ATTRIBUTE_NAME
  const values = (atStart: boolean): string =>
    anyOf(byValue.filter(({ action }) => (action === 'start') === atStart).map(({ value }) => value))
  // From after the `=`: a value that a test may hold for, if need be once its references are decoded.
  const mayMatch = `["']?(?:${values(true)})|(?:"[^"]*?|'[^']*?|[^\\t\\n\\f\\r "'>]*?)(?:${values(false)}|&(?!amp;))`
  const unpicked = `(?!(?:${names})${ATTRIBUTE_NAME_END})${ATTRIBUTE_NAME}(?:=(?!${mayMatch})${ATTRIBUTE_VALUE})?`
  const others = `(?:${SPACE}+${unpicked})*${SPACE}*`
  const holdsText = `(?:${HOLDS_TEXT.join('|')})${TAG_NAME_END}`
  const asWritten = `"([^"&\\x80-\\xff]*)"|'([^'&\\x80-\\xff]*)'|([^\\t\\n\\f\\r "'>&\\x80-\\xff]+)(?=${SPACE}|>)`
  return {
    between: new RegExp(`[^<]*(?:<(?:${COMMENT}|(?!${holdsText})/?[\\w:-]+${others}/?>)[^<]*)*`, 'iy'),
    single: new RegExp(
      `<([\\w:-]+)${others}(?<=${SPACE})(?=[\\w:.-]+=)((${names})=(?:${asWritten}))(${others}/?>)`,
      'iy',
    ),
  }
}
