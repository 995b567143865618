import type { MegEvent, Setup } from 'megway'
import { percentDecode } from 'megway/core'
import * as v from 'valibot'
import { optional, scalar, table } from './options.ts'
import type { Captures } from './path-pattern.ts'
import { compileText, fillText, type TextScope } from './target.ts'

const parameterName = v.pipe(v.string(), v.nonEmpty('the name is empty'))

export const queryEdits = optional(
  v.strictObject({
    keep: optional(v.array(parameterName), 'The only parameters to keep. An empty list drops them all.'),
    remove: optional(v.array(parameterName), 'Parameters to remove.'),
    set: optional(table(parameterName, scalar), 'Parameters to set. A value may hold captures and `%{field}`.'),
  }),
  'Edits to the query: `keep` and `remove` (lists of names, where a final `*` stands for any ending), then `set` (a table). Other parameters keep their order and their bytes.',
)

/** Queries are without their `?`. `own` is the target's, whose parameters replace the request's of the same name. */
export type QueryEditor = (sent: string, own: string, captures: Captures, event: Pick<MegEvent, 'field'>) => string

export function queryEditor(
  { keep, remove = [], set = {} }: v.InferOutput<typeof queryEdits> = {},
  scope: Omit<TextScope, 'report'>,
  setup: Setup,
): QueryEditor {
  const values = Object.entries(set).map(([name, value]) => {
    const report = (message: string): void => setup.error(message, ['query', 'set', name])
    return { name, text: compileText(value, { ...scope, report }) }
  })
  const isKept = (name: string): boolean => (!keep || isListed(name, keep)) && !isListed(name, remove)

  return (sent, own, captures, event) => {
    let pairs = pairsOf(sent).filter((pair) => isKept(nameOf(pair)))
    const replace = (name: string, replacements: string[]): void => {
      const first = pairs.findIndex((pair) => nameOf(pair) === name)
      pairs = pairs.filter((pair) => nameOf(pair) !== name)
      pairs.splice(first < 0 ? pairs.length : first, 0, ...replacements)
    }
    for (const [name, group] of Map.groupBy(pairsOf(own), nameOf)) replace(name, group)
    for (const { name, text } of values) {
      replace(name, [`${encodeURIComponent(name)}=${encodeURIComponent(fillText(text, captures, event))}`])
    }
    return pairs.join('&')
  }
}

/** One spelling for a query, whatever its order and escapes. */
export function normaliseQuery(query: string): string {
  const parameters = new URLSearchParams(query)
  parameters.sort()
  return parameters.toString()
}

const pairsOf = (query: string): string[] => (query ? query.split('&') : [])
const nameOf = (pair: string): string => percentDecode(pair.split('=', 1)[0].replaceAll('+', ' '))
const isListed = (name: string, list: readonly string[]): boolean =>
  list.some((item) => (item.endsWith('*') ? name.startsWith(item.slice(0, -1)) : name === item))
