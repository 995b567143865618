import * as v from 'valibot'
import { comparisonsOf } from '../../core/condition/evaluate.ts'
import { StructuredCondition } from '../../core/condition/structured-condition.ts'
import type { MegDefinition, Problem } from '../meg/definition.ts'
import { readBundledFile } from './files.ts'
import { parseOptions } from './options.ts'
import { variablesIn, withVariables } from './origin-variables.ts'
import type { Rule } from './rule.ts'
import { type CheckedRule, setUpRule } from './set-up-rule.ts'
import type { SetupInputs } from './setup-tools.ts'

const PRIORITY = 'expected a whole number from 1 to 100, where 100 runs first'

export const ruleKeys = {
  name: v.optional(v.pipe(v.string(), v.nonEmpty())),
  when: v.optional(v.string()),
  priority: v.optional(v.pipe(v.number(), v.integer(PRIORITY), v.minValue(1, PRIORITY), v.maxValue(100, PRIORITY))),
  enabled: v.optional(v.boolean()),
  onError: v.optional(v.picklist(['skip', 'fail'])),
}

/** A rule key too, unless the Meg has an option of this name. */
export const shadowKey = v.optional(v.boolean())

/** Checks a rule against its Meg's definition and sets it up. There is a Meg only if there are no problems. */
export function configure(
  definition: MegDefinition,
  config: Record<string, unknown>,
  { readFile = readBundledFile, within, place }: Partial<SetupInputs> = {},
): { meg?: Rule; problems: Problem[] } {
  const isVariable = variablesIn(config.origin).length > 0
  const { output, problems } = parseOptions(
    { ...definition.options, ...ruleKeys, shadow: definition.options?.shadow ?? shadowKey },
    isVariable ? { ...config, origin: withVariables(config.origin) } : config,
  )
  if (isVariable) output.origin = config.origin
  const isShadowKey = !definition.options?.shadow
  const shadow = isShadowKey && output.shadow === true
  if (isShadowKey) delete output.shadow
  const optionsAreValid = problems.every(
    ({ path, inKey }) => path[0] in ruleKeys || (inKey && path[0] in config && path.length === 1),
  )
  // With a wrong option the Meg is not set up, but its condition is still checked.
  const usable = optionsAreValid ? definition : { name: definition.name, setup: () => [] }
  const meg = setUpRule(usable, output as CheckedRule, { config, readFile, within, place, shadow }, problems)
  if (shadow && hasOutsideEffects(meg)) {
    const message = 'it has effects outside the exchange, which a copy cannot hold back, so it cannot run in shadow'
    problems.push({ message, path: ['shadow'] })
  }
  if (problems.length) return { problems }
  if (meg.when !== undefined) meg.warnings.unshift(...likelySlips(new StructuredCondition(meg.when)))
  return { meg, problems }
}

/** A service binding is how `proxy` names an origin, which a rule in shadow never asks. */
const hasOutsideEffects = ({ parts, bindings }: Rule): boolean =>
  parts.some(({ type, declared }) => type === 'monitor' || declared.outsideEffects) ||
  bindings.some(({ kind }) => kind !== 'secret' && kind !== 'service')

/** A bare value may hold almost anything, so these parse, and then never match. */
function likelySlips({ source, tree }: StructuredCondition): Problem[] {
  return comparisonsOf(tree).flatMap(({ operand: { text }, start, end }) => {
    const word = /\s(and|or)\s.*[=~<>]/i.exec(text)?.[1].toLowerCase()
    if (source[end - 1] === '"' || (!word && !/^'.*'$/.test(text))) return []
    const message = word
      ? `"${word}" is part of the value here: write ${word === 'and' ? '&' : '|'}`
      : 'single quotes are part of the value here: write double quotes, or none'
    return { message, path: ['when'], span: { offset: start, length: end - start } }
  })
}
