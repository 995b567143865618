const KB = 1024
const MB = 1024 * KB

/** Every fixed bound on input. docs/http.md lists them for users. */
export const limits = {
  conditionLength: 16 * KB,
  conditionDepth: 64,
  regexStates: 4096,
  patternsAlike: 1000,
  headerBlock: 128 * KB,
  mimeParts: 1000,
  mimeDepth: 16,
} as const

export class LimitError extends RangeError {
  override name = 'LimitError'
  readonly limit: string

  constructor(limit: string, maximum: number, unit = 'bytes') {
    super(`over the limit on ${limit} (${describeAmount(maximum, unit)})`)
    this.limit = limit
  }
}

function describeAmount(amount: number, unit: string): string {
  if (unit === 'bytes' && amount % MB === 0) return `${amount / MB} MB`
  if (unit === 'bytes' && amount % KB === 0) return `${amount / KB} KB`
  return `${amount} ${unit}`
}
