import { StartTag } from '../parse/start-tag.ts'
import type { Element } from './frame.ts'

/** All that is open has to be matched again for each tag that adds something. */
export const MAX_MERGES = 16
const MAX_MERGED_LENGTH = 64 * 1024

/** A second `<html>` or `<body>` gives the first the attributes that it lacks. */
export class RepeatedTags {
  /** Each element's tag so far, so that it is parsed once. */
  readonly #tags = new Map<Element, StartTag>()
  #merges = 0

  adds(element: Element, source: string): boolean {
    const { name } = element.tag
    const own = this.#tags.get(element) ?? new StartTag(element.source || `<${name}>`, name.length)
    this.#tags.set(element, own)
    return new StartTag(source, name.length).entries().some(([attribute]) => !own.has(attribute))
  }

  mayMerge(element: Element): boolean {
    return this.#merges < MAX_MERGES && element.source.length <= MAX_MERGED_LENGTH
  }

  merge(element: Element, source: string): void {
    const { name } = element.tag
    const opening = (element.source || `<${name}>`).slice(0, -1)
    const isUnset = /=[\t\n\f\r ]*$/.test(opening)
    element.source = `${opening}${isUnset ? '""' : ''} ${source.slice(name.length + 1)}`
    this.#tags.delete(element)
    this.#merges++
  }
}
