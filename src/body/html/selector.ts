import { type AttributeSelector, isTraversal, type Selector as Part, parse } from 'css-what'
import nthCheck from 'nth-check'
import { hasNonAscii } from '../stream/octets.ts'
import type { StartTag } from './start-tag.ts'

/** What is known of an element when its start tag arrives. */
export interface Candidate {
  name: string
  depth: number
  /** Its place among its parent's children, and among those of its name, from 0. */
  index: number
  indexOfType: number
  startTag(): StartTag
}

type Test = (element: Candidate) => boolean

interface Compound {
  /** How it relates to the compound before it. */
  combinator: string
  name: string | undefined
  test: Test
}

export interface Selector {
  chains: Compound[][]
  countsTypes: boolean
}

const MAX_CACHED = 1000
const MAX_COMPOUNDS = 30
const COMBINATORS = ['descendant', 'child', 'adjacent', 'sibling']
const cache = new Map<string, Selector>()

/** Throws a SyntaxError for a selector that is malformed, or that needs to see what follows an element. */
export function compileSelector(source: string): Selector {
  let selector = cache.get(source)
  if (selector) return selector
  try {
    const chains = parse(source).map(compileChain)
    if (!chains.length) throw new Error('it is empty')
    selector = { chains, countsTypes: /of-type/i.test(source) }
  } catch (error) {
    throw new SyntaxError(`bad selector "${source}": ${(error as Error).message}`)
  }
  if (cache.size >= MAX_CACHED) cache.clear()
  cache.set(source, selector)
  return selector
}

export function couldSelect({ chains }: Selector, name: string): boolean {
  return chains.some((chain) => (chain[chain.length - 1].name ?? name) === name)
}

/** A matcher for one document. It must be shown every element, in order. */
export function selectorMatcher({ chains }: Selector): Test {
  const tests = chains.map((chain) => (chain.length === 1 ? chain[0].test : chainMatcher(chain)))
  if (tests.length === 1) return tests[0]
  return (element) => {
    let matched = false
    for (const test of tests) matched = test(element) || matched
    return matched
  }
}

/** Bit `i` says that an element matches the chain up to compound `i`. Nothing is searched, so depth is free. */
function chainMatcher(chain: Compound[]): Test {
  const own: number[] = [0]
  const withAncestors: number[] = [0]
  const withSiblings: number[] = [0]
  return (element) => {
    const { depth, index } = element
    const siblings = index > 0 ? withSiblings[depth] : 0
    let bits = 0
    for (let i = 0; i < chain.length; i++) {
      const { combinator, test } = chain[i]
      let related = withAncestors[depth - 1]
      if (combinator === 'child') related = own[depth - 1]
      else if (combinator === 'sibling') related = siblings
      else if (combinator === 'adjacent') related = index > 0 ? own[depth] : 0
      if ((i === 0 || related & (1 << (i - 1))) && test(element)) bits |= 1 << i
    }
    own[depth] = bits
    withAncestors[depth] = withAncestors[depth - 1] | bits
    withSiblings[depth] = siblings | bits
    return bits >> (chain.length - 1) === 1
  }
}

function compileChain(parts: Part[]): Compound[] {
  const groups: { combinator: string; parts: Part[] }[] = [{ combinator: '', parts: [] }]
  for (const part of parts) {
    if (COMBINATORS.includes(part.type)) groups.push({ combinator: part.type, parts: [] })
    else groups[groups.length - 1].parts.push(part)
  }
  if (groups.length > MAX_COMPOUNDS) throw new Error(`it has over ${MAX_COMPOUNDS} steps`)
  return groups.map(({ combinator, parts }) => {
    if (!parts.length) throw new Error('a combinator needs a selector on both sides')
    const name = parts[0].type === 'tag' ? parts[0].name.toLowerCase() : undefined
    return { combinator, name, test: compileCompound(parts) }
  })
}

function compileCompound(parts: Part[]): Test {
  return parts.map(compilePart).reduce((first, second) => (element) => first(element) && second(element))
}

function compilePart(part: Part): Test {
  if (part.type === 'universal') return () => true
  if (part.type === 'attribute') return compileAttribute(part)
  if (part.type === 'tag') {
    const name = part.name.toLowerCase()
    return (element) => element.name === name
  }
  if (isTraversal(part)) throw new Error('a combinator is not supported here')
  const { name, data } = part
  if (['not', 'is', 'where'].includes(name) && Array.isArray(data)) {
    const tests = data.map(compileCompound)
    return (element) => tests.some((test) => test(element)) !== (name === 'not')
  }
  const [, position, among] = /^(first|nth)-(child|of-type)$/.exec(name) ?? []
  if (!position) throw new Error(`:${name} cannot be matched on a page that is still arriving`)
  const matches = nthCheck(position === 'first' ? '1' : String(data))
  return (element) => matches(among === 'child' ? element.index : element.indexOfType)
}

const comparisons: Record<string, (actual: string, wanted: string) => boolean> = {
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

function compileAttribute({ name: written, action, value, ignoreCase }: AttributeSelector): Test {
  const compare = comparisons[action]
  if (!compare) throw new Error('write :not([a=b]) for [a!=b]')
  const name = written.toLowerCase()
  const caseless = ignoreCase === true || (ignoreCase === null && CASELESS.test(name))
  const wanted = caseless ? value.toLowerCase() : value
  const mustOccur = caseless || hasNonAscii(value) ? '' : value
  return (element) => {
    const tag = element.startTag()
    // Most tags can be ruled out without parsing their attributes.
    if (!tag.octets.includes(mustOccur) && !tag.octets.includes('&')) return false
    // No attribute is named "*", so `[\*]` stands for any.
    const values = name === '*' ? [...tag.entries().values()] : [tag.get(name)]
    return values.some((actual) => actual !== null && compare(caseless ? actual.toLowerCase() : actual, wanted))
  }
}
