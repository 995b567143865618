import { UNKNOWN } from '../../core/condition/evaluate.ts'
import { StructuredCondition } from '../../core/condition/structured-condition.ts'
import { MASK } from '../../core/mask/masked-text.ts'
import { fieldsOf } from '../../engine/chain/applies-to.ts'
import { fieldNamed, lookupIn } from '../../engine/message/fields.ts'
import type { Capture, HeaderList, Trial } from '../capture.ts'

/** Asks a condition of each capture, as the first editor would be asked. A masked value is not known. */
export function tryCondition(source: string, captures: [number, Capture][], env: Record<string, unknown>): Trial {
  try {
    const condition = new StructuredCondition(source)
    for (const field of condition.fields) fieldNamed(field)
    if (/\bin\b.*\bfiles\//.test(source)) return { error: 'A list from files/ cannot be tried here.' }
    return {
      results: Object.fromEntries(
        captures.map(([number, capture]) => [number, solve(condition, capture, env) ?? null]),
      ),
    }
  } catch (error) {
    return { error: (error as Error).message }
  }
}

function solve(
  condition: StructuredCondition,
  { url, method, ip, cf, request, generated, response, keys }: Capture,
  env: Record<string, unknown>,
): boolean | undefined {
  const head = generated ?? response
  // Node's Headers take only Latin-1.
  const headersOf = (list: HeaderList): HeaderList =>
    list.map(([name, value]) => [name, value.replace(/[^\0-\xff]+/g, MASK)])
  const sent = Object.assign(new Request(url, { headers: headersOf(request.headers) }), { cf })
  const fields = fieldsOf(sent, head && { status: Number(head.line), headers: new Headers(headersOf(head.headers)) })
  fields.request.method = method
  const lookup = lookupIn({ ...fields, env, notes: { keys: new Map(Object.entries(keys)) } })
  return condition.solvePartly((field) => {
    const value = fieldNamed(field).fact === 'ip' ? ip : lookup(field)
    return value?.includes(MASK) ? UNKNOWN : value
  })
}
