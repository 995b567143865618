import { evaluate, UNKNOWN } from '../../core/condition/evaluate.ts'
import type { ConditionNode } from '../../core/condition/parse.ts'
import type { RulePart } from '../chain/rule-part.ts'
import { conditionsFor } from '../exchange/conditions.ts'
import type { Exchange } from '../exchange/exchange.ts'
import { type FieldSource, fieldNamed, type Lookup, lookupIn } from '../message/fields.ts'
import type { RequestState } from '../message/request-state.ts'

// A gate is a request editor that nothing may shadow. It is asked before the others, and again whenever one of them
// changes the URL. One that reads `$keys` has its place after them all, and until then only a certain match counts.

export function gateHolds(part: RulePart, exchange: Exchange, beforeKeys: boolean): boolean {
  const { request, original, role } = exchange
  // Headers count as they were sent: a rule that removes a credential, or adds a name, must not change the verdict.
  const current = original.copy(original.headers)
  if (request.url !== original.url) current.url = request.url
  // While it waited for its keys, the request may have left the URL that it guards.
  const asked = part.readsKeys && !role.rerouted ? [current, original] : [current]
  return asked.some((request) => {
    const source = seeing(exchange, request)
    const tree = conditionsFor(part, source)
    const lookup = lookupIn(source)
    if (role.kind !== 'client' && differsFromVisit(part, exchange, source))
      exchange.dependencies.noteCondition(part, tree, lookup)
    return evaluate(tree, (name) => (beforeKeys && fieldNamed(name).key ? UNKNOWN : lookup(name))) === true
  })
}

const seeing = ({ original, env, notes }: Exchange, request: RequestState): FieldSource => ({
  request,
  original,
  response: undefined,
  env,
  notes,
})

/**
 * The visitor's own request meets each gate before any cache, so the response need not vary by what a gate reads.
 * A fragment or a rerouted request is behind the cache, and has to if the gate may judge it otherwise.
 */
function differsFromVisit(part: RulePart, exchange: Exchange, source: FieldSource): boolean {
  const visit = exchange.role.page ?? exchange
  const [here, there] = [source, seeing(visit, visit.original)].map((seen) =>
    outcomesIn(conditionsFor(part, seen), lookupIn(seen)).join(),
  )
  return part.readsKeys || here !== there
}

function outcomesIn(node: ConditionNode, lookup: Lookup): unknown[] {
  if (node.kind === 'not') return outcomesIn(node.item, lookup)
  return 'items' in node ? node.items.flatMap((item) => outcomesIn(item, lookup)) : [evaluate(node, lookup)]
}
