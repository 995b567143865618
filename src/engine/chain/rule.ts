import type { BindingKind } from '../meg/bindings.ts'
import type { Problem } from '../meg/definition.ts'
import type { Meg } from '../meg/meg.ts'
import type { RulePart } from './rule-part.ts'

/** A Meg with its options, checked and set up: one `[[meg]]` table, or one call of a factory. Users know it as `Meg`. */
export interface Rule extends Meg {
  readonly parts: readonly RulePart[]
  readonly warnings: readonly Problem[]
  readonly bindings: readonly { kind: BindingKind; name: string }[]
  /** The names that it reads as `env.NAME`. */
  readonly variables: readonly string[]
  /** Those that its condition and its options name. */
  fields(): string[]
  /** All that decides its behaviour, as text: what its ETags depend on. */
  fingerprint(): string
}

export const isRule = (meg: Meg): meg is Rule => (meg as Rule | undefined)?.parts !== undefined
