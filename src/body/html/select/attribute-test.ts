import type { AttributeSelector } from 'css-what'
import { hasNonAscii } from '../../stream/octets.ts'
import type { Test } from './candidate.ts'

export const comparisons: Record<string, (actual: string, wanted: string) => boolean> = {
  exists: () => true,
  equals: (actual, wanted) => actual === wanted,
  element: (actual, wanted) => wanted !== '' && actual.split(/[\t\n\f\r ]+/).includes(wanted),
  start: (actual, wanted) => wanted !== '' && actual.startsWith(wanted),
  end: (actual, wanted) => wanted !== '' && actual.endsWith(wanted),
  any: (actual, wanted) => wanted !== '' && actual.includes(wanted),
  hyphen: (actual, wanted) => actual === wanted || actual.startsWith(`${wanted}-`),
}

// HTML compares the values of these without case.
const CASELESS = /^(?:charset|dir|enctype|hreflang|http-equiv|lang|media|method|rel|target|type)$/

export const isCaseless = ({ name, ignoreCase }: AttributeSelector): boolean =>
  ignoreCase === true || (ignoreCase === null && CASELESS.test(name.toLowerCase()))

export function compileAttribute(selector: AttributeSelector): Test {
  const { action, value, ignoreCase } = selector
  const compare = comparisons[action]
  if (!compare) throw new Error('write :not([a=b]) for [a!=b]')
  const name = selector.name.toLowerCase()
  const always = isCaseless(selector)
  const lower = value.toLowerCase()
  if (action === 'exists' && name !== '*') return (element) => element.startTag().has(name)
  // Most tags can be ruled out unparsed: they hold neither the value, nor a character reference that could spell it.
  const mayHold = hasNonAscii(value) ? undefined : new RegExp(`${value.replace(/\W/g, '\\$&')}|&`, 'i')
  return (element) => {
    if (mayHold?.test(element.source) === false) return false
    const tag = element.startTag()
    // Classes and ids ignore case on a page in quirks mode.
    const caseless = always || (ignoreCase === 'quirks' && element.quirks)
    const passes = (actual: string | null): boolean =>
      actual !== null && (caseless ? compare(actual.toLowerCase(), lower) : compare(actual, value))
    // No attribute is named "*", so `[\*]` stands for any.
    return name === '*' ? tag.entries().some((entry) => passes(entry[1])) : passes(tag.get(name))
  }
}
