import { Buffer, isAscii, isUtf8 } from 'node:buffer'

// "Octets" are bytes held in a string, one character each. Converting costs a plain copy, and the
// string searches that V8 is good at then run on a page without decoding it.

const NON_ASCII = /[^\0-\x7f]/
const SEQUENCE_OR_STRAY =
  /((?:[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f])[\x80-\xbf]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{2}){1,512})|[\x80-\xff]/g
const STRAY_BASE = 0xdc00

const encoder = new TextEncoder()

const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)

export const hasNonAscii = (text: string): boolean => NON_ASCII.test(text)
export const bytesToOctets = (bytes: Uint8Array): string => asBuffer(bytes).toString('latin1')
export const octetsToBytes = (octets: string): Uint8Array => Buffer.from(octets, 'latin1')
export const textToOctets = (text: string): string => (hasNonAscii(text) ? bytesToOctets(textToBytes(text)) : text)
export const octetsToText = (octets: string): string =>
  hasNonAscii(octets) ? bytesToText(octetsToBytes(octets)) : octets

/** A slice of over 12 characters is a view into its string, and would keep all of that in memory. This is a copy. */
export const detached = (slice: string): string => (slice.length > 12 ? JSON.parse(JSON.stringify(slice)) : slice)

/** Decodes UTF-8. An invalid byte becomes a lone surrogate, which `textToBytes` turns back into that byte. */
export function bytesToText(bytes: Uint8Array): string {
  if (isAscii(bytes)) return bytesToOctets(bytes)
  if (isUtf8(bytes)) return asBuffer(bytes).toString('utf8')
  return bytesToOctets(bytes).replace(SEQUENCE_OR_STRAY, (stray, valid?: string) =>
    valid ? Buffer.from(valid, 'latin1').toString('utf8') : String.fromCharCode(STRAY_BASE + stray.charCodeAt(0)),
  )
}

export function textToBytes(text: string): Uint8Array {
  if (text.isWellFormed()) return encoder.encode(text)
  const octets = text.replace(/([\udc80-\udcff])|[^\0-\x7f\udc80-\udcff]{1,512}/gu, (run, stray?: string) =>
    stray ? String.fromCharCode(stray.charCodeAt(0) - STRAY_BASE) : Buffer.from(run).toString('latin1'),
  )
  return octetsToBytes(octets)
}

/** The length of `bytes` less a character that is cut off at their end. */
export function wholeCharacters(bytes: Uint8Array): number {
  for (let back = 1; back <= 3 && back <= bytes.length; back++) {
    const byte = bytes[bytes.length - back]
    if (byte < 0x80) break
    if (byte >= 0xc0) return back < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? bytes.length - back : bytes.length
  }
  return bytes.length
}
