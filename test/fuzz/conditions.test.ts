import { ConditionError, StructuredCondition } from 'megway/core'
import { expect } from 'vitest'
import { fuzz } from '../support/fuzz.ts'

const fragments = [
  ...[
    'a',
    'b',
    '=',
    '==',
    '~',
    '!=',
    '<',
    '>=',
    ' in ',
    ' matches ',
    '&',
    '|',
    '!',
    '(',
    ')',
    '"',
    '\\',
    '*',
    ' ',
    'é',
  ],
  ...['a=1', 'b~x*', '%null%', '%true%', '10.0.0.0/8', '::1/128', ',', '1', '\n', '\ud800'],
  ...['a matches "', '(?i)', '[a-', ']', '{2,', '{999}', '}', '+', '?', '^', '$', '.', '\\d', '(?:', '(a|b)'],
]

fuzz('a condition is refused with its place, or is explained as it is solved', { fragments, longest: 12 }, (source) => {
  let condition
  try {
    condition = new StructuredCondition(source)
  } catch (error) {
    if (!(error instanceof ConditionError)) throw error
    expect(error.column).toBeLessThanOrEqual(source.length + 1)
    return
  }
  for (const values of [{}, { a: '1', b: 'Xy' }, { a: '10.1.1.1', b: 'a'.repeat(500) }]) {
    expect(condition.explain(values).result).toBe(condition.solve(values))
  }
})
