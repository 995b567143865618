import { evaluate, UNKNOWN } from '../../core/condition/evaluate.ts'
import { type Variables, variablesIn, withVariables } from '../../engine/chain/origin-variables.ts'
import type { Rule } from '../../engine/chain/rule.ts'
import type { Problem } from '../../engine/meg/definition.ts'
import { fieldNamed, variableIn } from '../../engine/message/fields.ts'
import { originProblems } from '../../rules/load.ts'
import type { ProjectRules } from './project.ts'

/** A rule that a condition such as `env.STAGE=staging` keeps to another environment is not. */
function isUsedWith(env: Variables, { enabled, parts }: Rule, secrets: readonly string[]): boolean {
  const lookup = (name: string): string | undefined | typeof UNKNOWN => {
    const { variable } = fieldNamed(name)
    return variable && !secrets.includes(variable) ? variableIn(env, variable) : UNKNOWN
  }
  return enabled && parts.some(({ declared, tree }) => !declared.follows && evaluate(tree, lookup) !== false)
}

/**
 * The rules with the origins that one environment gives, and why it gives none where it does not. Rules for other
 * environments are switched off. An origin that holds one of the `secrets` is not known, and keeps its stand-in.
 */
export function inEnvironment(
  rules: ProjectRules,
  env: Variables,
  secrets: readonly string[] = [],
): { rules: ProjectRules; problems: Problem[] } {
  const isKnown = (origin: unknown): boolean => !variablesIn(origin).some((name) => secrets.includes(name))
  const { origin } = rules.settings
  const problems = isKnown(origin) ? originProblems(origin, env) : []
  const settings = {
    ...rules.settings,
    origin: withVariables(origin, isKnown(origin) && !problems.length ? env : undefined),
  }
  const megs = rules.megs.map((rule, index) => {
    if (!(rule.options as { origin?: unknown }).origin) return rule
    if (!isUsedWith(env, rule, secrets)) return { ...rule, enabled: false }
    const found: Problem[] = []
    const filled = isKnown(rule.variableOrigin) ? rule.inEnvironment(env, found) : rule
    for (const { message, path } of found)
      problems.push({ message: `meg "${rule.name}": ${message}`, path: ['meg', index, ...path] })
    return filled
  })
  return { rules: { ...rules, settings, megs }, problems }
}

/** Each origin that the rules give as a URL, with its place in the rule file. */
export function originsOf({ settings, megs }: ProjectRules): { url: URL; path: (string | number)[] }[] {
  const places = [
    { path: ['origin'], origin: settings.origin as unknown },
    ...megs.flatMap(({ enabled, options }, index) =>
      enabled ? { path: ['meg', index, 'origin'], origin: (options as { origin?: unknown }).origin } : [],
    ),
  ]
  return places.flatMap(({ path, origin }) =>
    [origin]
      .flat()
      .flatMap((target) => (typeof target === 'string' && URL.canParse(target) ? { url: new URL(target), path } : [])),
  )
}
