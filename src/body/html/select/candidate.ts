import type { AttributeSelector } from 'css-what'
import type { StartTag } from '../parse/start-tag.ts'

/** What is known of an element when its start tag arrives. */
export interface Candidate {
  name: string
  /** Its start tag in octets. */
  source: string
  isRoot: boolean
  quirks: boolean
  /** Its place among its parent's children, and among those of its name, from 0. */
  index: number
  indexOfType: number
  startTag(): StartTag
  /** Known only by having read ahead. */
  answer(question: Question): boolean
}

export type Test = (element: Candidate) => boolean

/** What a selector asks about the markup that follows a start tag. */
export type Question =
  | { kind: 'empty' }
  | { kind: 'has'; chains: Chain[] }
  /** `matches` takes the number of later siblings. With more than `most` it cannot hold. */
  | { kind: 'last'; ofType: boolean; matches(later: number): boolean; most: number }

/** A question that holds for an element, or that was given up at a limit. */
export interface Answer {
  question: Question
  isKnown: boolean
}

/** The part of a selector between two combinators. */
export interface Compound {
  /** How it relates to the compound before it. */
  combinator: string
  name: string | undefined
  /** The tests of attributes that it must pass, leaving aside those inside a pseudo-class. */
  attributes: AttributeSelector[]
  hasPseudoClass: boolean
  /** It counts the siblings before it. */
  counts: 'all' | 'ofType' | undefined
  test: Test
  /** The rest of the test, which needs the answers to `questions`. */
  lateTest: Test | undefined
  questions: Question[]
}

export type Chain = Compound[]
