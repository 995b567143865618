import { Buffer, isUtf8 } from 'node:buffer'
import type { TextTransform } from './scan.ts'

/** Small enough to stay in the processor's cache through several searches, and to be cheap to collect. */
const WINDOW = 30 * 1024

/**
 * Runs text transforms on bytes, one character for each. That suits those that look for ASCII alone: nothing is
 * decoded, and all other bytes stay as they are, whatever their encoding.
 */
export function onBytes(...transforms: TextTransform[]): (chunk: Uint8Array, last: boolean) => Uint8Array {
  return (chunk, last) => {
    const bytes = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length)
    // Each window is written at once: edited text is a tree of small strings, many times its own size.
    let output = Buffer.allocUnsafe(bytes.length + (bytes.length >> 4))
    let written = 0
    for (let at = 0; at === 0 || at < bytes.length; at += WINDOW) {
      let text = bytes.toString('latin1', at, at + WINDOW)
      for (const transform of transforms) text = transform(text, last && at + WINDOW >= bytes.length)
      // Room for the rest too, going by how much it has grown so far.
      if (written + text.length > output.length)
        output = Buffer.concat(
          [output],
          Math.ceil((written + text.length) * Math.max(1, (1.1 * bytes.length) / (at + WINDOW))),
        )
      if (text) written += output.write(text, written, 'latin1')
    }
    return output.subarray(0, written)
  }
}

/** For a mapping that runs on bytes, and has to see characters as a URL parser does. Other encodings stay as bytes. */
export function asUtf8(map: (text: string) => string): (octets: string) => string {
  return (octets) => {
    const bytes = /[\x80-\xff]/.test(octets) ? Buffer.from(octets, 'latin1') : undefined
    if (bytes && !isUtf8(bytes)) return map(octets)
    const text = bytes?.toString() ?? octets
    const mapped = map(text)
    return mapped === text ? octets : Buffer.from(mapped).toString('latin1')
  }
}
