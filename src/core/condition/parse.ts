import { LimitError, limits } from '../limits.ts'
import { type Operand, operators, type Test } from './operators.ts'

export interface Comparison {
  kind: 'comparison'
  field: string
  operator: string
  operand: Operand
  test: Test
  /** Offsets in the condition's source. */
  start: number
  end: number
}

export type ConditionNode =
  | Comparison
  | { kind: 'constant'; value: boolean }
  | { kind: 'not'; item: ConditionNode }
  | { kind: 'and' | 'or'; items: ConditionNode[] }

export class ConditionError extends SyntaxError {
  override name = 'ConditionError'
  /** The message without its position. */
  readonly reason: string
  /** Counted from 1. */
  readonly column: number
  readonly length: number

  constructor(reason: string, offset: number, length = 1) {
    super(`column ${offset + 1}: ${reason}`)
    this.reason = reason
    this.column = offset + 1
    this.length = Math.max(1, length)
  }
}

const ownTest = ({ operator, operand, field }: Comparison): Test => operators[operator](operand, false, field)

/** Gives a tree's comparisons other tests, or their own again after it was written as JSON. */
export function withTests(node: ConditionNode, testOf = ownTest): ConditionNode {
  if (node.kind === 'constant') return node
  if (node.kind === 'comparison') return { ...node, test: testOf(node) }
  if (node.kind === 'not') return { ...node, item: withTests(node.item, testOf) }
  return { ...node, items: node.items.map((item) => withTests(item, testOf)) }
}

const FIELD = /[^\s=~!<>&|()"]+/y
const OPERATOR = new RegExp(
  Object.keys(operators)
    .map((name) => (/\w/.test(name) ? `${name}\\b` : name))
    .join('|'),
  'iy',
)
const QUOTED = /"((?:\\.|[^"\\])*)"/sy

export function parseCondition(source: string, lowerCaseOnly: boolean): ConditionNode {
  if (source.length > limits.conditionLength) throw new LimitError('condition length', limits.conditionLength)
  let at = 0

  function take(pattern: RegExp): RegExpExecArray | null {
    while (at < source.length && /\s/.test(source[at])) at++
    pattern.lastIndex = at
    const match = pattern.exec(source)
    if (match) at = pattern.lastIndex
    return match
  }

  function expected(what: string): never {
    const found = at < source.length ? `"${source[at]}"` : 'the end'
    throw new ConditionError(`expected ${what}, found ${found}`, at)
  }

  function list(kind: 'and' | 'or', separator: RegExp, item: () => ConditionNode): ConditionNode {
    const items = [item()]
    while (take(separator)) items.push(item())
    return items.length === 1 ? items[0] : { kind, items }
  }

  function disjunction(depth: number): ConditionNode {
    return list('or', /\|\|?/y, () => list('and', /&&?/y, () => term(depth)))
  }

  function term(depth: number): ConditionNode {
    if (depth > limits.conditionDepth) throw new LimitError('condition depth', limits.conditionDepth, 'levels')
    if (take(/!/y)) return { kind: 'not', item: term(depth + 1) }
    if (take(/\(/y)) {
      const opened = at - 1
      const inner = disjunction(depth + 1)
      if (take(/\)/y)) return inner
      if (at < source.length) expected('"&", "|" or ")"')
      throw new ConditionError('this "(" is never closed', opened)
    }
    const constant = take(/%(true|false)%/iy)
    return constant ? { kind: 'constant', value: constant[1].toLowerCase() === 'true' } : comparison()
  }

  function comparison(): Comparison {
    const field = take(FIELD) ?? expected('a field name')
    const operator = take(OPERATOR) ?? expected(`an operator (${Object.keys(operators).join(' ')})`)
    const name = operator[0].toLowerCase()
    take(/(?:)/y)
    const operandAt = at
    const operand = source[at] === '"' ? quoted() : bare()
    try {
      const test = operators[name](operand, lowerCaseOnly, field[0])
      return { kind: 'comparison', field: field[0], operator: name, operand, test, start: field.index, end: at }
    } catch (error) {
      throw new ConditionError((error as Error).message, operandAt, at - operandAt)
    }
  }

  function quoted(): Operand {
    const match = take(QUOTED)
    if (!match) throw new ConditionError('this quote is never closed', at)
    const pieces = ['']
    for (const [token] of match[1].matchAll(/\\["*\\]|./gs)) {
      if (token === '*') pieces.push('')
      else pieces[pieces.length - 1] += token[token.length - 1]
    }
    const text = match[1].replace(/\\./gs, (escaped) => (escaped === '\\"' ? '"' : escaped))
    return { text, pieces, isNull: false }
  }

  function bare(): Operand {
    if (/[“”„‘’]/.test(source[at] ?? '')) {
      throw new ConditionError(`curly quote ${source[at]}: write a straight quote (")`, at)
    }
    const start = at
    // Balanced parentheses belong to the value, as in a User-Agent.
    for (let open = 0; at < source.length && source[at] !== '&' && source[at] !== '|'; at++) {
      if (source[at] === '(') open++
      else if (source[at] === ')' && open-- === 0) break
    }
    const text = source.slice(start, at).trimEnd()
    at = start + text.length
    if (!text) expected('a value (write "" for an empty one)')
    return { text, pieces: text.split('*'), isNull: text.toLowerCase() === '%null%' }
  }

  const tree = disjunction(0)
  if (!take(/$/y)) expected('"&", "|" or the end')
  return tree
}
