import * as v from 'valibot'

const UNITS = ['B', 'KB', 'MB', 'GB']

function toBytes(size: string | number): number {
  if (typeof size === 'number') return size
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([KMG]?B)$/i.exec(size) ?? []
  return Math.floor(Number(amount) * 1024 ** UNITS.indexOf(unit.toUpperCase()))
}

/** A number of bytes, or text such as "10 MB", where a KB is 1,024 bytes. */
export const byteSize = v.pipe(
  v.union([v.number(), v.string()]),
  v.check(
    (size) => Number.isSafeInteger(toBytes(size)) && toBytes(size) > 0,
    'expected a number of bytes, or a size such as "500 KB" or "10 MB"',
  ),
  v.transform(toBytes),
)

export function describeSize(bytes: number): string {
  const power = UNITS.findLastIndex((_, power) => bytes % 1024 ** power === 0)
  return `${bytes / 1024 ** power} ${power ? UNITS[power] : 'bytes'}`
}
