import type { ConditionNode } from '../../core/condition/parse.ts'
import { StructuredCondition } from '../../core/condition/structured-condition.ts'
import type { Problem } from '../meg/definition.ts'
import { findField } from '../message/fields.ts'
import type { Scope } from './rule.ts'
import { setUpRule } from './set-up-rule.ts'
import type { SetupInputs } from './setup-tools.ts'

/** Sets up the `when` of an include, as a rule's is, and turns each of its fields to the request as it arrived. */
export function setUpScope(when: string, inputs: Omit<SetupInputs, 'config'>, problems: Problem[]): Scope {
  const { parts, prepared } = setUpRule(
    { name: 'include', type: 'requestEditor', handle() {} },
    { when },
    { ...inputs, config: { when } },
    problems,
  )

  function asArrived(node: ConditionNode): ConditionNode {
    if (node.kind === 'constant') return node
    if (node.kind === 'not') return { ...node, item: asArrived(node.item) }
    if (node.kind !== 'comparison') return { ...node, items: node.items.map(asArrived) }
    if (/^(?:env|original)\./i.test(node.field)) return node
    const field = `original.${node.field}`
    // On a rule it is the response's type, so here it would surprise.
    if (findField(field) && field.toLowerCase() !== 'original.content-type') return { ...node, field }
    problems.push({
      message: `its condition is judged on the request as it arrived, so it cannot read ${node.field}. Put that on the rules`,
      path: ['when'],
      span: { offset: node.start, length: node.field.length },
    })
    return node
  }

  return { condition: new StructuredCondition(when, { tree: asArrived(parts[0].tree) }), prepared }
}
