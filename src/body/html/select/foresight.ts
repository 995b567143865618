import { LimitError } from '../../../core/limits.ts'
import { Reservation, type Transfer } from '../../stream/transfer.ts'
import { giveUp, type Listener } from '../edit/listeners.ts'
import { Parser } from '../parse/parser.ts'
import { TreeBuilder } from '../parse/tree/builder.ts'
import type { TreeListener } from '../parse/tree/open-elements.ts'
import type { TreeNode } from '../parse/tree/tree-node.ts'
import type { Question } from './candidate.ts'
import { completes, Matcher, NO_SIBLINGS, type Position, topPosition } from './position.ts'
import type { Selection } from './selection.ts'

/** Each open `:has()` looks at every element. */
const MAX_SEARCHES = 256
const SMALL = 64 * 1024

interface Data {
  position: Position
  /** What ends with it: its own `:has()` and `:empty`, and what its children ask of their later siblings. */
  open?: Asked[]
  /** For a formatting element: something inside it has been asked about. */
  holdsAsked?: boolean
}

type Node = TreeNode<Data>

/** A question about one element. */
interface Asked {
  question: Question
  element: Node
  /** Where the element starts in the page. */
  offset: number
  answered: boolean
  /** For `:has()`: the position of each element relative to the one that is asked about. */
  relative?: WeakMap<Node, Position>
}

/**
 * Reads ahead of the pass, to answer `:has()`, `:last-child` and their kin. The page is held only from the first
 * element whose answer is not yet known, and only an element that the rest of a selector matches is asked about.
 */
export class Foresight implements TreeListener<Data> {
  readonly #selection: Selection
  readonly #listeners: Listener[]
  readonly #parser: Parser<Data>
  readonly #matcher: Matcher
  readonly #reservation: Reservation
  /** In the page's order. Those before `#first` are answered. */
  #asked: Asked[] = []
  #first = 0
  readonly #searches = new Set<Asked>()
  /** The input that has not been passed on, which starts at `#released` in the page. */
  #held = ''
  #released = 0
  #unfinished = ''
  #scanAgainAt = 0
  /** Where the parser's input starts in the page. */
  #base = 0
  #gaveUp = false

