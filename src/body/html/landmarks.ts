import { LANDMARKS, type Landmark } from './handlers.ts'
import type { Tag } from './tags.ts'

const [HEAD_START, HEAD_END, BODY_START, BODY_END] = [1, 2, 3, 4]

/** Finds the starts and ends of head and body, also where a page leaves their tags out. Each passes once. */
export class Landmarks {
  readonly #content = LANDMARKS.map((): (() => string)[] => [])
  #passed = 0

  add(at: Landmark, octets: () => string): void {
    this.#content[LANDMARKS.indexOf(at)].push(octets)
  }

  /** Whether text outside any element would start the body. */
  get beforeBody(): boolean {
    return this.#passed < BODY_START
  }

  /** What goes in front of a start tag that is a child of the document, html or head. */
  beforeStartTag({ name, belongsInHead }: Tag): string {
    if (name === 'html' || name === 'head') return ''
    return this.#passTo(belongsInHead ? HEAD_START : name === 'body' ? HEAD_END : BODY_START)
  }

  afterStartTag({ name }: Tag): string {
    return name === 'head' ? this.#passTo(HEAD_START) : name === 'body' ? this.#passTo(BODY_START) : ''
  }

  beforeEndTag({ name }: Tag): string {
    return name === 'head' ? this.#passTo(HEAD_END) : name === 'body' || name === 'html' ? this.atEnd() : ''
  }

  beforeText(): string {
    return this.#passTo(BODY_START)
  }

  atEnd(): string {
    return this.#passTo(BODY_END)
  }

  #passTo(landmark: number): string {
    let content = ''
    while (this.#passed < landmark) for (const octets of this.#content[this.#passed++]) content += octets()
    return content
  }
}
