const UNITS = ['B', 'KB', 'MB', 'GB']

/** The bytes in a size such as "10 MB", where a KB is 1,024. A number is bytes already; other text gives NaN. */
export function parseSize(size: string | number): number {
  if (typeof size === 'number') return size
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([KMG]?B)$/i.exec(size) ?? []
  return Math.floor(Number(amount) * 1024 ** UNITS.indexOf(unit.toUpperCase()))
}
