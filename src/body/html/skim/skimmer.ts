import { memoized } from '../../../core/memoized.ts'
import type { Output } from '../edit/output.ts'
import type { Selecting } from '../select/selection.ts'
import { COMMENT, REST_OF_TAG, SPACE, TAG_NAME_END } from './plain-markup.ts'
import { type Stamp, stampsFor, twinsAmong } from './stamps.ts'

// A new isolate interprets JavaScript, but runs regular expressions as machine code. So the tags that no selector can
// match are passed over by one expression. It takes only the plainest syntax, and leaves the rest to the tokenizer.

/** These change how what follows is tokenized, or belong to the page as a whole. */
const ALWAYS =
  'script|style|textarea|title|xmp|iframe|noembed|noframes|plaintext|noscript|template|svg|math|body|html|frameset'
/** A reference that can spell a character of a clue. */
const REFERENCE =
  /&(?:#x0*(?:2[d-f]|[3-7][\da-f])(?![\da-f])|#0*(?:4[5-9]|[5-9]\d|1[0-2]\d)(?!\d)|sol;|period;|colon;|lowbar;|underbar;|fjlig;)/iy
/** So common that an attribute is the better thing to look for. */
const COMMON = /^(?:div|span|li|meta|p|td)$/
/** A page need not write these. */
const MAY_BE_IMPLIED = /^(?:tbody|tr|colgroup)$/
/** Bounds the expression's backtracking stack. */
const WINDOW = 256 * 1024

/** A whole element that holds text, from after its `<`. In a script, `<!--` changes where it ends. */
const textElement = (kinds: string, names: string): string =>
  `(?=(${kinds})${TAG_NAME_END})${REST_OF_TAG}[^<]*(?:<(?!/\\1|!--${names})[^<]*)*</\\1>`
const unless = (names: string): string => (names ? `(?!(?:${names.slice(1)})${TAG_NAME_END})` : '')

const markupWithout = memoized((names) => {
  const tag = `(?!(?:${ALWAYS})${TAG_NAME_END}|/(?:body|html)${TAG_NAME_END})/?${REST_OF_TAG}`
  return new RegExp(
    `[^<]*(?:<${unless(names)}(?:${tag}|${COMMENT}|${textElement('script|style|noscript|iframe|textarea', names)})[^<]*)*`,
    'iy',
  )
})
/** What can stand in the head and leave it open. */
const headWithout = memoized((names) => {
  const element = `(?=(?:meta|link)${TAG_NAME_END})${REST_OF_TAG}|${textElement('script|style|noscript|title', names)}`
  return new RegExp(`${SPACE}*(?:<${unless(names)}(?:${element}|${COMMENT})${SPACE}*)*`, 'iy')
})
/** An icon: SVG that is tokenized the same whether or not something in it makes a browser go back to HTML. */
const iconWithout = memoized(
  (names) =>
    new RegExp(
      `<(?=svg${TAG_NAME_END})${REST_OF_TAG}[^<]*(?:<(?:title>[^<]*</title>|(?!/?(?:${ALWAYS}|foreignobject|desc${names})${TAG_NAME_END})/?${REST_OF_TAG})[^<]*)*</svg>`,
      'iy',
    ),
)
const anyOf = memoized((clues) => new RegExp(clues, 'gi'))

function nextReference(input: string, from: number): number | undefined {
  for (let at = input.indexOf('&', from); at >= 0; at = input.indexOf('&', at + 1)) {
    REFERENCE.lastIndex = at
    if (REFERENCE.test(input)) return at
  }
  return undefined
}

/** Passes over the markup that cannot start a match of any selector. */
export class Skimmer {
  readonly #names: string
  readonly #clues: string
  readonly #stamps: readonly Stamp[]
  readonly #editSkimmed: Selecting['editSkimmed']
  #markup: RegExp | undefined
  #input = ''
  /** The input up to its next clue. */
  #window = ''
  // Each is searched for by itself, which is faster than both together.
  #clueAt = -1
  #referenceAt = -1

  /** Nothing, where a selector needs every element to be followed. */
  static for(listeners: readonly Selecting[]): Skimmer | undefined {
    const names = new Set<string>()
    const clues = new Set<string>()
    // The inspector is told of each edit, which only the handlers do.
    const editor = listeners.find(({ owner, editSkimmed }) => editSkimmed && !owner.onEdit)
    for (const { owner, selector } of listeners.filter((listener) => listener !== editor)) {
      for (const [first, ...rest] of selector.chains) {
        // An unclosed <b> from the skimmed part would be opened again between a parent and its child, or match itself.
        if (rest.some(({ combinator }) => owner.mandatory || combinator !== 'descendant')) return undefined
        if ([first, ...rest].some(({ counts, lateTest }) => counts || lateTest)) return undefined
        const { name, clue } = first
        if (clue && (!name || COMMON.test(name) || MAY_BE_IMPLIED.test(name))) clues.add(clue)
        else if (name && /^[\w:-]+$/.test(name) && !MAY_BE_IMPLIED.test(name)) names.add(`|${name}`)
        else return undefined
      }
    }
    // The editor has to see the tags in a <noscript>, which is otherwise passed over as text. It writes once a stretch has
    // been passed, so no stamp may write on the way.
    if (editor) return new Skimmer(`${[...names].join('')}|noscript`, [...clues].join('|'), twinsAmong(names), editor)
    const isStamped =
      listeners.some(({ sets }) => sets?.length) &&
      listeners.every(({ selector }) => selector.chains.every(({ length }) => length === 1))
    return new Skimmer([...names].join(''), [...clues].join('|'), isStamped ? stampsFor(listeners) : [])
  }

  private constructor(names: string, clues: string, stamps: readonly Stamp[], editor?: Selecting) {
    this.#editSkimmed = editor?.editSkimmed
    this.#stamps = stamps
    this.#names = names
    this.#clues = clues
  }

  feed(input: string): void {
    this.#input = input
    this.#window = ''
    this.#clueAt = this.#referenceAt = -1
  }

  /** Where the first token from `from` on starts that the tokenizer has to read. Edits on the way are written to `output`. */
  skip(from: number, output: Output): number {
    return this.#edited(from, this.#passOver(from, output), output)
  }

  skipInHead(from: number, output: Output): number {
    const head = headWithout(this.#names)
    head.lastIndex = from
    return head.test(this.#windowFrom(from)) ? this.#edited(from, head.lastIndex, output) : from
  }

  #edited(from: number, end: number, output: Output): number {
    if (end > from) this.#editSkimmed?.(this.#input.slice(0, end), from, output)
    return end
  }

  #passOver(from: number, output: Output): number {
    const window = this.#windowFrom(from)
    this.#markup ??= markupWithout(this.#names)
    const markup = this.#markup
    for (let at = from; ; ) {
      markup.lastIndex = at
      markup.test(window)
      at = markup.lastIndex
      const stamped = this.#stamp(window, at, output)
      if (stamped > at) {
        at = stamped
        continue
      }
      if (!window.startsWith('<svg', at) || /\|(?:svg|title)\b/.test(this.#names)) return at
      const icon = iconWithout(this.#names)
      icon.lastIndex = at
      if (!icon.test(window)) return at
      at = icon.lastIndex
    }
  }

  /** Returns where the stamp went, or `at` if none fits the tag there. */
  #stamp(window: string, at: number, output: Output): number {
    for (let index = 0; index < this.#stamps.length; index++) {
      const { tag, octets } = this.#stamps[index]
      tag.lastIndex = at
      if (!tag.test(window)) continue
      if (octets) output.replace(tag.lastIndex, tag.lastIndex, octets)
      return tag.lastIndex
    }
    return at
  }

  #windowFrom(from: number): string {
    if (from >= this.#window.length) this.#window = this.#input.slice(0, this.#nextClue(from))
    return this.#window
  }

  #nextClue(from: number): number {
    const end = from + WINDOW
    if (!this.#clues) return end
    const clues = anyOf(this.#clues)
    clues.lastIndex = from
    // A clue that the window's end cuts in two is in a tag that the window cuts too.
    const input = this.#input.slice(0, end)
    if (this.#clueAt < from) this.#clueAt = clues.exec(input)?.index ?? end
    if (this.#referenceAt < from) this.#referenceAt = nextReference(input, from) ?? end
    return Math.min(this.#clueAt, this.#referenceAt)
  }
}
