import { parseRange } from '../core/condition/ip.ts'
import { entriesOf, isFileName } from '../core/condition/list.ts'
import { type Comparison, type ConditionNode, withTests } from '../core/condition/parse.ts'

// Enough logic to prove the usual mistakes. Where it cannot tell, it says that a condition can hold.

interface Literal {
  comparison: Comparison
  holds: boolean
}

const MAX_TERMS = 512
const MAX_SPELT = 16
const ANYTHING = '\uffff'

/** What the literal text of a comparison on these fields can never contain. */
const IMPOSSIBLE: Record<string, [pattern: RegExp, reason: string][]> = {
  path: [
    [/^[^/\uffff]/, 'a path starts with "/"'],
    [/\/\//, 'repeated slashes are merged'],
    [/\?\w+=/, 'the query is not part of the path'],
  ],
  host: [[/\/|^[^[:]*:\d|\]:\d/, 'a host has no scheme, port or path']],
  'content-type': [[/;/, 'the media type comes without its parameters']],
  protocol: [[/:/, 'a protocol has no ":"']],
  query: [[/^\?/, 'the query comes without its "?"']],
}
const CASES: Record<string, RegExp> = { host: /[A-Z]/, 'content-type': /[A-Z]/, protocol: /[A-Z]/, method: /[a-z]/ }

/** Why a condition can never hold, if that can be shown. `isMissing` tells of fields that never have a value. */
export function whyNever(node: ConditionNode, isMissing: (field: string) => string | undefined): string | undefined {
  const terms = alternatives(node, true)
  const reasons = terms?.map((term) => contradiction(term, isMissing))
  return reasons?.every(Boolean) ? (reasons[0] ?? 'it is always false') : undefined
}

/** Disjunctive normal form, unless that is too large. */
function alternatives(node: ConditionNode, holds: boolean): Literal[][] | undefined {
  if (node.kind === 'constant') return node.value === holds ? [[]] : []
  if (node.kind === 'not') return alternatives(node.item, !holds)
  if (node.kind === 'comparison') {
    const spelt = asEqualities(node)
    return spelt ? alternatives(spelt, holds) : [[{ comparison: node, holds }]]
  }
  const needsAll = (node.kind === 'and') === holds
  let terms: Literal[][] = needsAll ? [[]] : []
  for (const item of node.items) {
    const more = alternatives(item, holds)
    if (!more || terms.length * more.length > MAX_TERMS) return undefined
    terms = needsAll ? terms.flatMap((term) => more.map((other) => [...term, ...other])) : [...terms, ...more]
  }
  return terms
}

/** `a in x, y` as `a=x | a=y`, for a short list of plain text. */
function asEqualities(node: Comparison): ConditionNode | undefined {
  const entries = node.operator === 'in' ? entriesOf(node.operand.text) : []
  const isText = (entry: string): boolean =>
    !isFileName(entry) && !parseRange(entry.split(/\s/)[0]) && !entry.includes('\\')
  if (!entries.length || entries.length > MAX_SPELT || !entries.every(isText)) return undefined
  const equality = (text: string): Comparison => ({
    ...node,
    operator: '=',
    operand: { text, pieces: text.split('*'), isNull: false },
  })
  return withTests({ kind: 'or', items: entries.map(equality) })
}

const written = ({ comparison: { field, operator, operand }, holds }: Literal): string => {
  const text = /\w/.test(operator) ? `${field} ${operator} ${operand.text}` : field + operator + operand.text
  return holds ? text : `!(${text})`
}

/** Whether the literal demands that the field match its pattern (true), or that it not (false). */
function demand({ comparison: { operator, operand }, holds }: Literal): boolean | undefined {
  return /^!?[=~]+$/.test(operator) && !operand.isNull ? holds !== operator.startsWith('!') : undefined
}

function contradiction(term: Literal[], isMissing: (field: string) => string | undefined): string | undefined {
  for (const literal of term) {
    const { field, operator, operand, test } = literal.comparison
    const name = field.toLowerCase()
    const missing = isMissing(field)
    if (missing && test(undefined) !== literal.holds) return missing
    const pattern = operand.pieces.join(ANYTHING)
    if (demand(literal)) {
      const reason = Object.hasOwn(IMPOSSIBLE, name) && IMPOSSIBLE[name].find(([bad]) => bad.test(pattern))?.[1]
      if (reason) return `${written(literal)}: ${reason}`
      if (!operator.includes('~') && Object.hasOwn(CASES, name) && CASES[name].test(pattern)) {
        return `${written(literal)}: ${name} is always in ${name === 'method' ? 'upper' : 'lower'} case`
      }
    }
    const other = term.find((other) => other.comparison.field.toLowerCase() === name && excludes(literal, other))
    if (other) return `${written(literal)} and ${written(other)} cannot both hold`
  }
  return undefined
}

function excludes(first: Literal, second: Literal): boolean {
  const [a, b] = [first.comparison, second.comparison]
  if (a.operator === b.operator && a.operand.text === b.operand.text && first.holds !== second.holds) return true
  if (a.operand.isNull) return a.test(undefined) === first.holds && b.test(undefined) !== second.holds
  if (!demand(first) || (a.operator.includes('~') && !b.operator.includes('~'))) return false
  const { pieces } = a.operand
  // A pattern that matches this stand-in, wildcards and all, matches all that it stands for.
  if (pieces.length === 1 || demand(second) === false) {
    return (pieces.length === 1 && !a.operator.includes('~')) || demand(second) !== undefined
      ? b.test(pieces.join(ANYTHING)) !== second.holds
      : false
  }
  if (!demand(second)) return false
  const [mine, theirs] = [pieces[0], b.operand.pieces[0]].map((piece) => piece.toLowerCase())
  return !mine.startsWith(theirs) && !theirs.startsWith(mine)
}
