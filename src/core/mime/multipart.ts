import { ByteBuffer } from '../bytes/byte-buffer.ts'
import { concatBytes, NO_BYTES } from '../bytes/bytes.ts'
import { endOfHeaderBlock } from '../headers/header-block.ts'
import { MimeHeader } from '../headers/mime-header.ts'
import { LimitError, limits } from '../limits.ts'
import { delimiterBytes, findDelimiter } from './delimiter.ts'
import { MimeError } from './transfer-encoding.ts'

export type MultipartEvent =
  | { type: 'start'; headers: MimeHeader /** The header block as sent. */; raw: Uint8Array }
  | { type: 'data'; bytes: Uint8Array }
  | { type: 'end' }

/** Reads a multipart body in constant memory. The preamble and the epilogue are dropped. */
export class MultipartReader {
  readonly #marker: Uint8Array
  readonly #head = new ByteBuffer()
  #state: 'preamble' | 'headers' | 'content' | 'closed' = 'preamble'
  #undecided = NO_BYTES
  #atLineStart = true
  #parts = 0

  constructor(boundary: string) {
    this.#marker = delimiterBytes(boundary)
  }

  /** What `chunk` completes. Data events are views of it. Pass `last` with the final chunk, which may be empty. */
  read(chunk: Uint8Array, last = false): MultipartEvent[] {
    const events: MultipartEvent[] = []
    const bytes = this.#undecided.length ? concatBytes([this.#undecided, chunk]) : chunk
    let at = 0
    this.#undecided = NO_BYTES
    while (this.#state !== 'closed') {
      const delimiter = findDelimiter(bytes, this.#marker, at, this.#atLineStart, last)
      const end = delimiter?.start ?? bytes.length
      if (end > at) {
        this.#consume(bytes.subarray(at, end), events)
        this.#atLineStart = false
      }
      if (!delimiter || delimiter.end < 0) {
        this.#undecided = Uint8Array.from(bytes.subarray(end))
        break
      }
      if (this.#state === 'headers' && !delimiter.adjoins) this.#start(this.#head.length, events)
      if (this.#state === 'content') events.push({ type: 'end' })
      this.#state = delimiter.closing ? 'closed' : 'headers'
      this.#atLineStart = true
      at = delimiter.end
    }
    if (last && this.#state !== 'closed') {
      const where = this.#state === 'preamble' ? 'its first boundary' : 'its closing boundary'
      throw new MimeError(`the multipart body ends before ${where}`)
    }
    return events
  }

  #consume(bytes: Uint8Array, events: MultipartEvent[]): void {
    let content = bytes
    if (this.#state === 'headers') {
      const searched = this.#head.length
      // A slice at a time, so that a large chunk of content is not copied along with its headers.
      for (let at = 0; this.#state === 'headers' && at < bytes.length; at += 1024) {
        this.#head.append(bytes.subarray(at, at + 1024))
        const end = endOfHeaderBlock(this.#head.view(), searched + at)
        if (end < 0) continue
        this.#start(end, events)
        content = bytes.subarray(end - searched)
      }
    }
    if (this.#state === 'content' && content.length) events.push({ type: 'data', bytes: content })
  }

  #start(headerLength: number, events: MultipartEvent[]): void {
    if (++this.#parts > limits.mimeParts) throw new LimitError('MIME parts', limits.mimeParts, 'parts')
    const raw = this.#head.bytes(0, headerLength)
    const headers = new MimeHeader(raw)
    events.push({ type: 'start', headers, raw: endOfHeaderBlock(raw) < 0 ? headers.toBytes() : raw })
    this.#head.length = 0
    this.#state = 'content'
  }
}

/** The framing of a multipart body: write `part()`, that part's content, and so on, then `close()`. */
export class MultipartWriter {
  readonly boundary: string
  #separator = ''

  constructor(boundary = `megway-${crypto.randomUUID()}`) {
    delimiterBytes(boundary)
    this.boundary = boundary
  }

  /** `headers` may be the `raw` block of a part that was read. */
  part(headers: MimeHeader | Uint8Array): Uint8Array {
    return concatBytes([this.#delimiter(''), headers instanceof Uint8Array ? headers : headers.toBytes()])
  }

  close(): Uint8Array {
    return this.#delimiter('--')
  }

  #delimiter(suffix: string): Uint8Array {
    const line = `${this.#separator}--${this.boundary}${suffix}\r\n`
    this.#separator = '\r\n'
    return new TextEncoder().encode(line)
  }
}
