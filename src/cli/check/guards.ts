import type { ConditionNode } from '../../core/condition/parse.ts'
import { Chain } from '../../engine/chain/chain.ts'
import type { RulePart } from '../../engine/chain/rule-part.ts'
import { whyNever } from '../../rules/satisfiable.ts'
import type { Finding } from '../../rules/slips.ts'
import type { ProjectRules } from '../project/project.ts'

const REFUSALS = [401, 403, 407, 429, 451]
const MAX_COMPARED = 200

const optionsOf = ({ meg }: RulePart): { status?: number; origin?: unknown } => meg.options as object
const canHold = (...items: ConditionNode[]): boolean => !whyNever({ kind: 'and', items }, () => undefined)

/** A generator that refuses is a weak guard: another can answer first, and its condition goes into Vary. */
export function weakGuards({ megs }: ProjectRules): Finding[] {
  const { parts } = new Chain(megs, {}).stages.generator
  const hasCache = megs.some(({ use, enabled }) => enabled && use === 'cache')
  const routes = parts.filter((part) => part.declared.alwaysAnswers && optionsOf(part).origin).slice(0, MAX_COMPARED)
  // One with no condition is what is left after the routes, and is meant to be.
  const guards = parts.filter((part) => REFUSALS.includes(optionsOf(part).status ?? 0) && part.meg.when)
  return guards.slice(0, MAX_COMPARED).flatMap((guard): Finding[] => {
    const not = ({ tree }: RulePart): ConditionNode => ({ kind: 'not', item: tree })
    // A route that lies wholly within the guard is an exception to it, and one that covers it has a warning already.
    const route = routes.find(
      (route) =>
        parts.indexOf(route) < parts.indexOf(guard) &&
        canHold(route.tree, guard.tree) &&
        canHold(route.tree, not(guard)) &&
        canHold(not(route), guard.tree),
    )
    const messages = [
      route &&
        `this guard can be shadowed: where "${route.meg.name}" matches too, that answers first. Use "block", which nothing shadows`,
      hasCache &&
        guard.mayVary &&
        `its condition differs between visitors, so each response that it admits is kept apart by that, or is private and not cached. Use "block", which leaves them as they are`,
    ]
    return messages.flatMap((message): Finding[] => (message ? [[guard.meg, { message, path: ['when'] }]] : []))
  })
}
