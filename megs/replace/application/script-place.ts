import type { Place } from './literal.ts'

/** How much of a script is looked at on each side of a string. */
export const BEHIND = 256
export const AHEAD = 32

const behind = (source: string): RegExp => new RegExp(`(?<=${source})`, 'y')

const QUOTE = '["\'`]'
const STRING = `(?:"[^"]*"|'[^']*'|\`[^\`]*\`)`
const NAME = `([\\w$-]+)${QUOTE}?`
/** `key:`, `key =`, `key ===` or `key(`, and any list that has begun since. */
const GIVEN_TO = /* @__PURE__ */ behind(
  `(?:(?<![?\\w$.-]\\s?)${QUOTE}?${NAME}\\s*:|${NAME}\\s*[!=]?==?|([\\w$]+\\(|from|import))\\s*(\\[\\s*(?:${STRING},\\s*)*)?`,
)
const SET_ATTRIBUTE = /* @__PURE__ */ behind(`setAttribute\\(${QUOTE}${NAME},\\s*`)
const CASE_OF = /* @__PURE__ */ behind(`([\\w$]+)\\)\\s*\\{[^{}]*\\bcase\\s*`)
/** `jsx("tag", { ...props`, or the children after them in `h("tag", props, ...`. */
const IN_ELEMENT = /* @__PURE__ */ behind(
  `\\(\\s*${QUOTE}([a-z][a-z\\d]*)${QUOTE},\\s*(?:(\\{[^{}]*)|(null|\\{[^{}]*\\}),\\s*\\[?)`,
)
const MAY_BE_KEY = /* @__PURE__ */ behind('[{,]\\s*')
const MEMBER = /* @__PURE__ */ behind('(?:[\\w$)\\]]|\\?\\.)(?<!\\b(?:return|of|in|yield))\\[')
const LAST_URL = /* @__PURE__ */ behind(`${QUOTE}((?:/|http)[^"'\`]*)${QUOTE}[^/]*`)

/** Where the string token from `start` to `end` stands, or nothing if it names a property. */
export function placeInScript(script: string, start: number, end: number): Place | undefined {
  const before = script.slice(Math.max(0, start - BEHIND), start)
  const after = script.slice(end, end + AHEAD)
  const found = (pattern: RegExp): (string | undefined)[] | null => {
    pattern.lastIndex = before.length
    return pattern.exec(before)
  }
  if (script[start] === '}') return { key: '' }
  if (/^\s*in\b/.test(after) || (/^\s*[:(]/.test(after) && found(MAY_BE_KEY))) return undefined
  if (after[0] === ']' && found(MEMBER)) return undefined

  const [, property, variable, call, list] = found(GIVEN_TO) ?? []
  // Minifiers turn `a.kind === "x"` around.
  const compared = /^\s*[!=]==?\s*(?:[\w$]+\??\.)*([\w$]+)/.exec(after)?.[1]
  const key =
    property ??
    variable ??
    call?.replace(/\(?$/, '(') ??
    compared ??
    (found(SET_ATTRIBUTE) ?? found(CASE_OF))?.[1] ??
    ''
  const [, tag, open, closed] = found(IN_ELEMENT) ?? []
  const props = open ?? closed ?? ''
  const isChild = closed !== undefined || key === 'children'
  const isField = tag === 'textarea' || (tag === 'option' && !/\bvalue\b/.test(props)) || /contenteditable/i.test(props)
  return {
    key: closed === undefined ? key : 'children',
    tag: property || closed ? tag : undefined,
    listed: list !== undefined,
    editable: isChild && isField,
    url: key === 'integrity' ? found(LAST_URL)?.[1] : undefined,
  }
}
