import { type FieldSource, lookupIn } from '../message/fields.ts'
import { LiveHeaders } from '../message/live-headers.ts'
import { RequestState } from '../message/request-state.ts'
import type { RulePart } from './rule-part.ts'

/** Whether a rule's conditions hold for a request and a response that belong to no exchange. */
export function appliesTo(parts: readonly RulePart[], request: Request, response: Response | undefined): boolean {
  return parts.some((part) => {
    const needsResponse = part.type === 'editor' || part.type === 'monitor'
    if (part.declared.follows || (needsResponse && !response)) return false
    return part.matches(lookupIn(fieldsOf(request, needsResponse ? response : undefined)))
  })
}

export function fieldsOf(request: Request, response?: Pick<Response, 'status' | 'headers'>): FieldSource {
  const state = new RequestState(request)
  const headers = response && new LiveHeaders(response.headers, false)
  return {
    request: state,
    original: state,
    response: response && headers && { status: response.status, headers, contentType: headers.contentType },
    env: {},
    notes: { keys: new Map() },
  }
}
