/** One line of the report. */
export interface Result {
  work: string
  beside: string
  unit: 'x' | 'MB' | 'ms' | 'KB'
  target?: number | undefined
  /** One figure for each round. */
  rounds: number[]
  /** The figures behind it, in words. */
  detail: string
}

export const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1]

const shown = (value: number, unit: Result['unit']): string =>
  unit === 'x' ? `${value.toFixed(2)}x` : `${value.toFixed(1)} ${unit}`

export const TABLE_HEAD = '| Work | Beside | Measured | Spread | Target | | Behind it |\n|---|---|---|---|---|---|---|'

export function tableRow(result: Result): string {
  const { work, beside, unit, target, rounds, detail } = result
  const spread =
    rounds.length > 1
      ? [Math.min(...rounds), Math.max(...rounds)].map((value) => value.toFixed(unit === 'x' ? 2 : 1)).join(' to ')
      : ''
  const cells = [
    work,
    beside,
    shown(median(rounds), unit),
    spread,
    target === undefined ? '' : shown(target, unit),
    target === undefined ? '' : median(rounds) <= target ? 'met' : '**missed**',
    detail,
  ]
  return `| ${cells.join(' | ')} |`
}
