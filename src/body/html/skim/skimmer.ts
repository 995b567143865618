import type { Frame } from '../edit/frame.ts'
import type { Output } from '../edit/output.ts'
import type { Parser } from '../parse/parser.ts'
import { ANY_NEXT_TAG, nextTagPattern, tokensToRead } from './nesting.ts'
import { COMMENT, SPACE, TAG_NAME_END, tagWithout, unless } from './plain-markup.ts'
import type { Stops } from './stops.ts'

// A new isolate interprets JavaScript, but runs regular expressions as machine code. So the tags that no selector can
// match are passed over by one expression. It takes only the plainest syntax, and leaves the rest to the tokenizer.

/** These change how what follows is tokenized, or belong to the page as a whole. */
const SETS_CONTEXT =
  'script|style|textarea|title|xmp|iframe|noembed|noframes|plaintext|noscript|template|svg|math|body|html|frameset'
/** With no `<`, since `</noscript>` ends its element even inside a value. */
const VALUE_IN_NOSCRIPT = `(?:"[^"<]*"|'[^'<]*'|[^\\t\\n\\f\\r "'<>]+)`
/** The most that one match takes, which bounds the expression's backtracking stack. */
const WINDOW = 256 * 1024

/** Sticky expressions that take as much as they can of the markup that has no stop in it. */
export interface SkimPatterns {
  body: RegExp
  /** What can stand in the head and leave it open. */
  head: RegExp
  /** A whole `<noscript>` or `<svg>`, if it holds only tags that read the same inside it as outside. */
  noscript: RegExp
  svg: RegExp
  /** For the inside of a selected element, where any part of a selector may match. See nesting.ts. */
  nextTag: RegExp | undefined
}

export function skimPatterns({ tags, attributes }: Stops, inside: Stops | undefined): SkimPatterns {
  const open = `<${unless(tags)}`
  const tag = tagWithout(attributes)
  const named = (names: string): string => `(?:${names})${TAG_NAME_END}`
  // In a script, `<!--` changes where the element ends.
  const withText = (names: string): string => `(?=(${names})${TAG_NAME_END})${tag}[^<]*(?:<(?!/\\1|!--)[^<]*)*</\\1>`
  const inBody = `(?!${named(`${SETS_CONTEXT}|/body|/html`)})/?${tag}|${COMMENT}|${withText('script|style|iframe|textarea|title')}`
  const inHead = `(?=${named('meta|link')})${tag}|${COMMENT}|${withText('script|style|title')}`
  const inNoscript = `(?!/?${named(SETS_CONTEXT)})/?${tagWithout(attributes, VALUE_IN_NOSCRIPT)}`
  const inSvg = `title>[^<]*</title>|(?!/?${named(`${SETS_CONTEXT}|foreignobject|desc`)})/?${tag}`
  const sticky = (source: string): RegExp => new RegExp(source, 'iy')
  return {
    body: sticky(`[^<]*(?:${open}(?:${inBody})[^<]*)*`),
    head: sticky(`${SPACE}*(?:${open}(?:${inHead})${SPACE}*)*`),
    noscript: sticky(`${open}noscript>[^<]*(?:${open}${inNoscript}[^<]*)*</noscript>`),
    svg: sticky(`${open}(?=${named('svg')})${tag}[^<]*(?:${open}(?:${inSvg})[^<]*)*</svg>`),
    nextTag: inside && nextTagPattern(inside),
  }
}

/** A way to make an edit in skimmed markup, so that the tokenizer and the selectors need not see its tags. */
export interface Shortcut {
  /** Deals with the tag that skimming has stopped at, and returns where to go on from. That is `at` if it cannot. */
  takeTag?(markup: string, at: number, output: Output): number
  /** Edits the stretch that has just been skimmed, from `from` to the end of `markup`. */
  editStretch?(markup: string, from: number, output: Output): void
}

/** Passes over the markup that cannot start a match of any selector. */
export class Skimmer {
  readonly #patterns: SkimPatterns
  readonly #shortcut: Shortcut | undefined
  /** Inside a selected element: where the next tokens start that have to be read, the next one last. */
  #toRead: number[] = []

  constructor(patterns: SkimPatterns, shortcut: Shortcut | undefined) {
    this.#patterns = patterns
    this.#shortcut = shortcut
  }

  /** Where the first token from `from` on starts that the tokenizer has to read. Edits on the way go to `output`. */
  skip(place: 'head' | 'body', input: string, from: number, output: Output): number {
    const window = input.length - from > WINDOW ? input.slice(0, from + WINDOW) : input
    let end = from
    for (let resumed = from, stop = -1; resumed > stop; resumed = this.#passStop(place, window, stop, output))
      stop = end = endOfMatch(this.#patterns[place], window, resumed)
    if (end > from) this.#shortcut?.editStretch?.(input.slice(0, end), from, output)
    return end
  }

  /** Like `skip`, inside an element whose end matters. */
  skipInside({ tokens: { input, end: from }, tree }: Parser<Frame>, output: Output): number {
    const { data } = tree.open.top
    if (!this.#toRead.length) {
      const isHeard = data.text.length > 0 || data.comments.length > 0
      const nextTag = data.hidden ? ANY_NEXT_TAG : !isHeard && this.#patterns.nextTag
      if (nextTag) this.#toRead = tokensToRead(nextTag, input, from, tree)
    }
    const end = this.#toRead.pop() ?? from
    if (end === from) return end
    data.hasContent = true
    if (!data.hidden) this.#shortcut?.editStretch?.(input.slice(0, end), from, output)
    return end
  }

  /** Returns `at` if what starts there is for the tokenizer. */
  #passStop(place: 'head' | 'body', window: string, at: number, output: Output): number {
    const taken = (place === 'body' && this.#shortcut?.takeTag?.(window, at, output)) || at
    if (taken > at) return taken
    if (window.startsWith('<noscript', at)) return endOfMatch(this.#patterns.noscript, window, at)
    return place === 'body' && window.startsWith('<svg', at) ? endOfMatch(this.#patterns.svg, window, at) : at
  }
}

/** Where the match of a sticky expression ends, or `from` if there is none. */
export function endOfMatch(pattern: RegExp, text: string, from: number): number {
  pattern.lastIndex = from
  return pattern.test(text) ? pattern.lastIndex : from
}
