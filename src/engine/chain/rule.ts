import type { BindingKind } from '../meg/bindings.ts'
import type { Problem } from '../meg/definition.ts'
import type { Meg } from '../meg/meg.ts'
import type { RulePart } from './rule-part.ts'

/** What a rule's set-up needed from outside, which a build keeps so that the deployed Worker can do without. */
export interface Prepared {
  /** The result of each `setup.prepare`, in order. It is wrapped, since it may be `undefined`. */
  results: { value?: unknown }[]
  /** The text of each file that was read outside those. */
  files: Record<string, string>
}

/** A Meg with its options, checked and set up: one `[[meg]]` table, or one call of a factory. Users know it as `Meg`. */
export interface Rule extends Meg {
  readonly parts: readonly RulePart[]
  readonly warnings: Problem[]
  readonly bindings: readonly { kind: BindingKind; name: string }[]
  readonly prepared: Prepared
  /** Those that its condition and its options name. */
  fields(): string[]
  /** All that decides its behaviour, as text: what its ETags depend on. */
  fingerprint(): string
}

export const isRule = (meg: Meg): meg is Rule => (meg as Rule | undefined)?.parts !== undefined
