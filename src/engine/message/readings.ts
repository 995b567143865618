import { percentDecode } from '../../core/bytes/bytes.ts'
import type { Comparison, ConditionNode } from '../../core/condition/parse.ts'

// Servers disagree about which paths are the same, and browsers do not always believe a Content-Type. A mandatory Meg
// is matched against each such reading, so that a request cannot dodge it by its spelling.

export interface PathReadings {
  /** The path itself, then what it is without the marks that some servers drop. */
  literal: readonly string[]
  /** Those, and each in lower case and without a final slash. */
  lenient: readonly string[]
}

const ODD = /[;\\%\0]|[. ](?:\/|$)|::/
const MERGED = /\/{2,}/g

const DROPPED: ((path: string) => string)[] = [
  // A second decoding, behind another proxy.
  percentDecode,
  (path) => path.replaceAll('\\', '/').replace(/\0.*/s, ''),
  // Java's servlets drop each segment's parameters, and Jetty and PHP may end the path at the first.
  (path) => path.replace(/;[^/]*/g, ''),
  (path) => path.replace(/;.*/s, ''),
  // Windows ignores a name's final dots and spaces, and the name of its data stream.
  (path) => path.replace(/::\$\w+/g, '').replace(/(?<![. ])[. ]+(?=\/|$)/g, ''),
]

/** Dropping a mark can lay bare a `..`, which the server then follows. Windows takes `.. ` for one too. */
function withoutDotSegments(path: string): string {
  const kept: string[] = []
  for (const segment of path.slice(1).split('/')) {
    if (/^\.\. *$/.test(segment)) kept.pop()
    else if (!/^\. *$/.test(segment)) kept.push(segment)
  }
  return `/${kept.join('/')}`
}

/** Nothing, for a path that every server reads the same. */
export function readingsOfPath(path: string): PathReadings | undefined {
  const isOdd = ODD.test(path)
  if (!isOdd && !/[A-Z]|.\/$/.test(path)) return undefined
  const literal = new Set([path])
  for (const drop of isOdd ? DROPPED : [])
    for (const known of [...literal]) literal.add(drop(known).replace(MERGED, '/') || '/')
  for (const known of isOdd ? [...literal] : []) literal.add(withoutDotSegments(known))
  const lenient = [...literal]
    .flatMap((known) => [known, known.toLowerCase()])
    .flatMap((known) => [known, known.replace(/(?<=.)\/$/, '')])
  return { literal: [...literal], lenient: [...new Set(lenient)] }
}

/** The other readings of a field, as `PathReadings` has them. */
export type Readings = (field: string) => PathReadings | undefined

/**
 * The condition with each comparison on an ambiguous field settled in favour of the rule. One that brings the rule in
 * may use any reading. One that lets a request off, such as `path!=/public/*`, has to hold for every literal one.
 */
export function settleReadings(node: ConditionNode, readings: Readings, wanted = true): ConditionNode {
  if (node.kind === 'constant') return node
  if (node.kind === 'not') return { kind: 'not', item: settleReadings(node.item, readings, !wanted) }
  if (node.kind !== 'comparison')
    return { kind: node.kind, items: node.items.map((item) => settleReadings(item, readings, wanted)) }
  const values = readings(node.field.toLowerCase())?.[bringsIn(node, wanted) ? 'lenient' : 'literal']
  return values?.some((value) => node.test(value) === wanted) ? { kind: 'constant', value: wanted } : node
}

const bringsIn = ({ operator }: Comparison, wanted: boolean): boolean => wanted !== operator.startsWith('!')
