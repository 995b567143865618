import { encodingOf, UnsupportedEncodingError } from '../mime/encoding.ts'

const MULTI_BYTE = /^(?:big5|euc-|gb|shift_jis|iso-2022|replacement)/

// Browsers read these two labels as windows-1252. A writer that names them means the real ones.
const ASCII = /^(?:us-)?ascii$/i
const LATIN1 = /^(?:iso[-_]?8859-?1|latin-?1|l1)$/i

/** Text as UTF-8, UTF-16 or any single-byte encoding. */
export function encodeText(text: string, label = 'utf-8'): Uint8Array {
  if (ASCII.test(label)) return encodeEach(text, label, (code) => (code < 0x80 ? code : -1))
  if (LATIN1.test(label)) return encodeEach(text, label, (code) => (code < 0x100 ? code : -1))
  const encoding = encodingOf(label)
  if (encoding === 'utf-8') return new TextEncoder().encode(text)
  if (encoding?.startsWith('utf-16')) {
    const view = new DataView(new ArrayBuffer(text.length * 2))
    for (let i = 0; i < text.length; i++) view.setUint16(i * 2, text.charCodeAt(i), encoding === 'utf-16le')
    return new Uint8Array(view.buffer)
  }
  if (!encoding || MULTI_BYTE.test(encoding)) {
    throw new UnsupportedEncodingError(label, 'text can be written as UTF-8, UTF-16 or a single-byte encoding')
  }
  const repertoire = new TextDecoder(encoding).decode(Uint8Array.from({ length: 256 }, (_, byte) => byte))
  return encodeEach(text, label, (code) => (code === 0xfffd ? -1 : repertoire.indexOf(String.fromCharCode(code))))
}

function encodeEach(text: string, label: string, byteFor: (code: number) => number): Uint8Array {
  return Uint8Array.from({ length: text.length }, (_, i) => {
    const byte = byteFor(text.charCodeAt(i))
    if (byte >= 0) return byte
    const character = String.fromCodePoint(text.codePointAt(i) as number)
    throw new UnsupportedEncodingError(label, `it has no "${character}" (at index ${i})`)
  })
}
