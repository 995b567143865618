import { Tokenizer } from './tokenizer.ts'

/** A longer tag or comment goes by unseen. */
const MAX_UNFINISHED = 64 * 1024

/** Tokenizes a page as it streams, for work that needs no tree. */
export class TokenStream {
  readonly tokens = new Tokenizer()
  #unfinished = ''
  /** How much of `#unfinished` only stands for the start of a long token, which has gone by. */
  #sent = 0
  /** How many svg and math elements are open. */
  #foreign = 0

  /** Returns the page as far as its tokens are whole. `edit` may give a start tag another text. */
  write(chunk: string, last: boolean, edit?: (name: string, written: string) => string | undefined): string {
    const { tokens } = this
    const input = this.#unfinished + chunk
    let output = ''
    let copied = this.#sent
    tokens.feed(input, last)
    for (let token = tokens.next(); token; token = tokens.next()) {
      if (token === 'start' || token === 'end') this.#follow(token)
      if (token !== 'start') continue
      const edited = tokens.start >= this.#sent && edit?.(tokens.tag.name, input.slice(tokens.start, tokens.end))
      if (!edited) continue
      output += input.slice(copied, tokens.start) + edited
      copied = tokens.end
    }
    const isLong = input.length - tokens.end > MAX_UNFINISHED
    this.#unfinished = isLong ? tokens.resumption : input.slice(tokens.end)
    this.#sent = isLong ? this.#unfinished.length : tokens.end ? 0 : this.#sent
    return output + input.slice(copied, isLong ? input.length : tokens.end)
  }

  #follow(token: 'start' | 'end'): void {
    const { tokens } = this
    const { name, content, leavesForeign } = tokens.tag
    const isForeign = name === 'svg' || name === 'math'
    if (token === 'end') this.#foreign -= Number(isForeign && this.#foreign > 0)
    else if (leavesForeign) this.#foreign = 0
    else if (isForeign) this.#foreign += Number(!tokens.selfClosing)
    else if (content !== 'markup' && !this.#foreign) tokens.rawTag = tokens.tag
    tokens.inForeign = this.#foreign > 0
  }
}
