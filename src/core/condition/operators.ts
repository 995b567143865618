import { rangeMatcher } from './ip.ts'
import { regexMatcher } from './regex.ts'
import { wildcardMatcher } from './wildcard.ts'

export interface Operand {
  /** As written, less its quotes. */
  text: string
  /** The literal text between wildcards. */
  pieces: string[]
  /** A bare `%null%`. */
  isNull: boolean
}

export type Test = (value: string | undefined) => boolean
type Operator = (operand: Operand, lowerCaseOnly: boolean) => Test

const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)$/

const present =
  (test: (value: string) => boolean): Test =>
  (value) =>
    value !== undefined && test(value)

const equals: Operator = ({ pieces, isNull }, ignoreCase) => {
  if (isNull) return (value) => value === undefined
  if (!ignoreCase) return present(wildcardMatcher(pieces))
  const matches = wildcardMatcher(pieces.map((piece) => piece.toLowerCase()))
  return present((value) => matches(value.toLowerCase()))
}

const resembles: Operator = (operand) => equals(operand, true)

const not =
  (operator: Operator): Operator =>
  (operand, lowerCaseOnly) => {
    const test = operator(operand, lowerCaseOnly)
    return (value) => !test(value)
  }

const numeric =
  (compare: (value: number, bound: number) => boolean): Operator =>
  ({ text }) => {
    if (!NUMBER.test(text)) throw new SyntaxError(`"${text}" is not a number`)
    const bound = Number(text)
    return present((value) => NUMBER.test(value) && compare(Number(value), bound))
  }

const matches: Operator = ({ text }, lowerCaseOnly) => {
  try {
    return present(regexMatcher(lowerCaseOnly && !text.startsWith('(?i)') ? `(?i)${text}` : text))
  } catch (error) {
    throw new SyntaxError(`bad regular expression: ${(error as Error).message.replace(/^Invalid.*: /s, '')}`)
  }
}

/** The grammar is read off this table, so a symbol must stand before any that it starts with. */
export const operators: Record<string, Operator> = {
  '==': equals,
  '=': equals,
  '~': resembles,
  '!=': not(equals),
  '!~': not(resembles),
  '<=': numeric((value, bound) => value <= bound),
  '>=': numeric((value, bound) => value >= bound),
  '<': numeric((value, bound) => value < bound),
  '>': numeric((value, bound) => value > bound),
  in: ({ text }) => present(rangeMatcher(text)),
  matches,
}
