import type { AttributeSelector } from 'css-what'

// The plainest of HTML's syntax, as parts of regular expressions. Whatever they do not take is left to the tokenizer.

export const SPACE = '[\\t\\n\\f\\r ]'
export const TAG_NAME = '[a-z][\\w:-]*'
export const TAG_NAME_END = '[^\\w:-]'
export const ATTRIBUTE_NAME = `[^\\t\\n\\f\\r "'<>/=]+`
export const ATTRIBUTE_NAME_END = '[\\t\\n\\f\\r /=>]'
export const ATTRIBUTE_VALUE = `(?:"[^"]*"|'[^']*'|[^\\t\\n\\f\\r "'>]+)`
/** From after the `<`. */
export const COMMENT = '!--(?!-?>)[^]*?--!?>'

export const escaped = (text: string): string => text.replace(/\W/g, '\\$&')

/** Holds where none of `patterns` starts. */
export const unless = (patterns: readonly string[]): string => (patterns.length ? `(?!${patterns.join('|')})` : '')

/** An attribute, with the space before it, that is none of `unwanted`. */
export const attributeBut = (unwanted: readonly string[], value = ATTRIBUTE_VALUE): string =>
  `(?:${SPACE}+${unless(unwanted)}${ATTRIBUTE_NAME}(?:=${value})?)`

/** A tag from its name on, with none of the `unwanted` attributes. */
export const tagWithout = (unwanted: readonly string[], value = ATTRIBUTE_VALUE): string =>
  `${TAG_NAME}${attributeBut(unwanted, value)}*${SPACE}*/?>`

/** ASCII that a page can write only as itself, or with a character reference other than `&amp;`. */
const LITERAL = /[!-%'-~]+/g

/**
 * The attributes that may pass one of `tests`, each from the start of its name. It is enough that one holds the longest
 * literal stretch of the wanted value, or a character reference, which could spell that.
 */
export function attributesThatMayPass(tests: readonly AttributeSelector[]): string[] {
  const nameOf = ({ name }: AttributeSelector): string => (/^[\w:.-]+$/.test(name) ? escaped(name) : ATTRIBUTE_NAME)
  return Array.from(Map.groupBy(tests, nameOf), ([name, ofName]) => {
    const atStart = new Set<string>()
    const anywhere = new Set(['&(?!amp;)'])
    for (const { action, value } of ofName) {
      const [longest] = (value.match(LITERAL) ?? []).sort((a, b) => b.length - a.length)
      if (!longest) return name + ATTRIBUTE_NAME_END
      const isAtStart = (action === 'start' || action === 'equals') && value.startsWith(longest)
      ;(isAtStart ? atStart : anywhere).add(escaped(longest))
    }
    const inside = `(?:"[^"]*?|'[^']*?|[^\\t\\n\\f\\r "'>]*?)(?:${[...anywhere].join('|')})`
    return `${name}=(?:${[...atStart].map((text) => `["']?${text}|`).join('')}${inside})`
  })
}
