import type { ElementNode, NodeEvent, TransformPlugin } from '@mdream/js'
import { streamHtmlToMarkdown } from '@mdream/js/core'
import { LimitError } from 'megway/core'

const MAX_HELD = 2 * 1024 * 1024
/** The library takes some thirty bytes of memory for each character of a text that it is reading. */
const MAX_TEXT = 1024 * 1024
const ENTER = 0

/** The library, turned round: it pulls from a stream, and a step is pushed to. */
export class Converter {
  readonly #hooks: readonly TransformPlugin[]
  /** The list that the library looks at. */
  readonly #active: TransformPlugin[]
  /** The library's output, in pieces. It joins them all for each block. */
  #pieces: readonly string[] = []
  /** The input since it last finished a tag or a text. It does not go over a script twice, so that is left out. */
  #unfinished = 0
  /** The name of the script, style or other element of text that has just started. */
  #rawParent: string | undefined
  #endsInTag = false
  #input = Promise.withResolvers<string | undefined>()
  #caughtUp: PromiseWithResolvers<void> | undefined
  #output = ''

  constructor(hooks: readonly TransformPlugin[]) {
    this.#hooks = [{ beforeNodeProcess: (event, { buffer }) => void this.#note(event, buffer) }, ...hooks]
    this.#active = [...this.#hooks]
    this.#run().then(
      () => this.#caughtUp?.resolve(),
      (error) => this.#caughtUp?.reject(error),
    )
  }

  /** In characters: an unfinished tag or text, and the output of an open quotation, link, heading or code block. */
  get held(): number {
    return this.#pieces.reduce((sum, piece) => sum + piece.length, this.#unfinished)
  }

  /** `undefined` ends the page. */
  async convert(html: string | undefined): Promise<string> {
    if (html && this.#rawParent !== 'script') this.#unfinished += html.length
    await this.#give(html)
    if (html && !this.#unfinished) {
      // It lets go of what it has written only at the end of a read in which it has no hooks.
      this.#active.length = 0
      await this.#give('')
      this.#active.push(...this.#hooks)
    }
    if (html) this.#checkHeld(html)
    const converted = this.#output
    this.#output = ''
    return converted
  }

  #note({ type, node }: NodeEvent, pieces: readonly string[]): void {
    this.#pieces = pieces
    this.#unfinished = 0
    this.#rawParent = type === ENTER && node.tagHandler?.isNonNesting ? (node as ElementNode).name : undefined
  }

  #checkHeld(html: string): void {
    const angle = Math.max(html.lastIndexOf('<'), html.lastIndexOf('>'))
    if (angle >= 0) this.#endsInTag = !this.#rawParent && /^<[a-z!]/i.test(html.substr(angle, 2))
    if (!this.#endsInTag && this.#unfinished > MAX_TEXT) throw new LimitError('one text for Markdown', MAX_TEXT)
    if (this.held > MAX_HELD) throw new LimitError('one part of a page for Markdown', MAX_HELD)
  }

  #give(html: string | undefined): Promise<void> {
    this.#caughtUp = Promise.withResolvers()
    this.#input.resolve(html)
    return this.#caughtUp.promise
  }

  async #run(): Promise<void> {
    // Only a reader, since a real stream would cost a hop for each block and could not say when it is waited on.
    const reader = {
      read: async (): Promise<{ done: boolean; value: string | undefined }> => {
        this.#caughtUp?.resolve()
        const value = await this.#input.promise
        this.#input = Promise.withResolvers()
        return { done: value === undefined, value }
      },
      releaseLock(): void {},
    }
    const stream = { getReader: () => reader } as unknown as ReadableStream<string>
    for await (const markdown of streamHtmlToMarkdown(stream, { hooks: this.#active })) this.#output += markdown
  }
}
