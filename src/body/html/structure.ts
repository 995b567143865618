import type { OpenElements } from './open-elements.ts'
import { describeTag, type Tag } from './tags.ts'

const [HTML, HEAD, BODY, TBODY, TR] = ['html', 'head', 'body', 'tbody', 'tr'].map((name) => describeTag(name, name))

/** The elements that a browser adds to a page which leaves them out, and the tags that it ignores as repeats. */
export class Structure {
  readonly #open: OpenElements<unknown>
  /** For each of html, head and body that the page has written: how many repeats of it are open. */
  readonly #written = new Map<string, number>()
  #pastHead = false

  constructor(open: OpenElements<unknown>) {
    this.#open = open
  }

  /** As when an e-mail is quoted whole inside a page, or a form stands inside a form. */
  isRepeat({ name }: Tag): boolean {
    if (name === 'form') return this.#open.isInside('form')
    if (name !== 'html' && name !== 'head' && name !== 'body') return false
    const repeats = this.#written.get(name)
    this.#written.set(name, repeats === undefined ? 0 : repeats + 1)
    return repeats !== undefined
  }

  endsRepeat({ name }: Tag): boolean {
    const repeats = name.length === 4 && this.#written.get(name)
    if (repeats) this.#written.set(name, repeats - 1)
    return !!repeats
  }

  /** The next element that has to be opened before `tag` can be. */
  impliedBefore({ name, belongsInHead }: Tag): Tag | undefined {
    const parent = this.#open.top.tag.name
    if (parent === 'table') return name === 'tr' || name === 'td' || name === 'th' ? TBODY : undefined
    if (parent === 'tbody') return name === 'td' || name === 'th' ? TR : undefined
    if (parent === '') return name === 'html' ? undefined : HTML
    if (parent !== 'html' || name === 'html' || name === 'head') return undefined
    const wasPastHead = this.#pastHead || this.#written.has('head')
    this.#pastHead = true
    if (name === 'body' || name === 'frameset') return undefined
    return !belongsInHead ? BODY : wasPastHead ? undefined : HEAD
  }
}
