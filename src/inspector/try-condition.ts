import { UNKNOWN } from '../core/condition/evaluate.ts'
import { StructuredCondition } from '../core/condition/structured-condition.ts'
import { fieldsOf } from '../engine/chain/applies-to.ts'
import { fieldNamed, lookupIn } from '../engine/message/fields.ts'
import type { Capture, HeaderList, Trial } from './capture.ts'
import { MASK } from './mask.ts'

/** Asks a condition of each capture, as the first editor would be asked. A masked value is not known. */
export function tryCondition(source: string, captures: [number, Capture][]): Trial {
  try {
    const condition = new StructuredCondition(source)
    for (const field of condition.fields) fieldNamed(field)
    return {
      results: Object.fromEntries(captures.map(([number, capture]) => [number, solve(condition, capture) ?? null])),
    }
  } catch (error) {
    return { error: (error as Error).message }
  }
}

function solve(
  condition: StructuredCondition,
  { url, method, request, generated, response, keys }: Capture,
): boolean | undefined {
  const head = generated ?? response
  // Node's Headers take only Latin-1.
  const headersOf = (list: HeaderList): HeaderList =>
    list.map(([name, value]) => [name, value.replace(/[^\0-\xff]+/g, MASK)])
  const fields = fieldsOf(new Request(url, { headers: headersOf(request.headers) }), {
    status: Number(head.line),
    headers: new Headers(headersOf(head.headers)),
  })
  fields.request.method = method
  const lookup = lookupIn({ ...fields, notes: { keys: new Map(Object.entries(keys)) } })
  return condition.solvePartly((field) => {
    const value = lookup(field) ?? (fieldNamed(field).fact === 'ip' ? '127.0.0.1' : undefined)
    return value?.includes(MASK) ? UNKNOWN : value
  })
}
