import { didYouMean } from '../suggest.ts'
import { comparisonsOf, evaluate, type Lookup, UNKNOWN } from './evaluate.ts'
import { type Comparison, ConditionError, type ConditionNode, parseCondition } from './parse.ts'
import { wildcardMatcher } from './wildcard.ts'

type Value = string | number | boolean | null | undefined | typeof UNKNOWN

/** A function, anything with `get` (a Map, Headers), or a plain object, whose names match in any letter case. */
export type Dictionary = ((field: string) => Value) | { get(field: string): Value } | Record<string, Value>

export interface ConditionOptions {
  /** The fields that may be named, with `*` as a wildcard. None listed means any. */
  allowedFields?: readonly string[]
  /** Whether `allowedFields` must match in letter case. */
  caseSensitiveFields?: boolean
  /** Compare every value in lower case, so that `=` acts as `~`. */
  lowerCaseOnly?: boolean
  /** @internal The source, parsed already. */
  tree?: ConditionNode | undefined
}

export interface Explanation {
  /** `undefined` when it is not yet known. */
  result: boolean | undefined
  /** The comparisons that settled the result, or that it waits for. */
  decidedBy: { source: string; field: string; value: string | undefined; result: boolean | undefined }[]
}

/** A Boolean expression over named text values, such as `host~*.example.com & !(path=/admin*)`. */
export class StructuredCondition {
  readonly source: string
  readonly lowerCaseOnly: boolean
  /** Each field that it reads, once, as written. */
  readonly fields: readonly string[]
  /** @internal */
  readonly tree: ConditionNode

  constructor(source = '%true%', options: ConditionOptions = {}) {
    this.source = source
    this.lowerCaseOnly = options.lowerCaseOnly ?? false
    this.tree = options.tree ?? parseCondition(source, this.lowerCaseOnly)
    const comparisons = comparisonsOf(this.tree)
    this.fields = [...new Set(comparisons.map(({ field }) => field))]
    if (options.allowedFields?.length) checkFields(comparisons, options.allowedFields, options.caseSensitiveFields)
  }

  solve(dictionary: Dictionary): boolean {
    return this.solvePartly(dictionary) === true
  }

  /** True, false, or `undefined` when the answer waits for a field whose value is `UNKNOWN`. */
  solvePartly(dictionary: Dictionary): boolean | undefined {
    return evaluate(this.tree, lookupIn(dictionary))
  }

  explain(dictionary: Dictionary): Explanation {
    const lookup = lookupIn(dictionary)
    const decisive: Comparison[] = []
    const result = evaluate(this.tree, lookup, decisive)
    const decidedBy = decisive.map(({ field, start, end, test }) => {
      const value = lookup(field)
      const source = this.source.slice(start, end)
      if (value === UNKNOWN) return { source, field, value: undefined, result: undefined }
      return { source, field, value, result: test(value) }
    })
    return { result, decidedBy }
  }

  toString(): string {
    return this.source
  }
}

function checkFields(comparisons: Comparison[], allowed: readonly string[], caseSensitive = false): void {
  const fold = (name: string): string => (caseSensitive ? name : name.toLowerCase())
  const matchers = allowed.map((pattern) => wildcardMatcher(fold(pattern).split('*')))
  for (const { field, start } of comparisons) {
    if (matchers.some((matches) => matches(fold(field)))) continue
    throw new ConditionError(`unknown field "${field}".${didYouMean(field, allowed)}`, start, field.length)
  }
}

function lookupIn(dictionary: Dictionary): Lookup {
  const read = readerOf(dictionary)
  return (field) => {
    const value = read(field) ?? undefined
    return value === undefined || value === UNKNOWN ? value : String(value)
  }
}

function readerOf(dictionary: Dictionary): (field: string) => Value {
  if (typeof dictionary === 'function') return dictionary
  const { get } = dictionary
  if (typeof get === 'function' && !(dictionary instanceof Map)) return (field) => get.call(dictionary, field)
  const entries: Map<string, Value> = dictionary instanceof Map ? dictionary : new Map(Object.entries(dictionary))
  return (field) => getIgnoringCase(entries, field)
}

/** The value under `name`, or else under the first name that differs from it only in letter case. */
export function getIgnoringCase<T>(entries: Iterable<readonly [string, T]>, name: string): T | undefined {
  const lower = name.toLowerCase()
  let near: T | undefined
  for (const [key, value] of entries) {
    if (key === name) return value
    if (near === undefined && key.toLowerCase() === lower) near = value
  }
  return near
}
