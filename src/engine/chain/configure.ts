import * as v from 'valibot'
import { comparisonsOf } from '../../core/condition/evaluate.ts'
import { ConditionError } from '../../core/condition/parse.ts'
import { StructuredCondition } from '../../core/condition/structured-condition.ts'
import type { MegDefinition, MegPart, Problem } from '../meg/definition.ts'
import { findField, unknownField } from '../message/fields.ts'
import { appliesTo } from './applies-to.ts'
import { type ReadFile, readBundledFile } from './files.ts'
import { parseOptions } from './options.ts'
import type { Rule } from './rule.ts'
import { RulePart } from './rule-part.ts'
import { SetupTools } from './setup-tools.ts'

const PRIORITY = 'expected a whole number from 1 to 100, where 100 runs first'

export const ruleKeys = {
  name: v.optional(v.pipe(v.string(), v.nonEmpty())),
  when: v.optional(v.string()),
  priority: v.optional(v.pipe(v.number(), v.integer(PRIORITY), v.minValue(1, PRIORITY), v.maxValue(100, PRIORITY))),
  enabled: v.optional(v.boolean()),
  onError: v.optional(v.picklist(['skip', 'fail'])),
}

const TYPES = ['requestEditor', 'generator', 'editor', 'monitor']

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
  const {
    name = definition.name,
    when,
    priority,
    enabled,
    onError,
    ...options
  } = output as v.InferOutput<v.ObjectSchema<typeof ruleKeys, undefined>>
  const condition = typeof when === 'string' ? checkedCondition(when, ['when'], problems) : undefined
  const parts: RulePart[] = []
  const tools = new SetupTools(name, condition, config, problems, readFile)
  if (condition) tools.warnings.push(...likelySlips(condition))
  const meg: Rule = {
    use: definition.name,
    name,
    when,
    priority: priority ?? definition.priority ?? 1,
    enabled: enabled ?? true,
    onError: onError ?? definition.onError ?? 'skip',
    options,
    parts,
    warnings: tools.warnings,
    bindings: tools.bindings,
    get variables() {
      return this.fields().flatMap((field) => findField(field)?.variable ?? [])
    },
    fields: () => [...tools.fields, ...tools.named],
    appliesTo: (request, response) => appliesTo(parts, request, response),
    fingerprint: () =>
      JSON.stringify([config, definition, [...tools.files.values()]], (_, value) =>
        typeof value === 'function' || typeof value === 'bigint' || value instanceof RegExp ? String(value) : value,
      ),
  }
  try {
    const declared = !optionsAreValid ? [] : definition.setup ? definition.setup(options, tools) : definition
    for (const part of [declared].flat() as MegPart[]) {
      if (!TYPES.includes(part.type)) throw new TypeError(`its type must be one of ${TYPES.join(', ')}`)
      const own = part.when === undefined ? undefined : checkedCondition(part.when, [], problems)
      parts.push(new RulePart(meg, part, part.follows ? [own] : [condition, own], tools.fields))
    }
  } catch (error) {
    // After a first problem, set-up may well trip over the same one.
    if (!problems.length) tools.error((error as Error).message)
  }
  if (parts.some(reachesVisitor)) tools.warnOfSecrets()
  return problems.length ? { problems } : { meg, problems }
}

const reachesVisitor = ({ type, declared }: RulePart): boolean =>
  (type === 'generator' || type === 'editor') && declared.changes !== 'keys'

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

// Every rule of one Meg has the same condition of its own, and a file may have thousands.
const parsed = new Map<string, StructuredCondition>()

function checkedCondition(source: string, path: string[], problems: Problem[]): StructuredCondition | undefined {
  const report = (message: string, offset: number, length: number): void =>
    void problems.push(
      path.length ? { message, path, span: { offset, length } } : { message: `in its own condition, ${message}`, path },
    )
  try {
    const condition = parsed.get(source) ?? new StructuredCondition(source)
    const unknown = comparisonsOf(condition.tree).filter(({ field }) => !findField(field))
    for (const { field, start } of unknown) report(unknownField(field), start, field.length)
    if (!path.length && parsed.size < 100) parsed.set(source, condition)
    return unknown.length ? undefined : condition
  } catch (error) {
    if (error instanceof ConditionError) report(error.reason, error.column - 1, error.length)
    else report((error as Error).message, 0, 1)
    return undefined
  }
}
