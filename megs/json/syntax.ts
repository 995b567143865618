import { escapeRegex } from '../shared/regex.ts'

// JSON's grammar (RFC 8259) as regular expressions, which check and skip text many times faster than a loop does.

const SPACE = '[ \\t\\n\\r]*'
const PLAIN = '[^"\\\\\\0-\\x1f]*'
const CHARACTERS = `${PLAIN}(?:\\\\(?:["\\\\/bfnrt]|u[\\da-fA-F]{4})${PLAIN})*`
const WORD = '-?(?:0|[1-9]\\d*)(?:\\.\\d+)?(?:[eE][+-]?\\d+)?|true|false|null'

/** How many levels of nesting a run of members can take in one match. Each doubles the expression's size. */
export const RUN_DEPTH = 2

export const STRING_CONTENT = /* @__PURE__ */ new RegExp(CHARACTERS, 'y')
export const WHOLE_WORD = /* @__PURE__ */ new RegExp(`^(?:${WORD})$`)

function value(depth: number): string {
  const scalar = `"${CHARACTERS}"|${WORD}`
  if (!depth) return `(?:${scalar})`
  const inner = value(depth - 1) + SPACE
  const list = `\\[${SPACE}(?:${inner}(?:,${SPACE}(?!\\])|(?=\\])))*\\]`
  const object = `\\{${SPACE}(?:"${CHARACTERS}"${SPACE}:${SPACE}${inner}(?:,${SPACE}(?=")|(?=\\})))*\\}`
  return `(?:${scalar}|${list}|${object})`
}

/**
 * One whole member with its comma, from just after an opening bracket or a value. `name` is the expression for what
 * stands between the quotes of its name; a list's item has none.
 */
function member(name: string | undefined, depth: number): string {
  const label = name === undefined ? '' : `"${name}"${SPACE}:${SPACE}`
  return `(?:(?<![[{])${SPACE},|(?<=[[{]))${SPACE}${label}${value(depth)}(?=[ \\t\\n\\r,\\]}])`
}

/** Matches as many such members as it can. */
export const runOf = (member: string): RegExp => new RegExp(`(?:${member})*`, 'y')

let anyItems: RegExp | undefined
let anyMembers: RegExp | undefined

export function runOfAny(isList: boolean): RegExp {
  if (isList) anyItems ??= runOf(anyItem())
  else anyMembers ??= runOf(member(CHARACTERS, RUN_DEPTH))
  return (isList ? anyItems : anyMembers) as RegExp
}

export const anyItem = (): string => member(undefined, RUN_DEPTH)
export const scalarItem = (): string => member(undefined, 0)

/** A name that is written with an escape matches neither of these: it has to be decoded to be compared. */
export const memberNamed = (names: readonly string[]): string => member(oneOf(names), 1)
export const otherMember = (names: readonly string[], onlyScalars: boolean): string =>
  member(`(?!${oneOf(names)}")${PLAIN}`, onlyScalars ? 0 : 1)

function oneOf(names: readonly string[]): string {
  const unescaped = names.filter((name) => !/["\\\0-\x1f]/.test(name))
  return unescaped.length ? `(?:${unescaped.map(escapeRegex).join('|')})` : '[]'
}

/** Where the match of a sticky expression that may be empty ends. */
export function endOf(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at
  return pattern.test(text) ? pattern.lastIndex : at
}
