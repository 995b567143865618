import { checkEntries, entriesOf, isFileName, ListBuilder, listMatcher } from './list.ts'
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

/** It gives `undefined` only for a list whose file has not been read. */
export type Test = (value: string | undefined) => boolean | undefined
type Operator = (operand: Operand, lowerCaseOnly: boolean, field: string) => Test

const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)$/

const present =
  (test: (value: string) => boolean | undefined): Test =>
  (value) =>
    value !== undefined && test(value)

const equals: Operator = ({ pieces, isNull }, ignoreCase) => {
  if (isNull) return (value) => value === undefined
  if (!ignoreCase) return present(wildcardMatcher(pieces))
  const matches = wildcardMatcher(pieces.map((piece) => piece.toLowerCase()))
  return present((value) => matches(value.toLowerCase()))
}

const resembles: Operator = (operand, _, field) => equals(operand, true, field)

const not =
  (operator: Operator): Operator =>
  (...given) => {
    const test = operator(...given)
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

const isAmong: Operator = ({ text }, lowerCaseOnly, field) => {
  const fold = (text: string): string => (lowerCaseOnly ? text.toLowerCase() : text)
  const entries = entriesOf(text)
  const list = new ListBuilder(field)
  checkEntries(text, field)
  for (const entry of entries) if (!isFileName(entry)) list.add(fold(entry))
  const has = listMatcher(list.finish())
  const otherwise = entries.some(isFileName) ? undefined : false
  return present((value) => has(fold(value)) || otherwise)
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
  in: isAmong,
  matches,
}
