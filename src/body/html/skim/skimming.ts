import { Frame } from '../edit/frame.ts'
import type { Output } from '../edit/output.ts'
import type { Parser } from '../parse/parser.ts'
import { TreeBuilder } from '../parse/tree/builder.ts'
import { topPosition } from '../select/position.ts'
import { Backlog } from './backlog.ts'
import type { Skimmer } from './skimmer.ts'

/** Deeper than this, asking whether to skim would cost more than it saves. */
const MAX_DEPTH = 512

/**
 * Decides when a pass may skim. While it does, the parser has a partial tree, which holds only the selected element that
 * is open. If that is not enough to tell where the element ends, the pass catches up and goes on with the real tree.
 */
export class Skimming {
  readonly #parser: Parser<Frame>
  #skimmer: Skimmer | undefined
  #backlog: Backlog | undefined
  /** Where the parser's input starts in the page. */
  #base = 0

  constructor(parser: Parser<Frame>, skimmer: Skimmer | undefined) {
    this.#parser = parser
    this.#skimmer = skimmer
  }

  /** How much skimmed input is being kept. */
  get backlog(): number {
    return this.#backlog ? this.#backlog.end - this.#backlog.start : 0
  }

  /** The parser has used its input up to `end`, and will be given the rest again. */
  pause(end: number): void {
    this.#backlog?.extend(this.#parser.tokens.input, this.#base, end)
    this.#base += end
  }

  /** Keeps the frame of the element that starts at `offset`, should the real tree need it. */
  remember(offset: number, frame: Frame): void {
    this.#backlog?.frames.set(this.#base + offset, frame)
  }

  /** Moves the tokenizer past what need not be read. `isFollowing`: some open element's end matters. */
  skip(isFollowing: boolean, output: Output): void {
    const skimmer = this.#skimmer
    const { tokens, tree } = this.#parser
    const { top } = tree.open
    if (!skimmer || tokens.rawTag) return
    if (top.mode === 'head') {
      const { text, comments, position } = top.data
      if (top.depth === 2 && !text.length && !comments.length && !position?.withAncestors.some(Boolean))
        tokens.end = skimmer.skip('head', tokens.input, tokens.end, output)
      top.data.hasContent = true
    } else if (this.#backlog ? top.depth > 0 : isFollowing) tokens.end = skimmer.skipInside(this.#parser, output)
    else if (!this.#backlog) {
      if (!isOrdinary(tree)) return
      this.#begin()
      tokens.end = skimmer.skip('body', tokens.input, tokens.end, output)
    } else {
      // A formatting element that was left open will be opened again somewhere in what follows.
      if (tree.formatting.entries.length) this.catchUp(tokens.end)
      else {
        if (this.#backlog.frames.size) this.#backlog.frames.clear()
        tokens.end = skimmer.skip('body', tokens.input, tokens.end, output)
      }
    }
  }

  /** Stops skimming, and reads the backlog up to `offset` in the input. */
  catchUp(offset: number): void {
    const backlog = this.#backlog
    if (!backlog) return
    backlog.extend(this.#parser.tokens.input, this.#base, offset)
    backlog.replay()
    this.#parser.tree = backlog.tree
    this.#backlog = undefined
  }

  /** Catches up, and skims no more. */
  stop(): void {
    this.catchUp(0)
    this.#skimmer = undefined
  }

  #begin(): void {
    const parser = this.#parser
    const { open, body } = parser.tree
    const outside = new Frame(open.top.data)
    outside.position = open.top.data.position && topPosition()
    this.#backlog = new Backlog(parser.tree, this.#base + parser.tokens.end)
    parser.tree = new TreeBuilder<Frame>(open.listener, outside, 'partial')
    parser.tree.body.quirks = body.quirks
  }
}

/** In the body, outside SVG and templates, and with no selected formatting element that could be opened again. */
function isOrdinary({ open, body, formatting }: TreeBuilder<Frame>): boolean {
  const { mode, depth } = open.top
  if ((mode !== 'body' && mode !== 'cell') || depth < 2 || depth > MAX_DEPTH || body.isIsolated) return false
  return (
    open.all.every(({ namespace }) => namespace === 'html') &&
    !formatting.entries.some(({ data }) => data.followed || data.hidden)
  )
}
