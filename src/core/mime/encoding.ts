export class UnsupportedEncodingError extends Error {
  override name = 'UnsupportedEncodingError'
  readonly encoding: string

  constructor(encoding: string, reason = 'no browser knows it') {
    super(`unsupported encoding ${JSON.stringify(encoding.slice(0, 40))}: ${reason}`)
    this.encoding = encoding
  }
}

// Browsers refuse to decode these, and TextDecoder refuses to name them.
const REPLACEMENT = /^(?:csiso2022kr|hz-gb-2312|iso-2022-cn(?:-ext)?|iso-2022-kr|replacement)$/

/** The WHATWG name for an encoding label, in lower case: `latin1` gives `windows-1252`. */
export function encodingOf(label: string): string | undefined {
  const lower = label.trim().toLowerCase()
  if (lower === 'utf-8' || lower === 'x-user-defined') return lower
  if (REPLACEMENT.test(lower)) return 'replacement'
  try {
    return new TextDecoder(lower).encoding
  } catch {
    return undefined
  }
}

export function encodingOfBom(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return 'utf-8'
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be'
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le'
  return undefined
}
