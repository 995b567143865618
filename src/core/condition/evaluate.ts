import type { Comparison, ConditionNode } from './parse.ts'

/** The value of a field that is not known yet. A field known to be missing is `undefined`. */
export const UNKNOWN: unique symbol = Symbol('unknown')

export type Lookup = (field: string) => string | undefined | typeof UNKNOWN

/**
 * Kleene's three-valued logic: `undefined` means not yet known.
 * `decisive` collects the comparisons that settled the answer, or that an unknown answer waits for.
 */
export function evaluate(node: ConditionNode, lookup: Lookup, decisive?: Comparison[]): boolean | undefined {
  switch (node.kind) {
    case 'constant':
      return node.value
    case 'comparison': {
      decisive?.push(node)
      const value = lookup(node.field)
      return value === UNKNOWN ? undefined : node.test(value)
    }
    case 'not': {
      const result = evaluate(node.item, lookup, decisive)
      return result === undefined ? undefined : !result
    }
    default: {
      const settling = node.kind === 'or'
      const start = decisive?.length ?? 0
      let unknown = false
      for (const item of node.items) {
        const mark = decisive?.length ?? 0
        const result = evaluate(item, lookup, decisive)
        if (result === settling || (result === undefined && !unknown)) decisive?.splice(start, mark - start)
        else if (unknown && result !== undefined) decisive?.splice(mark)
        if (result === settling) return settling
        if (result === undefined) unknown = true
      }
      return unknown ? undefined : !settling
    }
  }
}

export function comparisonsOf(node: ConditionNode): Comparison[] {
  if (node.kind === 'constant') return []
  if (node.kind === 'comparison') return [node]
  return node.kind === 'not' ? comparisonsOf(node.item) : node.items.flatMap(comparisonsOf)
}
