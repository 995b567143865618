import { parseSize } from 'megway/core'
import * as v from 'valibot'

const UNITS = ['B', 'KB', 'MB', 'GB']

/** A number of bytes, or text such as "10 MB", where a KB is 1,024 bytes. */
export const byteSize = v.pipe(
  v.union([v.number(), v.string()]),
  v.check(
    (size) => Number.isSafeInteger(parseSize(size)) && parseSize(size) > 0,
    'expected a number of bytes, or a size such as "500 KB" or "10 MB"',
  ),
  v.transform(parseSize),
)

export function describeSize(bytes: number): string {
  const power = UNITS.findLastIndex((_, power) => bytes % 1024 ** power === 0)
  return `${bytes / 1024 ** power} ${power ? UNITS[power] : 'bytes'}`
}
