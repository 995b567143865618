import type { Landmark } from '../handlers.ts'
import type { Tag } from '../parse/tags.ts'
import type { ElementEditor, Span } from './element-editor.ts'
import type { Element } from './frame.ts'
import type { Landmarks } from './landmarks.ts'
import type { Output } from './output.ts'

const CLOSING = /(?:[\t\n\f\r ]+|<\/(?:body|html)[\t\n\f\r ]*>|<!--.*?-->)*/isy
const UNFINISHED = /<(?:\/[a-z]*[\t\n\f\r ]*|!-?|!--.*)?$/isy
const LONGEST_CLOSING = 64 * 1024

/**
 * The starts and ends of `html`, `head` and `body`. A browser keeps the body open past `</body>`, so the tree does too,
 * but that tag is still where people expect what goes at the end.
 */
export class PageEnds {
  readonly #landmarks: Landmarks | undefined
  readonly #output: Output
  readonly #editor: ElementEditor
  readonly #elements = new Map<string, Element>()
  /** How many of each are open besides the page's own, as when an e-mail is quoted whole. */
  readonly #repeats = new Map<string, number>()
  #input = ''
  #last = false
  /** Where the last run of end tags and comments stops, and if content follows it. Each `</body>` in a run asks again. */
  #closingEnd = -1
  #isFollowed = false

  constructor(landmarks: Landmarks | undefined, output: Output, editor: ElementEditor) {
    this.#landmarks = landmarks
    this.#output = output
    this.#editor = editor
  }

  feed(input: string, last: boolean): void {
    this.#input = input
    this.#last = last
    this.#closingEnd = -1
  }

  /** Whether nothing but end tags, comments and white space follows `from`. Nothing, while that is not yet known. */
  isEndOfPage(from: number): boolean | undefined {
    const input = this.#input
    if (from > this.#closingEnd) {
      CLOSING.lastIndex = from
      CLOSING.test(input)
      UNFINISHED.lastIndex = this.#closingEnd = CLOSING.lastIndex
      this.#isFollowed = this.#closingEnd < input.length && (this.#last || !UNFINISHED.test(input))
    }
    if (this.#isFollowed) return false
    return this.#last || (input.length - from > LONGEST_CLOSING ? false : undefined)
  }

  /** For each start tag, and each implied element, before its own output. */
  before(element: Element, offset: number): void {
    const { name } = element.tag
    if (element.depth > 2 || element.origin === 'ignored' || (name !== 'body' && name !== 'frameset')) return
    this.#insert(offset, 'head-end')
    if (name === 'frameset') this.#landmarks?.stop()
  }

  after(element: Element, offset: number): void {
    const { name } = element.tag
    if (name !== 'html' && name !== 'head' && name !== 'body') return
    if (element.origin !== 'implied') this.#repeats.set(name, (this.#repeats.get(name) ?? -1) + 1)
    if (element.origin === 'ignored' || element.depth > 2) return
    this.#elements.set(name, element)
    if (name === 'body' && element.origin === 'written') this.#landmarks?.sawBodyTag()
    if (name !== 'html') this.#insert(offset, name === 'head' ? 'head-start' : 'body-start')
  }

  closing(element: Element, offset: number): void {
    if (element === this.#elements.get('head')) this.#insert(offset, 'head-end')
  }

  /** The element that a repeated `<html>` or `<body>` adds its attributes to. */
  elementNamed(name: string): Element | undefined {
    return this.#elements.get(name)
  }

  /** Takes note of `</body>` or `</html>`, and tells whether it is the page's own. */
  isOwnEnd({ name }: Tag): boolean {
    const repeats = this.#repeats.get(name) ?? 0
    if (repeats) this.#repeats.set(name, repeats - 1)
    return !repeats
  }

  /** Writes what goes at the end of the body and, for `html`, of the page. `endTag` is what the input has in `span`. */
  end(name: string, span: Span, endTag: string): void {
    const { start } = span
    this.#insert(start, 'body-end')
    for (const ending of name === 'html' ? ['body', 'html'] : ['body']) {
      const element = this.#elements.get(ending)
      if (!element) continue
      if (ending === name) this.#editor.close(element, span, endTag)
      else this.#editor.close(element, { start, end: start }, '')
    }
  }

  #insert(offset: number, landmark: Landmark): void {
    const octets = this.#landmarks?.passTo(landmark, this.#output.base + offset)
    if (octets) this.#output.insert(offset, octets)
  }
}
