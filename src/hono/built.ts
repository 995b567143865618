import type { MiddlewareHandler } from 'hono'
import { type ConditionNode, withTests } from '../core/condition/parse.ts'
import { StructuredCondition } from '../core/condition/structured-condition.ts'
import { Chain, type ChainSettings, fingerprintOf } from '../engine/chain/chain.ts'
import type { Prepared, Rule } from '../engine/chain/rule.ts'
import { setUpScope } from '../engine/chain/scope.ts'
import { type CheckedRule, setUpRule } from '../engine/chain/set-up-rule.ts'
import type { MegDefinition, Problem, Registry } from '../engine/meg/definition.ts'
import { type Rehearsal, rehearse } from '../engine/run/rehearse.ts'
import type { ProjectOptions } from '../project.ts'
import type { Compile } from '../rules/compile.ts'
import { LiveRules } from '../rules/live.ts'
import { storedFileReader } from '../rules/stored.ts'
import { readOptions, serving } from './serve.ts'

/** A rule file as `megway build` leaves it: plain JSON that needs no checking. */
export interface BuiltRules {
  /** Changes with the rules, their files and the Megs' code. */
  fingerprint: string
  settings: ChainSettings
  /** The conditions of the includes. A rule's `within` gives their places here. */
  scopes: ({ when: string } & Pick<Prepared, 'results'>)[]
  rules: ({ use: string; checked: CheckedRule; place?: string; shadow?: true; within?: number[] } & Partial<Prepared>)[]
  /** Their conditions, parsed, unless there are too many to be worth the room. */
  conditions: [source: string, tree: ConditionNode][]
  /** Which of them to run once at start-up, by their places. */
  rehearsal: Rehearsal & { places: number[] }
}

/** Brings in the rule loader and the whole registry, which only live rules need. */
type CompileWith = (coded: readonly Rule[], settings: ChainSettings) => Compile

const NO_LOADER =
  'this Worker was built without them: bind MEGWAY_RULES in its Wrangler configuration, and deploy again'

/** What the built module exports as `megway`. `used` has the Megs that the rules use. */
export function builtMegway(
  built: BuiltRules,
  used: Registry,
  compileWith?: CompileWith,
): (options?: ProjectOptions) => MiddlewareHandler {
  let hasRehearsed = false
  return ({ megs = [], refreshSeconds = 30, ...given } = {}) => {
    const { coded, settings } = readOptions(megs, given)
    const problems: Problem[] = []
    const conditions = new Map(
      built.conditions.map(([source, tree]) => [source, new StructuredCondition(source, { tree: withTests(tree) })]),
    )
    const scopes = built.scopes.map(({ when, results }) =>
      setUpScope(when, { results, conditions, readFile: storedFileReader({ files: {} }) }, problems),
    )
    const rules = built.rules.map(({ use, checked, place, shadow, within = [], results, files = {} }) =>
      setUpRule(
        used[use].definition as MegDefinition,
        checked,
        {
          config: checked,
          results,
          conditions,
          readFile: storedFileReader({ files }),
          shadow,
          within: within.map((index) => scopes[index]),
          place: () => place,
        },
        problems,
      ),
    )
    // A guard that is left out must not go unnoticed.
    if (problems.length) throw new Error(`A rule that was built cannot be set up: ${problems[0].message}`)
    const { places } = built.rehearsal
    if (!hasRehearsed && places.length) {
      rehearse(
        places.map((place) => rules[place]),
        built.rehearsal,
      ).catch(() => {})
    }
    hasRehearsed = true
    const fingerprint = built.fingerprint + fingerprintOf(coded)
    const chain = new Chain([...rules, ...coded], { ...built.settings, ...settings }, fingerprint)
    return serving(
      chain,
      new LiveRules(
        chain,
        () => compileWith?.(coded, settings) ?? Promise.reject(new Error(NO_LOADER)),
        refreshSeconds,
      ),
    )
  }
}
