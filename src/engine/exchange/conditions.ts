import type { ConditionNode } from '../../core/condition/parse.ts'
import type { RulePart } from '../chain/rule-part.ts'
import type { FieldSource } from '../message/fields.ts'
import { type PathReadings, settleReadings } from '../message/readings.ts'

/** A part's conditions for this request. A mandatory one is given every reading of the path, and `type` as another of the body's. */
export function conditionsFor(part: RulePart, source: FieldSource, type?: string): ConditionNode {
  if (!part.mandatory) return part.tree
  const path = source.request.pathReadings
  const original = source.original.pathReadings
  if (!path && !original && !type) return part.tree
  const ofType: PathReadings | undefined = type ? { literal: [], lenient: [type] } : undefined
  return settleReadings(part.tree, (field) => {
    if (field === 'content-type' || field === 'response.content-type') return ofType
    return field === 'path' ? path : field === 'original.path' ? original : undefined
  })
}
