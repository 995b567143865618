import { bytesToLatin1, concatBytes, NO_BYTES } from '../bytes/bytes.ts'
import { endOfHeaderBlock } from '../headers/header-block.ts'
import { HeaderField } from '../headers/header-field.ts'
import { type HeaderInit, MimeHeader } from '../headers/mime-header.ts'
import { LimitError, limits } from '../limits.ts'
import { delimiterBytes, findDelimiter } from './delimiter.ts'
import { MultipartWriter } from './multipart.ts'
import { decodeTransfer, encodeTransfer, MimeError } from './transfer-encoding.ts'

/** What was parsed, so that whatever has not changed is written back byte for byte. */
interface Original {
  head: Uint8Array
  headerText: string
}

interface Framing {
  boundary: string
  /** The bytes before, between and after the parts. */
  gaps: Uint8Array[]
}

const DEFAULT_TYPE = 'text/plain; charset=US-ASCII'

/** Headers with either content or parts, which are MimeObjects in turn. */
export class MimeObject {
  readonly headers: MimeHeader
  #body = NO_BYTES
  #parts: MimeObject[] | undefined
  #original: Original | undefined
  #framing: Framing | undefined

  /** `body` is as transmitted: in its transfer encoding, and split into parts if the headers say multipart. */
  constructor(headers: HeaderInit = [], body?: Uint8Array) {
    this.headers = new MimeHeader(headers)
    if (body) this.#load(body, 1, { parts: 0 })
  }

  /** With `headers: false`, `bytes` is a plain-text body alone, and is serialised alone until a header changes. */
  static parse(bytes: Uint8Array, options: { headers?: boolean } = {}): MimeObject {
    if (options.headers ?? true) return MimeObject.#parse(bytes, 1, { parts: 0 })
    return new MimeObject([['Content-Type', DEFAULT_TYPE]], bytes).#remember(NO_BYTES)
  }

  /** A multipart/mixed object from a body alone, which is serialised alone until a header changes. */
  static fromBoundary(boundary: string, body: Uint8Array): MimeObject {
    const type = new HeaderField('multipart/mixed')
    type.setParameter('boundary', boundary)
    return new MimeObject([['Content-Type', String(type)]], body).#remember(NO_BYTES)
  }

