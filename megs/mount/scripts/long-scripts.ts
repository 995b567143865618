import type { HtmlText } from 'megway'
import type { TextTransform } from '../scan.ts'

/** To edit a script as one string takes some twenty times its size in memory. */
export const LONG_SCRIPT = 256 * 1024

/** Has a page's long inline scripts edited as files are: piece by piece, in a step that follows the HTML pass. */
export class LongScripts {
  readonly #open: () => TextTransform
  /** Stands before and after each such script, until the step takes it out. No page can hold it by chance. */
  #mark = ''
  #marksToCome = 0
  #editor: TextTransform | undefined
  #held = ''

  constructor(open: () => TextTransform) {
    this.#open = open
  }

  defer(script: HtmlText): void {
    this.#mark ||= `/*${crypto.randomUUID()}*/`
    this.#marksToCome += 2
    script.before(this.#mark).after(this.#mark)
  }

  readonly step: TextTransform = (chunk, last) => {
    if (!this.#marksToCome) return chunk
    const pieces = (this.#held + chunk).split(this.#mark)
    const rest = pieces.pop() as string
    let output = ''
    for (const piece of pieces) {
      output += this.#editor?.(piece, true) ?? piece
      this.#editor = this.#editor ? undefined : this.#open()
      this.#marksToCome--
    }
    // The next mark may have begun.
    const end = last || !this.#marksToCome ? rest.length : Math.max(0, rest.length - this.#mark.length)
    this.#held = rest.slice(end)
    return output + (this.#editor?.(rest.slice(0, end), last) ?? rest.slice(0, end))
  }
}
