import { flightCondition, listOf } from './products.ts'

/** Conditions on the media type, for a Meg's own `when`. */
export const HTML = 'content-type=text/html'

/** A condition that holds for any of these media types. */
export const anyType = (...types: (string | string[])[]): string =>
  types
    .flat()
    .map((type) => `content-type=${type}`)
    .join(' | ')

export const SCRIPT = /* @__PURE__ */ anyType('*/*javascript', '*/*ecmascript')

/** JSON, alone or in a stream, under any of its names. */
export const DATA = /* @__PURE__ */ anyType(
  '*json',
  '*/*jsonl*',
  'text/event-stream',
  /* @__PURE__ */ listOf('dataTypes'),
)

/** React's flight data. */
export const FLIGHT = /* @__PURE__ */ flightCondition()

export const TEXT = /* @__PURE__ */ anyType(
  'text/*',
  '*+xml',
  '*/xml',
  '*json',
  '*/*javascript',
  '*/*ecmascript',
  '*/*jsonl*',
  '*/*yaml',
  'application/toml',
  'application/x-www-form-urlencoded',
)

/** `own`, or a type that a rule's condition names: whoever asks for one knows what it holds. `image/*` names none. */
export function orNamedIn(when: string | undefined, own: string): string {
  const named = when?.matchAll(
    /(?<!![\s(]*)\b(?:(?:response|request)\.)?content-type\s*(?:==?|~)\s*"?([\w*/.+-]*\w\**)(?![\w*/.+-])/gi,
  )
  return [own, ...Array.from(named ?? [], ([, type]) => `content-type~${type}`)].join(' | ')
}