  static #parse(bytes: Uint8Array, depth: number, count: { parts: number }): MimeObject {
    const end = endOfHeaderBlock(bytes)
    const head = end < 0 ? bytes : bytes.subarray(0, end)
    // A message from an mbox file starts with a "From " line that is not a header.
    const isMbox = depth === 1 && /^From [^:]/.test(bytesToLatin1(head.subarray(0, 6)))
    const object = new MimeObject(isMbox ? head.subarray(head.indexOf(10) + 1) : head)
    object.#load(bytes.subarray(head.length), depth, count)
    return object.#remember(head)
  }

  /** The Content-Type, parsed, or MIME's default. */
  get type(): HeaderField {
    return this.headers.field('content-type') ?? new HeaderField(DEFAULT_TYPE)
  }

  /** With its transfer encoding removed. For a multipart object, the whole body. */
  get content(): Uint8Array {
    return this.#parts ? this.bodyBytes() : decodeTransfer(this.#body, this.#transferEncoding)
  }

  set content(bytes: Uint8Array) {
    this.#body = encodeTransfer(bytes, this.#transferEncoding)
    if (this.#parts) this.headers.set('Content-Type', 'application/octet-stream')
    this.#parts = undefined
  }

  /** Empty unless the object is multipart. */
  get parts(): readonly MimeObject[] {
    return this.#parts ?? []
  }

  set parts(parts: readonly MimeObject[]) {
    this.#parts = [...parts]
    this.headers.remove('content-transfer-encoding')
    const type = isMultipart(this.type) ? this.type : new HeaderField('multipart/mixed')
    if (!type.getParameter('boundary')) this.#renewBoundary(type)
  }

  /** The first part, at any depth, whose header has this value, with or without its parameters. */
  partByHeader(name: string, value: string): MimeObject | undefined {
    return this.#find(({ headers }) => headers.getAll(name).includes(value) || headers.field(name)?.value === value)
  }

  partByParameter(name: string, parameter: string, value: string): MimeObject | undefined {
    return this.#find(({ headers }) => headers.fields(name).some((field) => field.getParameter(parameter) === value))
  }

  /** The body as transmitted. Call it before reading Content-Type: a boundary that new content holds is replaced. */
  bodyBytes(): Uint8Array {
    if (!this.#parts) return this.#body
    const parts = this.#parts.map((part) => part.#serialize(true))
    let boundary = this.type.getParameter('boundary')
    const marker = boundary ? delimiterBytes(boundary) : undefined
    if (!marker || parts.some((part) => findDelimiter(part, marker, 0, true, true))) {
      boundary = this.#renewBoundary(this.type)
    }
    const framing = this.#framing
    if (framing && framing.boundary === boundary && framing.gaps.length === parts.length + 1) {
      return concatBytes(framing.gaps.flatMap((gap, i) => [gap, parts[i] ?? NO_BYTES]))
    }
    const writer = new MultipartWriter(boundary)
    return concatBytes([...parts.map((part) => writer.part(part)), writer.close()])
  }

  toBytes(): Uint8Array {
    return this.#serialize(false)
  }

  #serialize(asPart: boolean): Uint8Array {
    const body = this.bodyBytes()
    const original = this.#original
    const unchanged = original?.headerText === this.headers.toString()
    return concatBytes([unchanged && !this.#needsNewHead(body, asPart) ? original.head : this.headers.toBytes(), body])
  }

  get #transferEncoding(): string {
    return this.headers.field('content-transfer-encoding')?.value.split(/[ (]/)[0] ?? ''
  }

  /** What was parsed from headers alone needs their closing line once it has a body, and a body alone needs a head to be a part. */
  #needsNewHead(body: Uint8Array, asPart: boolean): boolean {
    const { head, headerText } = this.#original as Original
    const bodyAlone = head.length === 0 && headerText !== '\r\n'
    return bodyAlone ? asPart : body.length > 0 && endOfHeaderBlock(head) < 0
  }

  #remember(head: Uint8Array): this {
    this.#original = { head, headerText: this.headers.toString() }
    return this
  }

  #renewBoundary(type: HeaderField): string {
    const { boundary } = new MultipartWriter()
    type.setParameter('boundary', boundary)
    this.headers.set('Content-Type', type)
    return boundary
  }

  #find(matches: (part: MimeObject) => boolean): MimeObject | undefined {
    for (const part of this.parts) {
      const found = matches(part) ? part : part.#find(matches)
      if (found) return found
    }
    return undefined
  }

  #load(body: Uint8Array, depth: number, count: { parts: number }): void {
    this.#body = body
    if (!isMultipart(this.type)) return
    if (depth > limits.mimeDepth) throw new LimitError('MIME depth', limits.mimeDepth, 'levels')
    const boundary = this.type.getParameter('boundary')
    if (boundary === undefined) throw new MimeError(`${this.type.value} has no boundary parameter`)
    const marker = delimiterBytes(boundary)
    let delimiter = findDelimiter(body, marker, 0, true, true)
    if (!delimiter) throw new MimeError(`the boundary "${boundary}" does not occur in the body`)
    const gaps: Uint8Array[] = []
    let gapStart = 0
    this.#parts = []
    while (!delimiter.closing) {
      const start: number = delimiter.end
      delimiter = findDelimiter(body, marker, start, true, true)
      if (!delimiter) throw new MimeError(`part ${this.#parts.length + 1} ends before the boundary "${boundary}"`)
      if (delimiter.adjoins) continue
      if (++count.parts > limits.mimeParts) throw new LimitError('MIME parts', limits.mimeParts, 'parts')
      gaps.push(body.subarray(gapStart, start))
      this.#parts.push(MimeObject.#parse(body.subarray(start, delimiter.start), depth + 1, count))
      gapStart = delimiter.start
    }
    this.#framing = { boundary, gaps: [...gaps, body.subarray(gapStart)] }
  }
}

function isMultipart(type: HeaderField): boolean {
  return type.value.toLowerCase().startsWith('multipart/')
}
