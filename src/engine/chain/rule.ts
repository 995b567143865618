import type { StructuredCondition } from '../../core/condition/structured-condition.ts'
import type { BindingKind } from '../meg/bindings.ts'
import type { Problem } from '../meg/definition.ts'
import type { Meg } from '../meg/meg.ts'
import type { Variables } from './origin-variables.ts'
import type { RulePart } from './rule-part.ts'

/** What a rule's set-up needed from outside, which a build keeps so that the deployed Worker can do without. */
export interface Prepared {
  /** The result of each `setup.prepare`, in order. It is wrapped, since it may be `undefined`. */
  results: { value?: unknown }[]
  /** The text of each file that was read outside those. */
  files: Record<string, string>
}

/** The condition of an include, which all of its rules are under. */
export interface Scope {
  condition: StructuredCondition
  prepared: Prepared
}

/** A Meg with its options, checked and set up: one `[[meg]]` table, or one call of a factory. Users know it as `Meg`. */
export interface Rule extends Meg {
  readonly parts: readonly RulePart[]
  /** It is only tried on a copy of the exchange. */
  readonly shadow: boolean
  /** The includes that it came through. */
  readonly within: readonly Scope[]
  /** Its `origin` as written, if that holds variables. */
  readonly variableOrigin: unknown
  /** The texts in its options that may hold `%{field}`. */
  readonly templates: readonly string[]
  readonly warnings: Problem[]
  readonly bindings: readonly { kind: BindingKind; name: string }[]
  readonly prepared: Prepared
  /** Its file and line. */
  place(): string | undefined
  /** The rule with the origin that these variables give. If they give none, it fails each request, and `problems` is told why. */
  inEnvironment(env: Variables, problems?: Problem[]): Rule
  /** Those that its condition and its options name. */
  fields(): string[]
  /** All that decides its behaviour, as text: what its ETags depend on. */
  fingerprint(): string
}

export const isRule = (meg: Meg): meg is Rule => (meg as Rule | undefined)?.parts !== undefined

export function labelsOf(rules: readonly Meg[]): Map<Meg, string> {
  const byName = [...Map.groupBy(rules, ({ name }) => name).values()]
  return new Map(byName.flatMap((named) => named.map((rule, at) => [rule, at ? `${rule.name}#${at + 1}` : rule.name])))
}
