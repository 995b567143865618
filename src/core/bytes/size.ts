const UNITS = ['B', 'KB', 'MB', 'GB']

/** The bytes in a size such as "10 MB", where a KB is 1,024. NaN for any other text. */
export function parseSize(text: string): number {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([KMG]?B)$/i.exec(text) ?? []
  return Math.floor(Number(amount) * 1024 ** UNITS.indexOf(unit.toUpperCase()))
}
