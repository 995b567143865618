import { MimeError } from './transfer-encoding.ts'

const [TAB, LF, CR, SPACE, DASH] = [9, 10, 13, 32, 45]
const MAX_PADDING = 1024

export interface Delimiter {
  /** Where the content before it ends: the line end in front belongs to the delimiter. */
  start: number
  /** Just past its line, or -1 when more bytes are needed to tell. */
  end: number
  closing: boolean
  /** It has no line end of its own, so no part lies between it and a delimiter just before. */
  adjoins: boolean
}

export function delimiterBytes(boundary: string): Uint8Array {
  // RFC 2046 allows 70 characters; real senders go a little past that.
  if (!/^[ -~]{1,200}$/.test(boundary)) throw new MimeError('a boundary is 1 to 200 printable ASCII characters')
  return new TextEncoder().encode(`--${boundary}`)
}

/**
 * The next delimiter line in `bytes`, with CRLF or bare LF line ends.
 * `atLineStart` says that `from` starts a line; `final` that no bytes follow.
 */
export function findDelimiter(
  bytes: Uint8Array,
  marker: Uint8Array,
  from: number,
  atLineStart: boolean,
  final: boolean,
): Delimiter | undefined {
  let line = atLineStart ? from : bytes.indexOf(LF, from) + 1 || -1
  for (; line >= 0; line = bytes.indexOf(LF, line) + 1 || -1) {
    let at = line
    while (at - line < marker.length && bytes[at] === marker[at - line]) at++
    if (at - line < marker.length && (final || at < bytes.length)) continue
    const start = Math.max(from, bytes[line - 2] === CR ? line - 2 : line - 1)
    const closing = bytes[at] === DASH && bytes[at + 1] === DASH
    if (closing || (!final && bytes[at] === DASH && at + 1 === bytes.length)) at += 2
    for (const limit = at + MAX_PADDING; at < limit && (bytes[at] === SPACE || bytes[at] === TAB); ) at++
    if (bytes[at] === CR) at++
    if (bytes[at] === LF) return { start, end: at + 1, closing, adjoins: line === from }
    if (at >= bytes.length) return { start, end: final ? bytes.length : -1, closing, adjoins: line === from }
  }
  const endsInCr = !final && bytes.length > from && bytes[bytes.length - 1] === CR
  return endsInCr ? { start: bytes.length - 1, end: -1, closing: false, adjoins: false } : undefined
}
