import { type MimeHeader, MultipartWriter } from 'megway/core'
import { refuse } from './syntax.ts'

// The origin gets the parts under a boundary that the client cannot know, so however laxly it looks for one, it finds
// no part but those that were checked.

/** Writes a checked body anew. */
export interface Framing {
  readonly boundary: string
  readonly keepsLength: boolean
  /** What goes before a part's content. `sent` is its header block, and `trueType` corrects its Content-Type. */
  part(headers: MimeHeader, sent: Uint8Array, trueType: string | undefined): Uint8Array[]
  /** What to send on, once `received` more bytes have become `output`. */
  send(output: Uint8Array[], received: number, last: boolean): Uint8Array[]
}

/** The engine holds a smaller body to learn its new length. A larger one has to stream, and so to keep its own. */
const HELD_WHOLE = 1024 * 1024
/** A shorter boundary would turn up in a file by chance. */
const SHORTEST_BOUNDARY = 4
const UNGUESSABLE_BOUNDARY = 12
const MAX_PADDING = 64 * 1024
const ALPHABET = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz'
const [LF, CR, COLON] = [10, 13, 58]

export function framingFor(boundary: string, declaredLength: number): Framing {
  if (declaredLength <= HELD_WHOLE || boundary.length < SHORTEST_BOUNDARY) return plainFraming()
  const random = crypto.getRandomValues(new Uint8Array(boundary.length))
  return new SameLengthFraming(Array.from(random, (byte) => ALPHABET[byte % ALPHABET.length]).join(''))
}

export function plainFraming(writer = new MultipartWriter()): Framing {
  return {
    boundary: writer.boundary,
    keepsLength: false,
    part(headers, _sent, trueType) {
      if (trueType) headers.set('Content-Type', trueType)
      return [writer.part(headers)]
    },
    send: (output, _received, last) => (last ? [...output, writer.close()] : output),
  }
}

const ascii = (text: string): Uint8Array => new TextEncoder().encode(text)
const lengthOf = (pieces: Uint8Array[]): number => pieces.reduce((sum, piece) => sum + piece.length, 0)

/** Its boundary is as long as the client's. What it leaves out, such as a preamble, it makes up in final line ends. */
export class SameLengthFraming implements Framing {
  readonly boundary: string
  readonly keepsLength = true
  #lineEnd: string | undefined
  /** How many more bytes have been received than written. */
  #spare = 0
  /** Until the last byte has gone, the origin cannot take a refused body for whole. */
  #lastByte: Uint8Array = new Uint8Array()
  #unseenDelimiters = 0
  #tail = ''

  constructor(boundary: string) {
    this.boundary = boundary
  }

  part(headers: MimeHeader, sent: Uint8Array, trueType: string | undefined): Uint8Array[] {
    const before = this.#lineEnd ?? ''
    this.#lineEnd ??= sent.at(-2) === CR ? '\r\n' : '\n'
    let block = this.#block(headers, sent.length)
    // The best type that there is room for.
    for (const type of trueType ? [trueType, 'application/octet-stream', undefined] : []) {
      if (type) headers.set('Content-Type', type)
      else headers.remove('content-type')
      block = this.#block(headers, sent.length)
      if (block.length <= sent.length) break
    }
    this.#unseenDelimiters++
    return [ascii(`${before}--${this.boundary}${this.#lineEnd}`), block]
  }

  send(output: Uint8Array[], received: number, last: boolean): Uint8Array[] {
    if (this.boundary.length < UNGUESSABLE_BOUNDARY) for (const piece of output) this.#refuseGuesses(piece)
    const closing = last ? [ascii(`${this.#lineEnd ?? ''}--${this.boundary}--`)] : []
    this.#spare += received - lengthOf(output) - lengthOf(closing)
    if (this.#spare < 0) refuse(400, 'The multipart body has missing or mixed line ends.')
    const pieces = [this.#lastByte, ...output].filter((piece) => piece.length)
    if (last) {
      if (this.#spare > MAX_PADDING) refuse(400, 'The multipart body has too much outside its parts.')
      const lineEnds = (this.#lineEnd ?? '\r\n').repeat(this.#spare)
      return [...pieces, ...closing, ascii(lineEnds.slice(lineEnds.length - this.#spare))]
    }
    const final = pieces.pop() ?? this.#lastByte
    this.#lastByte = Uint8Array.from(final.subarray(-1))
    return [...pieces, final.subarray(0, -1)]
  }

  /** The headers with the client's line ends. To fit in `room`, the last of them lose the space after their colon. */
  #block(headers: MimeHeader, room: number): Uint8Array {
    const bytes = headers.toBytes().filter((byte) => byte !== CR || this.#lineEnd === '\r\n')
    const spaces: number[] = []
    for (let line = 0; bytes.includes(COLON, line); line = bytes.indexOf(LF, line) + 1)
      spaces.unshift(bytes.indexOf(COLON, line) + 1)
    const dropped = new Set(spaces.slice(0, Math.max(0, bytes.length - room)))
    return dropped.size ? bytes.filter((_, at) => !dropped.has(at)) : bytes
  }

  /** A client can list many guesses at a short boundary, so it must occur only where it was written. */
  #refuseGuesses(piece: Uint8Array): void {
    const marker = `--${this.boundary}`
    const text = this.#tail + new TextDecoder('latin1').decode(piece)
    this.#unseenDelimiters -= text.split(marker).length - 1
    if (this.#unseenDelimiters < 0) refuse(400, 'The multipart boundary is too short for this content.')
    this.#tail = text.slice(1 - marker.length)
  }
}
