import { isDeepStrictEqual } from 'node:util'
import { StructuredCondition } from '../../core/condition/structured-condition.ts'
import type { Rule } from '../../engine/chain/rule.ts'
import type { BuiltRules } from '../../hono/built.ts'
import type { ProjectRules } from '../project/project.ts'
import { rehearsalOf } from './rehearsal.ts'

/** A tree takes several times the room of its source. */
const MAX_PARSED = 200

/** `isBuiltIn` tells a Meg from a project's own of the same name. */
export function builtRules(
  { megs, settings }: ProjectRules,
  fingerprint: string,
  isBuiltIn: (use: string) => boolean,
): BuiltRules {
  const scopes = [...new Set(megs.flatMap(({ within }) => within))]
  return {
    fingerprint,
    settings,
    scopes: scopes.map(({ condition, prepared }) => ({ when: condition.source, results: prepared.results })),
    rules: megs.map((rule) => ({
      ...asBuilt(rule),
      place: rule.place(),
      ...(rule.shadow && { shadow: true as const }),
      ...(rule.within.length > 0 && { within: rule.within.map((scope) => scopes.indexOf(scope)) }),
    })),
    conditions: conditionsOf(megs),
    rehearsal: rehearsalOf(megs, isBuiltIn),
  }
}

function asBuilt(rule: Rule): BuiltRules['rules'][number] {
  const { use, name, when, priority, enabled, onError, options, variableOrigin: origin } = rule
  const { results, files } = rule.prepared
  return {
    use,
    checked: { ...(options as object), ...(origin ? { origin } : {}), name, when, priority, enabled, onError },
    ...(results.length > 0 && { results }),
    ...(Object.keys(files).length > 0 && { files }),
  }
}

/** Whether it survives being written as JSON. An option may be a date, a huge integer, or whatever a schema makes of it. */
export function isJson(value: unknown): boolean {
  if (typeof value !== 'object' || value === null)
    return typeof value !== 'bigint' && isDeepStrictEqual(value, JSON.parse(JSON.stringify(value) ?? '0'))
  if (Array.isArray(value)) return value.every(isJson)
  return (
    [Object.prototype, null].includes(Object.getPrototypeOf(value)) &&
    Object.values(value).every((item) => item === undefined || isJson(item))
  )
}

function conditionsOf(rules: readonly Rule[]): BuiltRules['conditions'] {
  const sources = new Set(rules.flatMap(({ when, parts }) => [when, ...parts.map(({ declared }) => declared.when)]))
  const all = [...sources].filter((source) => source !== undefined)
  if (all.length > MAX_PARSED) return []
  return JSON.parse(JSON.stringify(all.map((source) => [source, new StructuredCondition(source).tree])))
}