  constructor(selection: Selection, transfer: Transfer, isXml: boolean) {
    this.#selection = selection
    this.#listeners = selection.foreseeing
    this.#parser = new Parser(new TreeBuilder<Data>(this, { position: topPosition() }, isXml ? 'xml' : 'html'))
    this.#matcher = new Matcher(
      selection.foreseeing.flatMap(({ selector }) => selector.chains),
      true,
    )
    this.#reservation = new Reservation(transfer)
  }

  get holding(): number {
    return this.#held.length
  }

  /** Returns the input that the pass can now be given. */
  write(chunk: string, last: boolean): string {
    this.#held += chunk
    this.#unfinished += chunk
    if (!this.#gaveUp && (last || this.#unfinished.length >= this.#scanAgainAt)) this.#scan(last)
    while (this.#asked[this.#first]?.answered) this.#first++
    if (this.#first * 2 > this.#asked.length) [this.#asked, this.#first] = [this.#asked.slice(this.#first), 0]
    const length =
      this.#gaveUp || last ? this.#held.length : (this.#asked[this.#first]?.offset ?? this.#base) - this.#released
    const ready = this.#held.slice(0, length)
    this.#held = this.#held.slice(length)
    this.#released += length
    try {
      this.#reservation.resize(this.#held.length > SMALL ? this.#held.length : 0)
    } catch (error) {
      this.#giveUp(error)
    }
    if (this.#gaveUp) this.#unfinished = ''
    return this.#gaveUp && this.#held ? ready + this.write('', last) : ready
  }

  opened(element: Node): void {
    const matcher = this.#matcher
    const parent = element.parent.data
    const data: Data = { position: parent.position }
    element.data = data
    if (element.fosteredBy) this.#doubt(element.parent)
    matcher.quirks = this.#parser.tree.body.quirks
    // Whether the rest of a selector holds depends on the answers, so each is assumed to be the one that makes it.
    matcher.decideLate = ({ questions }) => {
      for (const question of questions) this.#ask(question, element)
      return true
    }
    this.#fill(element.parent)
    matcher.look(element, parent.position.children)
    for (const search of this.#searches) this.#search(search, element)
    data.position = matcher.place(element, parent.position, parent.position.children)
    parent.position.children = matcher.siblingsThrough(data.position)
    // Only the oldest can have run out of places from the end.
    while (parent.open?.length && (parent.open[0].answered || this.#isTooEarly(parent.open[0])))
      this.#answer(parent.open.shift() as Asked, false)
    for (const asked of parent.open?.slice(-8) ?? []) if (this.#isTooEarly(asked)) this.#answer(asked, false)
  }

  closed({ data }: Node): void {
    for (const asked of data.open ?? []) {
      const { question } = asked
      this.#answer(
        asked,
        question.kind === 'empty' || (question.kind === 'last' && question.matches(laterSiblings(asked))),
      )
    }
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
    for (let token = parser.next(false); token && !this.#gaveUp; token = parser.next(false)) {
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
    this.#scanAgainAt = this.#unfinished.length > SMALL ? this.#unfinished.length * 2 : 0
  }

  #ask(question: Question, element: Node): void {
    const asked: Asked = { question, element, offset: this.#base + this.#parser.tokens.start, answered: false }
    const looksSideways =
      question.kind === 'has' && question.chains.some((chain) => /adjacent|sibling/.test(chain[1].combinator))
    const { data } = question.kind === 'last' || looksSideways ? element.parent : element
    data.open ??= []
    data.open.push(asked)
    this.#asked.push(asked)
    for (const around of this.#parser.tree.formatting.entries) if (around.data) around.data.holdsAsked = true
    if (question.kind !== 'has') return
    const anchor = question.chains.map(() => 1)
    asked.relative = new WeakMap([[element, { ...topPosition(), own: anchor, withAncestors: anchor }]])
    if (looksSideways)
      asked.relative.set(element.parent, { ...topPosition(), children: { ...NO_SIBLINGS, last: anchor, any: anchor } })
    this.#searches.add(asked)
    if (this.#searches.size > MAX_SEARCHES)
      this.#giveUp(new LimitError(':has() on so many elements at once', MAX_SEARCHES, 'elements'))
  }

  #search(asked: Asked, element: Node): void {
    const { question, relative } = asked
    const parent = relative?.get(element.parent)
    if (!parent || question.kind !== 'has') return
    const { chains } = question
    const position = this.#matcher.placeCandidate(chains, parent, parent.children)
    parent.children = {
      ...NO_SIBLINGS,
      last: position.own,
      any: position.own.map((bits, c) => bits | (parent.children.any[c] ?? 0)),
    }
    relative?.set(element, position)
    if (chains.some((chain, c) => completes(chain, position.own[c]))) this.#answer(asked, true)
    // `:has(+ p)` is settled by the next sibling.
    else if (
      element.parent === asked.element.parent &&
      !position.own.some(Boolean) &&
      chains.flat().every(({ combinator }) => combinator !== 'sibling')
    ) {
      this.#answer(asked, false)
    }
  }

  /** The element has content, so it is not `:empty`. */
  #fill({ data }: Node): void {
    if (data.position.children.count) return
    for (const asked of data.open ?? []) if (asked.question.kind === 'empty') this.#answer(asked, false)
  }

  #isTooEarly(asked: Asked): boolean {
    return asked.question.kind === 'last' && laterSiblings(asked) > asked.question.most
  }

  #answer(asked: Asked, holds: boolean): void {
    if (asked.answered) return
    asked.answered = true
    this.#searches.delete(asked)
    const { answers } = this.#selection
    const { serial } = asked.element
    if (holds) answers.set(serial, [...(answers.get(serial) ?? []), asked.question])
  }

  /** Misnested markup has moved something in or out of `element`, so what was asked there may have another answer. */
  #doubt(element: Node): void {
    let isDoubtful = element.data.open !== undefined || element.data.holdsAsked
    for (let around = element; !isDoubtful && around.parent !== around; around = around.parent) {
      const asked = around.parent.data.open
      isDoubtful = around === element ? asked !== undefined : asked?.some(({ question }) => question.kind === 'has')
    }
    const error = new Error('misnested markup has moved an element that a selector looks ahead from')
    if (isDoubtful)
      giveUp(
        this.#listeners.filter(({ owner }) => owner.mandatory),
        error,
      )
  }

  #giveUp(error: unknown): void {
    giveUp(this.#listeners, error)
    this.#gaveUp = true
  }
}

function laterSiblings({ question, element }: Asked): number {
  const { name } = element.tag
  const [all, { before }] = [element.parent.data.position.children, element.data.position]
  if (question.kind === 'last' && question.ofType)
    return (all.byName?.get(name) ?? 1) - (before.byName?.get(name) ?? 0) - 1
  return all.count - before.count - 1
}
