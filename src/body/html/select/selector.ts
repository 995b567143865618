import { type Selector as Part, type PseudoElement, type PseudoSelector, parse } from 'css-what'
import nthCheck, { parse as parseNth } from 'nth-check'
import { compileAttribute } from './attribute-test.ts'
import type { Chain, Compound, Question, Test } from './candidate.ts'

export interface Selector {
  source: string
  chains: Chain[]
}

const MAX_CACHED = 1000
const MAX_COMPOUNDS = 30
const COMBINATORS = ['descendant', 'child', 'adjacent', 'sibling']
const ANY: Test = () => true
const cache = new Map<string, Selector>()

/** Throws a SyntaxError for a selector that is malformed, or that asks what only a browser knows. */
export function compileSelector(source: string): Selector {
  let selector = cache.get(source)
  if (selector) return selector
  try {
    selector = { source, chains: parse(source).map(compileChain) }
    if (!selector.chains.length) throw new Error('it is empty')
  } catch (error) {
    throw new SyntaxError(`bad selector "${source}": ${(error as Error).message}`)
  }
  if (cache.size >= MAX_CACHED) cache.clear()
  cache.set(source, selector)
  return selector
}

function compileChain(parts: Part[]): Chain {
  const groups: { combinator: string; parts: Part[] }[] = [{ combinator: '', parts: [] }]
  for (const part of parts) {
    if (COMBINATORS.includes(part.type)) groups.push({ combinator: part.type, parts: [] })
    else groups[groups.length - 1].parts.push(part)
  }
  if (groups.length > MAX_COMPOUNDS) throw new Error(`it has over ${MAX_COMPOUNDS} steps`)
  return groups.map(({ combinator, parts }) => compileCompound(combinator, parts))
}

function compileCompound(combinator: string, parts: Part[]): Compound {
  if (!parts.length) throw new Error('a combinator needs a selector on both sides')
  const name = parts[0].type === 'tag' ? parts[0].name.toLowerCase() : undefined
  const compound: Compound = {
    combinator,
    name,
    attributes: parts.filter((part) => part.type === 'attribute'),
    hasPseudoClass: parts.some(({ type }) => type === 'pseudo'),
    counts: undefined,
    test: ANY,
    lateTest: undefined,
    questions: [],
  }
  for (const part of parts) {
    const asked = compound.questions.length
    const test = compilePart(part, compound)
    if (compound.questions.length > asked) compound.lateTest = both(compound.lateTest ?? ANY, test)
    else compound.test = both(compound.test, test)
  }
  return compound
}

const both = (first: Test, second: Test): Test =>
  first === ANY ? second : (element) => first(element) && second(element)

/** It notes on `compound` what the test needs. */
function compilePart(part: Part, compound: Compound): Test {
  if (part.type === 'universal') return ANY
  if (part.type === 'attribute') return compileAttribute(part)
  if (part.type === 'tag') {
    const name = part.name.toLowerCase()
    return (element) => element.name === name
  }
  if (part.type !== 'pseudo' && part.type !== 'pseudo-element') throw new Error('a combinator is not supported here')
  return compilePseudo(part, compound)
}

function compilePseudo(part: PseudoSelector | PseudoElement, compound: Compound): Test {
  const { name, data } = part
  if (name === 'root') return ({ isRoot }) => isRoot
  if (name === 'empty') return ask(compound, { kind: 'empty' })
  if (name === 'has' && Array.isArray(data)) return ask(compound, { kind: 'has', chains: data.map(compileRelative) })
  if (['not', 'is', 'where'].includes(name) && Array.isArray(data)) {
    const tests = data.map((parts) => parts.map((inner) => compilePart(inner, compound)).reduce(both))
    return (element) => tests.some((test) => test(element)) !== (name === 'not')
  }
  const [, position, among] = /^(first|last|only|nth|nth-last)-(child|of-type)$/.exec(name) ?? []
  if (!position || part.type !== 'pseudo') throw new Error(`:${name} is not supported`)
  return compileCount(compound, position, among === 'of-type', position.startsWith('nth') ? String(data) : '1')
}

function ask(compound: Compound, question: Question): Test {
  compound.questions.push(question)
  return (element) => element.answer(question)
}

/** `:first-child`, `:nth-last-of-type()` and their kin. */
function compileCount(compound: Compound, position: string, ofType: boolean, formula: string): Test {
  const matches = nthCheck(formula)
  const [step, offset] = parseNth(formula)
  const fromEnd = (): Test => ask(compound, { kind: 'last', ofType, matches, most: step > 0 ? Infinity : offset - 1 })
  if (compound.counts !== 'ofType') compound.counts = ofType ? 'ofType' : 'all'
  if (position.endsWith('last')) return fromEnd()
  const fromStart: Test = (element) => matches(ofType ? element.indexOfType : element.index)
  return position === 'only' ? both(fromStart, fromEnd()) : fromStart
}

/** A selector inside `:has()`. Its first compound stands for the element that is asked about, and matches no other. */
function compileRelative(parts: Part[]): Chain {
  const lead = COMBINATORS.includes(parts[0]?.type) ? [] : [{ type: 'descendant' } as Part]
  const [anchor, ...rest] = compileChain([{ type: 'universal' } as Part, ...lead, ...parts])
  if (rest.some(({ questions }) => questions.length))
    throw new Error(':has() cannot hold :has(), :last-child or their kin')
  return [{ ...anchor, test: () => false }, ...rest]
}
