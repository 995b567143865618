// The plainest of HTML's syntax, as parts of regular expressions. Whatever they do not take is left to the tokenizer.

export const SPACE = '[\\t\\n\\f\\r ]'
export const ATTRIBUTE_NAME = `[^\\t\\n\\f\\r "'<>/=]+`
export const ATTRIBUTE_VALUE = `(?:"[^"]*"|'[^']*'|[^\\t\\n\\f\\r "'>]+)`
export const ATTRIBUTE_NAME_END = '[\\t\\n\\f\\r /=>]'
export const TAG_NAME_END = '[^\\w:-]'

// These start after the `<`.
export const REST_OF_TAG = `[a-z][\\w:-]*(?:${SPACE}+${ATTRIBUTE_NAME}(?:=${ATTRIBUTE_VALUE})?)*${SPACE}*/?>`
export const COMMENT = '!--(?!-?>)[^]*?--!?>'

export const escaped = (text: string): string => text.replace(/\W/g, '\\$&')
