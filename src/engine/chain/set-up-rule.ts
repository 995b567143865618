import { comparisonsOf } from '../../core/condition/evaluate.ts'
import { ConditionError } from '../../core/condition/parse.ts'
import { StructuredCondition } from '../../core/condition/structured-condition.ts'
import type { MegDefinition, MegPart, Problem, RuleKeys } from '../meg/definition.ts'
import { findField, unknownField } from '../message/fields.ts'
import { appliesTo } from './applies-to.ts'
import { quickHash } from './hash.ts'
import { withListFiles } from './list-files.ts'
import { parseOptions } from './options.ts'
import { type Variables, variablesIn, withVariables } from './origin-variables.ts'
import type { Rule, Scope } from './rule.ts'
import { RulePart } from './rule-part.ts'
import { type SetupInputs, SetupTools } from './setup-tools.ts'

const TYPES = ['requestEditor', 'generator', 'editor', 'monitor']

/** A rule's keys and options, as its Meg's schemas have parsed them. */
export type CheckedRule = RuleKeys & Record<string, unknown>

/** Runs a Meg's `setup` for one rule, and compiles its conditions. What is wrong is added to `problems`. */
export function setUpRule(
  definition: MegDefinition,
  checked: CheckedRule,
  inputs: SetupInputs,
  problems: Problem[],
): Rule {
  const { name = definition.name, when, priority, enabled, onError: given, ...options } = checked
  const { shadow = false, within = [], place = () => undefined, fault } = inputs
  const variableOrigin = variablesIn(options.origin).length ? options.origin : undefined
  if (variableOrigin) options.origin = filledIn(variableOrigin, definition, inputs.env, problems)
  // Skipped, it would send its requests to another origin.
  const onError = fault ? 'fail' : (given ?? definition.onError ?? 'skip')
  const conditionOf = (source: string, path: string[]): StructuredCondition | undefined =>
    inputs.conditions?.get(source) ?? checkedCondition(source, path, problems)
  const written = typeof when === 'string' ? conditionOf(when, ['when']) : undefined
  const parts: RulePart[] = []
  const tools = new SetupTools({ name, onError }, written, inputs, problems)
  const withLists = (condition: StructuredCondition | undefined, path: string[]): StructuredCondition | undefined =>
    condition && withListFiles(condition, tools, reporter(path, problems))
  const condition = withLists(written, ['when'])
  // What a build prepared from the stand-in would be wrong for the real origin.
  tools.keepsResults = !variableOrigin
  const scopes = within.map(({ condition }) => condition)
  const rule: Rule = {
    use: definition.name,
    name,
    when,
    priority: priority ?? definition.priority ?? 1,
    enabled: enabled ?? true,
    onError,
    options,
    parts,
    shadow,
    within,
    variableOrigin,
    templates: tools.templates,
    place,
    inEnvironment(env, told = []) {
      if (!variableOrigin) return rule
      const found: Problem[] = []
      const filled = setUpRule(definition, checked, { ...inputs, env }, found)
      told.push(...found)
      return found.length ? setUpRule(definition, checked, { ...inputs, fault: found[0].message }, []) : filled
    },
    warnings: tools.warnings,
    bindings: tools.bindings,
    prepared: tools.prepared,
    fields: () => [...tools.fields, ...tools.named, ...scopes.flatMap(({ fields }) => fields)],
    appliesTo: (request, response) => appliesTo(parts, request, response),
    fingerprint: () =>
      asText([inputs.config, hashOf(definition), [...tools.files.values()], ...within.map(describeScope)]),
  }
  try {
    const declared = definition.setup ? definition.setup(options, tools) : definition
    for (const part of [declared].flat() as MegPart[]) {
      if (!TYPES.includes(part.type)) throw new TypeError(`its type must be one of ${TYPES.join(', ')}`)
      const own = part.when === undefined ? undefined : withLists(conditionOf(part.when, []), [])
      const conditions = part.follows ? [own] : [...scopes, condition, own]
      parts.push(new RulePart(rule, fault ? failing(part, fault) : part, conditions, tools.fields))
    }
  } catch (error) {
    // After a first problem, set-up may well trip over the same one.
    if (!problems.length) tools.error((error as Error).message)
  }
  if (parts.some(reachesVisitor)) tools.warnOfSecrets()
  return rule
}

/** The origin that the variables give, as the Meg's schema parses it. Without them, it is a stand-in. */
function filledIn(written: unknown, { options }: MegDefinition, env: Variables | undefined, found: Problem[]): unknown {
  try {
    const origin = withVariables(written, env)
    if (!options?.origin) return origin
    const { output, problems } = parseOptions({ origin: options.origin }, { origin })
    if (!problems.length) return output.origin
    const message = `with ${variablesIn(written).join(' and ')} filled in, ${problems[0].message}`
    found.push({ message, path: ['origin'] })
  } catch (error) {
    found.push({ message: `origin: ${(error as Error).message}`, path: ['origin'] })
  }
  return withVariables(written)
}

const failing = (part: MegPart, message: string): MegPart => ({
  ...part,
  handle: () => Promise.reject(new Error(message)),
})

const asText = (data: unknown): string =>
  JSON.stringify(data, (_, value) =>
    typeof value === 'function' || typeof value === 'bigint' || value instanceof RegExp ? String(value) : value,
  )

// With its schemas, a definition's text can pass 100 KB, and thousands of rules may share it.
const hashes = new WeakMap<MegDefinition, string>()

function hashOf(definition: MegDefinition): string {
  const hash = hashes.get(definition) ?? quickHash(asText(definition))
  hashes.set(definition, hash)
  return hash
}

const describeScope = ({ condition, prepared }: Scope): unknown => [condition.source, prepared.results]

const reachesVisitor = ({ type, declared }: RulePart): boolean =>
  (type === 'generator' || type === 'editor') && declared.changes !== 'keys'

// Every rule of one Meg has the same condition of its own, and a file may have thousands.
const parsed = new Map<string, StructuredCondition>()

/** `path` is empty for a condition of the Meg's own, which has no place in the rule. */
const reporter =
  (path: string[], problems: Problem[]) =>
  (message: string, offset: number, length: number): void =>
    void problems.push(
      path.length ? { message, path, span: { offset, length } } : { message: `in its own condition, ${message}`, path },
    )

function checkedCondition(source: string, path: string[], problems: Problem[]): StructuredCondition | undefined {
  const report = reporter(path, problems)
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
