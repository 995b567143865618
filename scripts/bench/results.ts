/** One line of the report. */
export interface Result {
  work: string
  beside: string
  unit: 'x' | 'MB' | 'ms' | 'KB'
  target: number
  /** One figure for each round. */
  rounds: number[]
  /** The figures behind it, in words. */
  detail: string
}

export const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1]

const shown = (value: number, unit: Result['unit']): string =>
  unit === 'x' ? `${value.toFixed(2)}x` : `${value.toFixed(1)} ${unit}`
const isMet = ({ rounds, target }: Result): boolean => median(rounds) <= target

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
    `${target}${unit === 'x' ? '' : ' '}${unit}`,
    isMet(result) ? 'met' : '**missed**',
    detail,
  ]
  return `| ${cells.join(' | ')} |`
}

/** Megway's CPU as a share of each peer's, as SVG that reads on a light or a dark page. */
export function chart(results: Result[]): string {
  const [left, step] = [480, 26]
  const scale = Math.floor(320 / Math.max(1.6, ...results.map(({ rounds }) => median(rounds))))
  const height = results.length * step + 56
  const bars = results.map((result, index) => {
    const { work, beside, rounds, target } = result
    const [y, width] = [40 + index * step, median(rounds) * scale]
    const label = `${work}, beside ${beside}`.replaceAll('`', '')
    return `<text x="${left - 10}" y="${y + 13}" text-anchor="end">${label}</text>
<rect x="${left}" y="${y}" width="${width.toFixed(1)}" height="17" rx="2" fill="${isMet(result) ? '#3f9a5a' : '#d9822b'}"/>
<path d="M${left + target * scale} ${y - 2}v21" stroke="#222" stroke-width="2"/>
<text x="${(left + Math.max(width, target * scale) + 8).toFixed(1)}" y="${y + 13}">${shown(median(rounds), 'x')}${isMet(result) ? '' : ' (missed)'}</text>`
  })
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 900 ${height}" font-family="system-ui, sans-serif" font-size="12" fill="#222">
<title>Megway's CPU per request as a multiple of each peer's</title>
<rect width="900" height="${height}" rx="8" fill="#fff"/>
<text x="${left - 10}" y="22" text-anchor="end" font-weight="bold">CPU per request; less is better. A black tick is the target.</text>
<path d="M${left + scale} 30V${height - 12}" stroke="#999" stroke-dasharray="3"/><text x="${left + scale}" y="22" text-anchor="middle">the peer</text>
${bars.join('\n')}
</svg>
`
}
