import { expect } from 'vitest'
import { documentStep, eventsStep, linesStep } from '../../megs/json/formats.ts'
import { parsePointer } from '../../megs/json/pointer.ts'
import { fuzz, randomFrom, seedOf } from '../support/fuzz.ts'

// The oracle is JSON.parse, with each edit made in turn on what it gives.

/** Once V8 13 has seen the name `\`, it can misread `"\""` as that. So the oracle is never given a backslash. */
const parse = (text) => JSON.parse(text.replace(/\\./gs, (escaped) => (escaped === '\\\\' ? '\\b' : escaped)))

const isContainer = (value) => typeof value === 'object' && value !== null
const has = (value, key) => Object.hasOwn(value, key) && !(Array.isArray(value) && key === 'length')

function apply(value, [token, ...rest], text) {
  if (!isContainer(value)) return
  const isList = Array.isArray(value)
  if (text && !isList && !has(value, token) && ![token, ...rest].includes('*')) value[token] = rest[0] === '-' ? [] : {}
  const keys = token === '*' ? Object.keys(value) : has(value, token) ? [token] : []
  for (const key of keys.reverse()) {
    if (rest.length) apply(value[key], rest, text)
    else if (text) value[key] = JSON.parse(text)
    else if (isList) value.splice(Number(key), 1)
    else delete value[key]
  }
  if (text && isList && token === '-' && !rest.length) value.push(JSON.parse(text))
}

const newTally = () => ({ matches: 0, changes: 0 })

function jobsFrom(random) {
  const pick = (list) => list[random(list.length)]
  const token = () => pick(['a', 'a', 'b', '*', '*', '0', '1', '2', '-', 'é', '"', 'a.', ''])
  return Array.from({ length: 1 + random(3) }, () => {
    const values = Array.from({ length: 1 + random(2) }, () => pick(['', '', '', '7', '{"a":[1]}', '[{"b":1},2]']))
    const edits = values.map((value) => ({
      tokens: parsePointer(Array.from({ length: 1 + random(3) }, () => `/${token()}`).join('')),
      removes: !value,
    }))
    return { edits, values, key: JSON.stringify(edits), maxRecord: 1 << 20, tally: newTally() }
  })
}

function expected(text, jobs) {
  const value = parse(text)
  for (const { edits, values } of jobs) for (const [at, { tokens }] of edits.entries()) apply(value, tokens, values[at])
  return value
}

/** `undefined` if it refuses the input. */
function run(step, chunks) {
  try {
    return chunks.map((chunk) => step(chunk, false)).join('') + step('', true)
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error
  }
}

function checkDocument(text, cut) {
  const jobs = jobsFrom(randomFrom(seedOf(text)))
  const output = run(documentStep(jobs), [text])
  expect(run(documentStep(jobs), cut(text))).toBe(output)
  let value: unknown
  try {
    value = expected(text, jobs)
  } catch {
    return expect(output).toBeUndefined()
  }
  expect(parse(output)).toEqual(value)
  const edits = [{ tokens: ['*', '*', 'absent'], removes: true }]
  expect(run(documentStep([{ edits, values: [''], key: 'absent', tally: newTally() }]), cut(text))).toBe(text)
}

function documentFrom(random, spaces, depth = 0) {
  const pick = (list) => list[random(list.length)]
  const padded = (text) => pick(spaces) + text + pick(spaces)
  const kind = random(depth ? 10 - Math.min(depth, 5) : 4)
  if (kind > 3 || depth > 4)
    return pick(['1', '-0.50', '1E+400', 'true', 'null', '""', '"\\"a\\":{\\\\"', '"\\u00e9😀"'])
  const names = ['"a"', '"b"', '"\\u0061"', '"0"', '"-"', '"*"', '"é"', '"\\""', '"ab"', '"a."', '""']
  const members = Array.from(
    { length: random(5) },
    () => (kind % 2 ? `${padded(pick(names))}:` : '') + padded(documentFrom(random, spaces, depth + 1)),
  )
  return kind % 2 ? `{${members.join() || pick(spaces)}}` : `[${members.join() || pick(spaces)}]`
}

const SOUP = [
  ...'{}[]{}[],,::"\\ \n\t\0-+.eE019',
  '"a"',
  '"a":',
  '"b":1',
  '\\u0061',
  '\\u00',
  'true',
  'nul',
  '[1]',
  '{}',
]
const SEEDS = [...'abcdefghijklmnopqrstuvwxyz']
const SPACES = ['', '', '', ' ', '\r\n\t']

fuzz('JSON: any text is refused or edited as JSON.parse reads it', { fragments: SOUP, longest: 8 }, checkDocument)

fuzz('JSON: documents, whole and with one slip', { fragments: SEEDS }, (seed, cut) => {
  const random = randomFrom(seedOf(seed))
  const text = documentFrom(random, random(2) ? SPACES : [''])
  checkDocument(text, cut)
  const at = random(text.length)
  const broken = text.slice(0, at) + (random(2) ? SOUP[random(SOUP.length)] : '') + text.slice(at + random(3))
  if (broken) checkDocument(broken, cut)
})

fuzz('JSON: lines and events', { fragments: SEEDS }, (seed, cut) => {
  const random = randomFrom(seedOf(seed))
  const jobs = jobsFrom(random)
  const end = ['\n', '\r\n'][random(2)]
  const records = Array.from({ length: 1 + random(3) }, () => documentFrom(random, ['', ' ', '\n']))
  const values = records.map((record) => expected(record, jobs))

  const lines = run(linesStep(jobs), cut(records.map((record) => record.replaceAll('\n', '')).join(end)))
  expect(lines.split('\n').map((line) => parse(line))).toEqual(values)

  const stream = records.map((record) => `id: 1\ndata:${record.replaceAll('\n', '\ndata: ')}\n\n`).join('')
  const events = run(eventsStep(jobs), cut(stream.replaceAll('\n', end))).split('\n\n')
  expect(events.slice(0, -1).map((event) => parse(event.replace(/^(?:id: 1|data: )/gm, '')))).toEqual(values)
})
