import { Reservation, type Transfer } from '../../stream/transfer.ts'
import { giveUp, type Listener } from '../edit/listeners.ts'
import { Parser } from '../parse/parser.ts'
import { Rescans } from '../parse/rescans.ts'
import { TreeBuilder } from '../parse/tree/builder.ts'
import type { TreeListener } from '../parse/tree/open-elements.ts'
import type { TreeNode } from '../parse/tree/tree-node.ts'
import { type Asked, Inquiry } from './inquiry.ts'
import { Matcher, type Position, topPosition } from './position.ts'
import { emptyTrail, Searches, type Trail } from './searches.ts'
import type { Selection } from './selection.ts'

const SMALL = 64 * 1024
/** Of an unfinished text that is let go, in case its end tag has begun. */
const KEPT_OF_TEXT = 16

interface Data {
  position: Position
  trail: Trail
  /** What it has asked about its content. */
  own?: Asked[]
  /** What its children have asked about their later siblings, in lines that `Inquiry` keeps. */
  lines?: Map<string, Asked[]>
  /** Mandatory listeners that have asked something which ends with this element, and a `:has()` which reaches it. */
  asking?: Listener[]
  searching?: Listener[] | undefined
}

type Node = TreeNode<Data>

/**
 * Reads ahead of the pass, to answer `:has()`, `:last-child` and their kin. The page is held only from the first
 * element whose answer is not yet known, and only an element that the rest of a selector matches is asked about.
 */
export class Foresight implements TreeListener<Data> {
  readonly #selection: Selection
  readonly #inquiry: Inquiry
  readonly #parser: Parser<Data>
  readonly #matcher: Matcher
  readonly #searches: Searches<Asked>
  readonly #reservation: Reservation
  readonly #rescans = new Rescans()
  /** The last question of a mandatory listener. */
  #lastGuarded: Asked | undefined
  /** The input that has not been passed on, which starts at `#released` in the page. */
  #held = ''
  #released = 0
  #unfinished = ''
  /** Where the parser's input starts in the page. */
  #base = 0

  constructor(selection: Selection, transfer: Transfer, isXml: boolean) {
    const top = { position: topPosition(), trail: emptyTrail() }
    this.#selection = selection
    this.#inquiry = new Inquiry(selection)
    this.#parser = new Parser(new TreeBuilder<Data>(this, top, isXml ? 'xml' : 'html'))
    this.#matcher = new Matcher([...new Set(selection.foreseeing.flatMap(({ selector }) => selector.chains))])
    this.#searches = new Searches(this.#inquiry.topics.keys(), (asked) => this.#inquiry.answer(asked, true))
    this.#reservation = new Reservation(transfer)
  }

  get holding(): number {
    return this.#held.length
  }

