import type { Rule } from '../../engine/chain/rule.ts'
import type { Exchange } from '../../engine/exchange/exchange.ts'
import { hasNoBody } from '../../engine/message/response-state.ts'
import type { Step } from '../capture.ts'

const LONGEST_OPTION = 160

/** As in a rule file, without those that are off or empty. */
export function describeOptions({ options }: Rule): string {
  const written = Object.entries(options as object).flatMap(([name, value]) => {
    const text = JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? `${item}` : item))
    if (!text || ['false', '[]', '{}'].includes(text)) return []
    return `${name} = ${text}`
  })
  return written.join('\n')
}

export const shortenOptions = (options: string): string =>
  options
    .split('\n')
    .map((line) => (line.length > LONGEST_OPTION ? `${line.slice(0, LONGEST_OPTION)}…` : line))
    .join(', ')

/** For a rule that ran. */
export function verdictOn(rule: Rule, { history, response, original }: Exchange): Step['verdict'] {
  if (rule.parts.every(({ type }) => type === 'monitor')) return { word: 'watched', text: '' }
  const { changed, editsBody, answered, tally } = history.countOf(rule)
  const numbers = `Found ${tally.matches}, changed ${tally.changes}.`
  if (changed && tally.changes && tally.matches) return { word: 'changed', text: numbers }
  if (changed) return { word: 'changed', text: answered ? 'It answered, or chose the origin.' : `Changed ${changed}.` }
  const mayEditResponse = editsBody && rule.parts.some(({ type }) => type === 'editor')
  if (mayEditResponse && response?.status === 304)
    return { word: 'no body', text: 'It met a 304: the visitor has the body already, so none was edited.' }
  if (mayEditResponse && (original.method === 'HEAD' || hasNoBody(response?.status ?? 200)))
    return { word: 'no body', text: 'The response has no body to edit.' }
  if (!editsBody) return { word: 'no change', text: 'It ran, and changed nothing.' }
  return tally.matches ? { word: 'no change', text: numbers } : { word: 'not found', text: 'Found nothing.' }
}

export function verdictInShadow(result: number | string | undefined): Step['verdict'] {
  if (result === undefined) return { word: 'shadow', text: 'It would not have run, or had no body to look at.' }
  return { word: 'shadow', text: typeof result === 'number' ? `It would have changed ${result}.` : `It ${result}` }
}
