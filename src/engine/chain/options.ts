import { type BaseIssue, type ObjectEntries, safeParse, strictObject } from 'valibot'
import { didYouMean } from '../../core/suggest.ts'
import type { Problem } from '../meg/definition.ts'

type Issue = BaseIssue<unknown>

const PLAIN_WORDS: Record<string, string> = {
  string: 'text in quotes',
  number: 'a number',
  boolean: 'true or false',
  Array: 'a list',
  Object: 'a table',
  '(': '',
  ')': '',
}

/** Checks `input` against a schema for each key, and says all that is wrong with it. */
export function parseOptions(
  entries: ObjectEntries,
  input: Record<string, unknown>,
): { output: Record<string, unknown>; problems: Problem[] } {
  const known = Object.entries(input).filter(([key]) => Object.hasOwn(entries, key))
  const unknown = Object.keys(input).filter((key) => !Object.hasOwn(entries, key))
  const { output, issues = [] } = safeParse(strictObject(entries), Object.fromEntries(known))
  const problems = unknown.map((key): Problem => {
    const names = Object.keys(entries)
    const hint = didYouMean(key, names) || ` The keys are ${names.join(', ')}.`
    return { message: `unknown key "${key}".${hint}`, path: [key], inKey: true }
  })
  // A misspelt key is one mistake, not an unknown key and a missing one.
  const isMisspelt = ({ path, input }: Issue): boolean =>
    input === undefined && path?.length === 1 && unknown.some((key) => didYouMean(key, [String(path[0].key)]))
  problems.push(...issues.filter((issue) => !isMisspelt(issue)).map(describe))
  return { output: output as Record<string, unknown>, problems }
}

function describe(issue: Issue): Problem {
  const path = (issue.path ?? []).map(({ key }) => key as string | number)
  const name = path.findLast((key) => typeof key === 'string')
  const inKey = issue.path?.at(-1)?.origin === 'key'
  const problem = (message: string): Problem => ({ message, path, inKey })
  if (!issue.message.startsWith('Invalid ')) return problem(`${name}: ${issue.message}`)
  if (issue.input === undefined) return problem(inKey ? `"${name}" is missing` : `${name}: an item is missing`)
  if (issue.expected === 'never') return problem(inKey ? `unknown key "${name}"` : `${name}: one item too many`)
  const expected = issue.expected?.replace(/"[^"]*"|\w+|[()]/g, (word) => PLAIN_WORDS[word] ?? word)
  const choices = issue.type === 'picklist' ? (expected?.match(/(?<=")[^" ]+(?=")/g) ?? []) : []
  const wanted = `${/length/.test(issue.type) ? 'a length ' : ''}${expected?.replaceAll(' | ', ' or ') ?? `a valid ${issue.type}`}`
  // A TOML table has no prototype, so Valibot calls it null.
  const received = issue.received === 'null' && issue.input !== null ? 'Object' : issue.received
  const found = PLAIN_WORDS[received] ?? received.slice(0, 60)
  return problem(
    `${name}: expected ${wanted}, found ${found}.${typeof issue.input === 'string' ? didYouMean(issue.input, choices) : ''}`,
  )
}
