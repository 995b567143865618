import { comparisonsOf } from '../core/condition/evaluate.ts'
import type { ConditionNode } from '../core/condition/parse.ts'
import { didYouMean } from '../core/suggest.ts'
import { Chain } from '../engine/chain/chain.ts'
import type { Rule } from '../engine/chain/rule.ts'
import type { RulePart } from '../engine/chain/rule-part.ts'
import type { Meg } from '../engine/meg/meg.ts'
import { fieldNamed } from '../engine/message/fields.ts'
import { byPlace, type Diagnostic } from './diagnostics.ts'
import type { LoadedRules } from './load.ts'
import { whyNever } from './satisfiable.ts'
import { type Finding, likelySlips, namedTwice } from './slips.ts'

/** Comparing generators is quadratic, so each is compared with no more than this many before it. */
const MAX_COMPARED = 200

/** Rules that load, but that cannot do what their author meant. */
export function lintRules(rules: LoadedRules): Diagnostic[] {
  const { megs, warnings } = rules
  const enabled = megs.filter((meg) => meg.enabled)
  const { stages, turns } = new Chain(enabled, {})
  const order = Object.values(turns).flatMap(({ parts }) => parts)
  const found = [
    ...enabled.flatMap(neverMatching),
    ...enabled.flatMap(likelySlips),
    ...namedTwice(megs),
    ...unsetKeys(enabled),
    ...keysSetLater(enabled, order),
    ...shadowed(stages.generator.parts),
  ]
  return [...warnings, ...locateFindings(rules, found)].sort(byPlace)
}

export function locateFindings({ megs, locate }: LoadedRules, found: Finding[]): Diagnostic[] {
  const positions = new Map<Meg, number>(megs.map((meg, index) => [meg, index]))
  return found.map(([meg, { message, path, span }]) =>
    locate('warning', {
      message: `meg "${meg.name}": ${message}`,
      path: ['meg', positions.get(meg) as number, ...path],
      span,
    }),
  )
}

function missingFor({ type }: RulePart): (field: string) => string | undefined {
  const isEarly = type === 'requestEditor' || type === 'generator'
  return (field) =>
    isEarly && /^response/i.test(field) ? `it runs before there is a response, so ${field} is missing` : undefined
}

/** `%false%` is how a rule says that it is only forwarded to. */
const isOnlyForwardedTo = ({ when }: Meg): boolean => when?.trim() === '%false%'

/** Tells whether a key falls under one of `declared` that ends in `*`. */
function familyTest(declared: Iterable<string>): (key: string) => boolean {
  const starts = [...declared].filter((key) => key.endsWith('*')).map((key) => key.slice(0, -1))
  return (key) => starts.some((start) => key.startsWith(start))
}

function neverMatching(meg: Rule): Finding[] {
  if (!meg.when || isOnlyForwardedTo(meg)) return []
  const reasons = meg.parts
    .filter(({ declared }) => !declared.follows)
    .map((part) => whyNever(part.tree, missingFor(part)))
  return reasons.length && reasons.every(Boolean)
    ? [[meg, { message: `it can never match: ${reasons[0]}`, path: ['when'] }]]
    : []
}

function unsetKeys(megs: Rule[]): Finding[] {
  const known = new Set(
    megs.flatMap(({ parts }) => parts.flatMap(({ declared }) => declared.sets ?? [])).map((key) => key.toLowerCase()),
  )
  const isInFamily = familyTest(known)
  const isUnset = (key: string | undefined): key is string => !!key && !known.has(key) && !isInFamily(key)
  const problem = (key: string): string =>
    `nothing sets $${key}.${
      didYouMean(
        `$${key}`,
        [...known].map((name) => `$${name}`),
      ) || ' A Meg of your own lists its keys under "sets".'
    }`

  return megs.flatMap((meg) => {
    const condition = meg.parts.flatMap(({ conditions }) => conditions).find(({ source }) => source === meg.when)
    const inCondition = (condition ? comparisonsOf(condition.tree) : []).flatMap(({ field, start }): Finding[] => {
      const { key } = fieldNamed(field)
      return isUnset(key)
        ? [[meg, { message: problem(key), path: ['when'], span: { offset: start, length: field.length } }]]
        : []
    })
    const inValues = Object.entries(meg.options as object).flatMap(([option, value]) =>
      Array.from(JSON.stringify(value)?.matchAll(/(?<!%)%\{\$([\w-]+)\}/g) ?? [], ([, key]) => key.toLowerCase())
        .filter(isUnset)
        .map((key): Finding => [meg, { message: problem(key), path: [option] }]),
    )
    return [...inCondition, ...inValues]
  })
}

function keysSetLater(megs: Rule[], order: RulePart[]): Finding[] {
  const lastTurns = new Map(order.map(({ meg }, turn) => [meg, turn]))
  const firstSetters = new Map<string, number>()
  for (const [turn, { declared }] of [...order.entries()].reverse()) {
    for (const key of declared.sets ?? []) firstSetters.set(key.toLowerCase(), turn)
  }
  const isInFamily = familyTest(firstSetters.keys())

  return megs.flatMap((meg) =>
    [...new Set(meg.fields().flatMap((name) => fieldNamed(name).key ?? []))].flatMap((key): Finding[] => {
      const turn = firstSetters.get(key) ?? -1
      if (turn < 0 || turn <= (lastTurns.get(meg) as number) || isInFamily(key)) return []
      const setter = order[turn]
      // A rule that is only forwarded to has no place of its own in the order.
      if (isOnlyForwardedTo(meg) || isOnlyForwardedTo(setter.meg)) return []
      const advice = meg.parts.some(({ type }) => type === setter.type)
        ? `. Put it after that rule, with a priority of ${setter.meg.priority} or less`
        : ''
      return [[meg, { message: `it reads $${key} before "${setter.meg.name}" sets it${advice}`, path: ['use'] }]]
    }),
  )
}

function shadowed(generators: readonly RulePart[]): Finding[] {
  const answering: RulePart[] = []
  const findings: Finding[] = []
  for (const part of generators) {
    const isMissing = missingFor(part)
    const besides = (earlier: RulePart): ConditionNode => ({
      kind: 'and',
      items: [part.tree, { kind: 'not', item: earlier.tree }],
    })
    const cover = whyNever(part.tree, isMissing)
      ? undefined
      : answering.find((earlier) => whyNever(besides(earlier), isMissing))
    if (cover) {
      const message = `it is shadowed: "${cover.meg.name}" answers all its requests first. Move it up, or give it a higher priority`
      findings.push([part.meg, { message, path: [part.meg.when ? 'when' : 'use'] }])
    }
    if (part.declared.alwaysAnswers && answering.length < MAX_COMPARED) answering.push(part)
  }
  return findings
}
