import * as v from 'valibot'
import { comparisonsOf } from '../../core/condition/evaluate.ts'
import { StructuredCondition } from '../../core/condition/structured-condition.ts'
import type { MegDefinition, Problem } from '../meg/definition.ts'
import { type ReadFile, readBundledFile } from './files.ts'
import { parseOptions } from './options.ts'
import type { Rule } from './rule.ts'
import { type CheckedRule, setUpRule } from './set-up-rule.ts'

const PRIORITY = 'expected a whole number from 1 to 100, where 100 runs first'

export const ruleKeys = {
  name: v.optional(v.pipe(v.string(), v.nonEmpty())),
  when: v.optional(v.string()),
  priority: v.optional(v.pipe(v.number(), v.integer(PRIORITY), v.minValue(1, PRIORITY), v.maxValue(100, PRIORITY))),
  enabled: v.optional(v.boolean()),
  onError: v.optional(v.picklist(['skip', 'fail'])),
}

/** Checks a rule against its Meg's definition and sets it up. There is a Meg only if there are no problems. */
export function configure(
  definition: MegDefinition,
  config: Record<string, unknown>,
  readFile: ReadFile = readBundledFile,
): { meg?: Rule; problems: Problem[] } {
  const { output, problems } = parseOptions({ ...definition.options, ...ruleKeys }, config)
  const optionsAreValid = problems.every(
    ({ path, inKey }) => path[0] in ruleKeys || (inKey && path[0] in config && path.length === 1),
  )
  // With a wrong option the Meg is not set up, but its condition is still checked.
  const usable = optionsAreValid ? definition : { name: definition.name, setup: () => [] }
  const meg = setUpRule(usable, output as CheckedRule, { config, readFile }, problems)
  if (problems.length) return { problems }
  if (meg.when !== undefined) meg.warnings.unshift(...likelySlips(new StructuredCondition(meg.when)))
  return { meg, problems }
}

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
