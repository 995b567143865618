import { type Token, Tokenizer } from './tokenizer.ts'
import type { TreeBuilder } from './tree/builder.ts'
import { MAX_ACTIVE } from './tree/formatting.ts'
import type { TreeNode } from './tree/tree-node.ts'

const NOSCRIPT_END = /<\/noscript[\t\n\f\r />]/gi
const NOT_SPACE = /[^\t\n\f\r ]/g

/** Joins the tokenizer to the tree builder: each has to be told what the other has seen. */
export class Parser<T> {
  readonly tokens = new Tokenizer()
  tree: TreeBuilder<T>
  /** Where the open noscript ends in this input. -1 until it is looked for. */
  #noscriptEnd = -1

  constructor(tree: TreeBuilder<T>) {
    this.tree = tree
  }

  feed(input: string, last: boolean): void {
    // Elements that are never closed would each keep a chunk of a long page.
    const { open, formatting } = this.tree
    for (let depth = open.top.depth; depth > 0 && open.all[depth].detach(); ) depth--
    for (const element of formatting.entries.slice(-MAX_ACTIVE)) element.detach()
    this.tokens.feed(input, last)
    this.#noscriptEnd = -1
  }

  /** The next token. Hand it to `start`, `end`, `text` or `other`. */
  next(wholeText: boolean): Token | undefined {
    const { tokens, tree } = this
    const { top } = tree.open
    // In a table, one letter moves a whole text in front of it.
    tokens.wholeText = wholeText || top.tag.holdsRows
    tokens.inForeign = top.namespace !== 'html' || tree.isXml
    let token = tokens.next()
    if (!tree.isXml && tree.open.innermost('noscript')) token = this.#withinNoscript(token)
    if (token === 'text' && !tokens.rawTag && tree.setsSpaceApart) {
      const letter = this.#firstLetter()
      if (letter > tokens.start) tokens.end = letter
    }
    return token
  }

  start(): TreeNode<T> {
    const { tokens, tree } = this
    const { tag } = tokens
    const element = tree.start(tag, tokens.input.slice(tokens.start, tokens.end), tokens.selfClosing)
    if (tag.content !== 'markup' && element.namespace === 'html' && element.origin === 'written' && !tree.isXml) {
      tokens.rawTag = tag
      tokens.rawInNoscript = tree.open.innermost('noscript') !== undefined
    }
    return element
  }

  end(): TreeNode<T> | undefined {
    return this.tree.end(this.tokens.tag)
  }

  /** Returns the element that the text goes into. */
  text(): TreeNode<T> {
    const { tree } = this
    const mayMatter = tree.open.top.tag.holdsRows || tree.setsSpaceApart || tree.mayTakeFrames
    return tree.text(mayMatter && this.#firstLetter() === this.tokens.end)
  }

  other(): void {
    const { input, start, end } = this.tokens
    if (this.tree.open.top.depth > 0 || input.substr(start, 9).toLowerCase() !== '<!doctype') return
    this.tree.doctype(input.slice(start, end))
  }

  #firstLetter(): number {
    const { input, start, end } = this.tokens
    NOT_SPACE.lastIndex = start
    return NOT_SPACE.test(input) ? Math.min(NOT_SPACE.lastIndex - 1, end) : end
  }

  /** To a browser with scripts on, a noscript holds text, and ends at its end tag even inside a comment or a tag. */
  #withinNoscript(token: Token | undefined): Token | undefined {
    const { tokens } = this
    if (this.#noscriptEnd < tokens.start) {
      NOSCRIPT_END.lastIndex = tokens.start
      this.#noscriptEnd = NOSCRIPT_END.exec(tokens.input)?.index ?? Infinity
    }
    const end = this.#noscriptEnd
    if (end === Infinity || end === tokens.start || (token && tokens.end <= end)) return token
    tokens.end = end
    return token === 'text' || (!token && !tokens.resumption) ? 'text' : 'other'
  }
}
