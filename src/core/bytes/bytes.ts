export const NO_BYTES: Uint8Array = new Uint8Array(0)

/** One character for each byte. TextDecoder's "latin1" is windows-1252, which is not that. */
export function bytesToLatin1(bytes: Uint8Array): string {
  let text = ''
  for (let at = 0; at < bytes.length; at += 8192) {
    text += String.fromCharCode.apply(null, bytes.subarray(at, at + 8192) as unknown as number[])
  }
  return text
}

export function latin1ToBytes(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length)
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i)
  return bytes
}

export function concatBytes(chunks: readonly Uint8Array[]): Uint8Array {
  if (chunks.length === 1) return chunks[0]
  const joined = new Uint8Array(chunks.reduce((sum, chunk) => sum + chunk.length, 0))
  let at = 0
  for (const chunk of chunks) {
    joined.set(chunk, at)
    at += chunk.length
  }
  return joined
}

/** Decodes UTF-8, or gives `undefined` for bytes that are not UTF-8. A byte-order mark is kept. */
export function strictUtf8(bytes: Uint8Array): string | undefined {
  try {
    strictDecoder ??= new TextDecoder('utf-8', { fatal: true, ignoreBOM: true })
    return strictDecoder.decode(bytes)
  } catch {
    return undefined
  }
}
let strictDecoder: TextDecoder | undefined

/** Decodes `%XX` runs as UTF-8 and leaves malformed ones in place, where `decodeURIComponent` would throw. */
export function percentDecode(text: string): string {
  if (!text.includes('%')) return text
  const decoder = new TextDecoder('utf-8', { ignoreBOM: true, fatal: false })
  return text.replace(/(?:%[\da-f]{2})+/gi, (run) =>
    decoder.decode(Uint8Array.from(run.slice(1).split('%'), (hex) => Number.parseInt(hex, 16))),
  )
}

/** Escapes everything but letters, digits and `-._~`. */
export function percentEncode(text: string): string {
  return encodeURIComponent(text.toWellFormed()).replace(
    /[!'()*]/g,
    (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`,
  )
}
