import { LANDMARKS, type Landmark } from '../handlers.ts'
import type { Tag } from '../parse/tags.ts'

/** Markup that a browser would still put in the head, were the body's start tag left out. */
const STAYS_IN_HEAD =
  /^[\t\n\f\r ]*<(?:!--|(?:script|style|link|meta|base|title|template|noscript|noframes)[\t\n\f\r />])/i
/** What a whole page starts with. */
const STARTS_PAGE = /^(?:html|head|body|title|meta|base|frameset)$/

/** The markup to insert at the starts and ends of head and body. Each is passed once, and in order. */
export class Landmarks {
  readonly #content = LANDMARKS.map((): ((offset: number) => string)[] => [])
  readonly #wantsFragment: () => boolean
  #passed = 0
  #decided = false
  #hasBodyTag = false

  /** `wantsFragment` tells whether a script asked for the document. */
  constructor(wantsFragment: () => boolean) {
    this.#wantsFragment = wantsFragment
  }

  add(at: Landmark, octets: (offset: number) => string): void {
    this.#content[LANDMARKS.indexOf(at)].push(octets)
  }

  /** The document's first doctype, tag or text tells whether it is a page. A fragment of one has no landmarks. */
  begin(first: Tag | 'doctype' | 'text'): void {
    if (this.#decided) return
    this.#decided = true
    const isPage = first === 'doctype' || (first !== 'text' && STARTS_PAGE.test(first.name))
    if (!isPage && ((first !== 'text' && first.isTablePart) || this.#wantsFragment())) this.stop()
  }

  sawBodyTag(): void {
    this.#hasBodyTag = true
  }

  /** For a page of frames, which has no body. */
  stop(): void {
    this.#passed = LANDMARKS.length
  }

  /** The markup for `landmark`, after that for any before it that the page has left out. `offset` is its place in the page. */
  passTo(landmark: Landmark, offset: number): string {
    let content = ''
    for (; this.#passed <= LANDMARKS.indexOf(landmark); this.#passed++) {
      const markup = this.#content[this.#passed].map((octets) => octets(offset)).join('')
      const inBody = LANDMARKS[this.#passed].startsWith('body')
      if (inBody && !this.#hasBodyTag && STAYS_IN_HEAD.test(markup)) content += '<body>'
      content += markup
      this.#hasBodyTag ||= inBody && markup !== ''
    }
    return content
  }
}
