import { concatBytes, NO_BYTES } from '../../core/bytes/bytes.ts'
import type { Tally } from '../owner.ts'
import { bytesToText, textToBytes, wholeCharacters } from '../stream/octets.ts'
import type { Utf8Transform } from '../stream/source.ts'
import { byteReplacer } from './byte-replacer.ts'
import type { ByteSearch } from './byte-search.ts'
import type { TextSearch } from './search.ts'

/**
 * For a body in which some parts need more than plain replacement. A literal search finds the marks along with its
 * patterns, at no further cost, and `rest` gets the body from the first of them on. Otherwise it gets all of it.
 */
export interface Handover {
  /** ASCII. Give the same list each time. */
  marks: readonly string[]
  rest(): (chunk: string, last: boolean) => string
}

export function untilMark(
  search: TextSearch,
  replacements: readonly string[],
  { marks, rest }: Handover,
  tally: Tally,
): Utf8Transform {
  const marked = search.with(marks)
  let after: ReturnType<Handover['rest']> | undefined
  let unread = NO_BYTES
  const before = byteReplacer(
    marked.onBytes as ByteSearch,
    (pattern) => (pattern < replacements.length ? marked.encoded(pattern, replacements[pattern]) : undefined),
    tally,
    (bytes) => {
      after = rest()
      unread = bytes
    },
  )
  return (chunk, last, allocate) => {
    const started = after !== undefined
    const output = started ? NO_BYTES : before(chunk, last, allocate)
    if (!after) return output
    const bytes = started ? concatBytes([unread, chunk]) : unread
    const end = last ? bytes.length : wholeCharacters(bytes)
    unread = Uint8Array.from(bytes.subarray(end))
    return concatBytes([output, textToBytes(after(bytesToText(bytes.subarray(0, end)), last))])
  }
}