  /** Returns the input that the pass can now be given. */
  write(chunk: string, last: boolean): string {
    this.#held += chunk
    this.#unfinished += chunk
    if (last || this.#unfinished.length >= this.#rescans.dueAt || !this.#fits(0)) this.#scan(last)
    const length = last ? this.#held.length : this.#makeRoom()
    if (last) this.#fits(length)
    if (!length) return ''
    const ready = this.#held.slice(0, length)
    this.#held = this.#held.slice(length)
    this.#released += length
    return ready
  }

  opened(element: Node): void {
    const matcher = this.#matcher
    const parent = element.parent.data
    const data: Data = { position: parent.position, trail: parent.trail }
    const asked: Asked[] = []
    element.data = data
    if (element.fosteredBy) this.#doubt(element.parent)
    matcher.quirks = this.#parser.tree.body.quirks
    // Whether the rest of a selector holds depends on the answers, so each is assumed to be the one that makes it.
    matcher.decideLate = ({ questions }) => {
      for (const question of questions) {
        const offset = this.#base + this.#parser.tokens.start
        asked.push(this.#inquiry.ask(question, matcher, element.serial, offset))
      }
      return true
    }
    this.#fill(element.parent)
    data.position = matcher.place(element, parent.position, parent.position.children)
    parent.position.children = matcher.siblingsThrough(data.position)
    data.trail = this.#searches.visit(matcher, asked, parent.trail)
    if (parent.lines) this.#inquiry.dropTooEarly(parent.lines, matcher.name, parent.position.children)
    for (const each of asked) this.#keep(each, element)
    data.searching ??= parent.searching
  }

  closed({ data: { own, lines, position } }: Node): void {
    for (const asked of own ?? []) this.#inquiry.answer(asked, asked.question.kind === 'empty')
    for (const line of lines?.values() ?? []) this.#inquiry.endLine(line, position.children)
  }

  adopted(block: Node, wrapper: Node): void {
    this.#doubt(block)
    this.#doubt(wrapper.original as Node)
    this.opened(wrapper)
  }

  overflowed(): void {}

  #scan(last: boolean): void {
    const parser = this.#parser
    const { open } = parser.tree
    parser.feed(this.#unfinished, last)
    for (let token = parser.next(false); token; token = parser.next(false)) {
      if (token === 'end') parser.end()
      else if (token === 'text') this.#fill(parser.text())
      else if (token === 'other') parser.other()
      else if (token === 'start') {
        const element = parser.start()
        if (element.origin === 'ignored') continue
        this.opened(element)
        if (element.isEmpty) open.pop()
      }
    }
    if (last) {
      open.popTo(0)
      this.closed(open.top)
    }
    const { end } = parser.tokens
    this.#base += end
    this.#unfinished = this.#unfinished.slice(end)
    this.#rescans.note(end, this.#unfinished.length)
  }

  /** Whether the budget allows holding all but the first `length` characters. */
  #fits(length: number): boolean {
    return this.#reservation.tryResize(this.#held.length - length > SMALL ? this.#held.length - length : 0)
  }

  /** How much of the held input can go. While the rest is too much, the element that has waited longest gets no answer. */
  #makeRoom(): number {
    for (;;) {
      const { oldest } = this.#inquiry
      const length = Math.max(0, (oldest?.offset ?? this.#base) - this.#released)
      const left = this.#held.length - length
      try {
        this.#reservation.resize(left > SMALL ? left : 0)
        return length
      } catch (error) {
        if (oldest) this.#inquiry.giveUp(oldest, error)
        else this.#dropUnfinishedToken(error)
      }
    }
  }

  #dropUnfinishedToken(error: unknown): void {
    const { resumption, tag } = this.#parser.tokens
    const looksAtTag = ({ name = tag.name }): boolean => name === tag.name
    const affected = this.#selection.foreseeing.filter(({ selector }) => selector.chains.flat().some(looksAtTag))
    if (/^<[a-z]/.test(resumption)) giveUp(affected, error)
    const standIn = resumption || this.#unfinished.slice(-KEPT_OF_TEXT)
    this.#base += this.#unfinished.length - standIn.length
    this.#unfinished = standIn
    this.#rescans.note(1, 0)
  }

  /** Puts a question with the element whose end will settle it. */
  #keep(asked: Asked, element: Node): void {
    const { isSideways, mandatory } = asked.topic
    const { data } = isSideways ? element.parent : element
    if (isSideways) {
      data.lines ??= new Map()
      this.#inquiry.queue(asked, data.lines)
    } else data.own = [...(data.own ?? []), asked]
    if (!mandatory.length) return
    this.#lastGuarded = asked
    data.asking = mandatory
    if (asked.question.kind === 'has') data.searching = mandatory
  }

  /** The element has content, so it is not `:empty`. */
  #fill({ data }: Node): void {
    for (const asked of data.own ?? []) if (asked.question.kind === 'empty') this.#inquiry.answer(asked, false)
  }

  /** Misnested markup has moved something in or out of `element`, so what was asked there may have another answer. */
  #doubt({ data, parent, tag, serial }: Node): void {
    const last = this.#lastGuarded
    const inside = tag.isFormatting && last && last.serial >= serial ? last.topic.mandatory : undefined
    const affected = data.asking ?? data.searching ?? parent.data.asking ?? inside
    if (affected) giveUp(affected, new Error('misnested markup has moved an element that a selector looks ahead from'))
  }
}
