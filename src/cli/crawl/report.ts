import { styleText } from 'node:util'
import { counted } from '../usage.ts'
import type { Finding } from './findings.ts'

export interface Report {
  ok: boolean
  /** How many URLs were asked for, and how many more were known when the limit was reached. */
  visited: number
  unvisited: number
  findings: Finding[]
  /** The edited responses that took longest to run through the rules, with the origin's answer at hand. */
  costliest: { path: string; milliseconds: number; bytes: number }[]
}

const SHOWN_PLACES = 3
const SHOWN_OF_A_KIND = 10

/** A page's text must not reach the terminal as a command. */
const printable = (text: string): string => text.replace(/[\0-\x1f\x7f-\x9f]/g, ' ')

export function formatReport({ visited, unvisited, findings, costliest }: Report): string {
  const paragraphs = [...Map.groupBy(findings, ({ kind }) => kind)].flatMap(([kind, all]) => [
    ...all.slice(0, SHOWN_OF_A_KIND).map(formatFinding),
    ...(all.length > SHOWN_OF_A_KIND
      ? [`… and ${all.length - SHOWN_OF_A_KIND} more of the kind "${kind}". --json lists them all.`]
      : []),
  ])
  const costs = costliest.map(
    ({ path, milliseconds, bytes }) =>
      `  ${milliseconds.toFixed(0).padStart(4)} ms  ${printable(path)} (${Math.ceil(bytes / 1024)} KB)`,
  )
  if (costs.length)
    paragraphs.push(['Most CPU, on this machine and warm. The free plan allows 10 ms.', ...costs].join('\n'))
  const errors = findings.filter(({ severity }) => severity === 'error').length
  const rest = unvisited ? ` ${unvisited} more were left: raise --limit.` : ''
  return [
    ...paragraphs,
    `${counted(visited, 'URL')}: ${counted(errors, 'error')}, ${counted(findings.length - errors, 'warning')}.${rest}`,
  ].join('\n\n')
}

function formatFinding({ severity, rule, message, advice, places }: Finding): string {
  const more = places.length > SHOWN_PLACES ? [`… and ${places.length - SHOWN_PLACES} more`] : []
  const title = `${styleText(severity === 'error' ? 'red' : 'yellow', severity)}  ${printable(`${rule ? `meg "${rule}": ` : ''}${message}`)}`
  return [
    title,
    ...[...places.slice(0, SHOWN_PLACES), ...more].map((place) => `    ${printable(place)}`),
    `  ${printable(advice)}`,
  ].join('\n')
}
