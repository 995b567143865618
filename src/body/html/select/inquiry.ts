import { LimitError } from '../../../core/limits.ts'
import { giveUp, type Listener } from '../edit/listeners.ts'
import type { Answer, Candidate, Chain, Question } from './candidate.ts'
import type { Siblings } from './position.ts'
import type { Selection } from './selection.ts'

/** For each question. It bounds the memory that a page of tiny elements could take. */
const MAX_UNDECIDED = 50_000

/** One of a selector's questions, in one page. */
interface Topic {
  id: number
  question: Question
  /** Those whose selector asks it. Its limits are theirs alone. */
  listeners: Listener[]
  mandatory: Listener[]
  /** It is about later siblings. With more than `most` of them, it cannot come to hold. */
  isSideways: boolean
  most: number
  undecided: number
  /** What its listeners were last told, which thousands of elements need not repeat. */
  lastError?: unknown
  /** Shared by all elements that get them. */
  holds: Answer[]
  unknown: Answer[]
}

/** A question about one element. */
export interface Asked {
  question: Question
  topic: Topic
  serial: number
  /** Where the element starts in the page. */
  offset: number
  /** Its place among its siblings, or if it has a `type`, among those of that name. */
  index: number
  type: string
  answered: boolean
}

const isOfType = (question: Question): boolean => question.kind === 'last' && question.ofType
const leadsSideways = (chain: Chain): boolean => /adjacent|sibling/.test(chain[1].combinator)

/** The most siblings that may have started after the asking element while this chain of a `:has()` can still match. */
function reachOf(chain: Chain): number {
  const turn = chain.findIndex(({ combinator }, at) => at > 0 && combinator !== 'adjacent')
  return turn < 0 ? chain.length - 2 : chain[turn].combinator === 'sibling' ? Infinity : turn - 1
}

const laterSiblings = ({ index, type }: Asked, { count, byName }: Siblings): number =>
  (type ? (byName?.get(type) ?? 1) : count) - index - 1

/** The questions that have been asked in a page. It writes their answers where the pass will find them. */
export class Inquiry {
  readonly topics = new Map<Question, Topic>()
  readonly #answers: Selection['answers']
  /** In the page's order. Those before `#first` are answered. */
  #asked: Asked[] = []
  #first = 0
  #tidyAt = 0
  #tooMany: Error | undefined

  constructor({ foreseeing, answers }: Selection) {
    this.#answers = answers
    for (const listener of foreseeing) {
      for (const question of listener.selector.chains.flat().flatMap(({ questions }) => questions)) {
        const topic = this.topics.get(question) ?? this.#addTopic(question)
        topic.listeners.push(listener)
        if (listener.owner.mandatory) topic.mandatory.push(listener)
      }
    }
  }

  /** The first in the page that has no answer yet. */
  get oldest(): Asked | undefined {
    while (this.#asked[this.#first]?.answered) this.#first++
    return this.#asked[this.#first]
  }

  ask(question: Question, { name, index, indexOfType }: Candidate, serial: number, offset: number): Asked {
    const topic = this.topics.get(question) as Topic
    const type = isOfType(question) ? name : ''
    const asked = { question, topic, serial, offset, index: type ? indexOfType : index, type, answered: false }
    if (this.#asked.push(asked) > this.#tidyAt) {
      this.#asked = this.#asked.filter(({ answered }) => !answered)
      this.#first = 0
      this.#tidyAt = this.#asked.length * 2 + 64
    }
    if (++topic.undecided > MAX_UNDECIDED) {
      this.#tooMany ??= new LimitError('elements that wait for what follows them', MAX_UNDECIDED, 'elements')
      this.giveUp(asked, this.#tooMany)
    }
    return asked
  }

  answer(asked: Asked, holds: boolean): void {
    this.#settle(asked, holds ? asked.topic.holds : undefined)
  }

  /** The element matches nothing that asks this, not even under `:not()`. */
  giveUp(asked: Asked, error: unknown): void {
    if (asked.topic.lastError !== error) giveUp(asked.topic.listeners, error)
    asked.topic.lastError = error
    this.#settle(asked, asked.topic.unknown)
  }

  /** Has it wait among the siblings that count the same ones as it does. */
  queue(asked: Asked, lines: Map<string, Asked[]>): void {
    if (asked.answered) return
    const key = `${asked.topic.id} ${asked.type}`
    const line = lines.get(key) ?? []
    while (line.at(-1)?.answered) line.pop()
    line.push(asked)
    lines.set(key, line)
  }

  /** Another sibling of this name has started. Only the oldest in a line can now have too many after it. */
  dropTooEarly(lines: Map<string, Asked[]>, name: string, siblings: Siblings): void {
    for (const { id, question, most } of this.topics.values()) {
      const line = most < Infinity ? lines.get(`${id} ${isOfType(question) ? name : ''}`) : undefined
      while (line?.length && laterSiblings(line[0], siblings) > most) this.answer(line.shift() as Asked, false)
    }
  }

  /** These are all the siblings that there will be. */
  endLine(line: readonly Asked[], siblings: Siblings): void {
    for (const asked of line)
      this.answer(asked, asked.question.kind === 'last' && asked.question.matches(laterSiblings(asked, siblings)))
  }

  #settle(asked: Asked, answers: Answer[] | undefined): void {
    if (asked.answered) return
    asked.answered = true
    asked.topic.undecided--
    if (answers) this.#answers.set(asked.serial, this.#answers.get(asked.serial)?.concat(answers) ?? answers)
  }

  #addTopic(question: Question): Topic {
    const chains = question.kind === 'has' ? question.chains : []
    const topic: Topic = {
      id: this.topics.size,
      question,
      listeners: [],
      mandatory: [],
      isSideways: question.kind === 'last' || chains.some(leadsSideways),
      most: question.kind === 'last' ? question.most : Math.max(...chains.map(reachOf)),
      undecided: 0,
      holds: [{ question, isKnown: true }],
      unknown: [{ question, isKnown: false }],
    }
    this.topics.set(question, topic)
    return topic
  }
}
