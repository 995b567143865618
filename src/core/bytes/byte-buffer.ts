import type { ByteStore } from './byte-store.ts'
import { encodeText } from './encode-text.ts'

const DEFAULT_CAPACITY = 512

/** A ByteStore in memory. It doubles as it grows, so appending takes amortised constant time. */
export class ByteBuffer implements ByteStore {
  #data: Uint8Array
  #length = 0

  /** From a capacity, or a copy of some bytes. */
  constructor(initial: number | Uint8Array = DEFAULT_CAPACITY) {
    this.#data = allocate(typeof initial === 'number' ? initial : initial.length + 16)
    if (typeof initial !== 'number') this.append(initial)
  }

  static fromText(text: string, encoding?: string): ByteBuffer {
    return new ByteBuffer(encodeText(text, encoding))
  }

  get length(): number {
    return this.#length
  }

  set length(length: number) {
    checkRange('length', length, 0, Number.MAX_SAFE_INTEGER)
    this.ensureCapacity(length)
    this.#data.fill(0, this.#length, length)
    this.#length = length
  }

  get capacity(): number {
    return this.#data.length
  }

  ensureCapacity(minimum: number): void {
    if (!(minimum > this.capacity)) return
    const grown = allocate(Math.max(minimum, this.capacity * 2))
    grown.set(this.view())
    this.#data = grown
  }

  purge(capacity = DEFAULT_CAPACITY): void {
    this.#data = allocate(capacity)
    this.#length = 0
  }

  byteAt(index: number): number {
    checkRange('index', index, 0, this.#length - 1)
    return this.#data[index]
  }

  setByteAt(index: number, byte: number): void {
    checkRange('index', index, 0, this.#length - 1)
    this.#data[index] = checkByte(byte)
  }

  /** The signed 64-bit value at `index`, most significant byte first. */
  longAt(index: number): bigint {
    checkRange('index', index, 0, this.#length - 8)
    return new DataView(this.#data.buffer).getBigInt64(index)
  }

  /** Appends a byte, some bytes, or a signed 64-bit value for `longAt`. */
  append(data: number | bigint | Uint8Array): void {
    this.insert(this.#length, typeof data === 'bigint' ? longBytes(data) : data)
  }

  insert(offset: number, data: number | Uint8Array): void {
    checkRange('offset', offset, 0, this.#length)
    let bytes = typeof data === 'number' ? Uint8Array.of(checkByte(data)) : data
    // A view of this buffer would shift while it is being copied.
    if (bytes.buffer === this.#data.buffer) bytes = bytes.slice()
    this.ensureCapacity(this.#length + bytes.length)
    this.#data.copyWithin(offset + bytes.length, offset, this.#length)
    this.#data.set(bytes, offset)
    this.#length += bytes.length
  }

  bytes(start?: number, end?: number): Uint8Array {
    return this.#range(start, end).slice()
  }

  view(): Uint8Array {
    return this.#range()
  }

  copyTo(target: Uint8Array, targetOffset = 0, start?: number, end?: number): void {
    const range = this.#range(start, end)
    checkRange('target offset', targetOffset, 0, target.length - range.length)
    target.set(range, targetOffset)
  }

  /** Writes a copy to `stream` and leaves it open. */
  async writeTo(stream: WritableStream<Uint8Array>, start?: number, end?: number): Promise<void> {
    const bytes = this.bytes(start, end)
    const writer = stream.getWriter()
    try {
      await writer.write(bytes)
    } finally {
      writer.releaseLock()
    }
  }

  #range(start = 0, end = this.#length): Uint8Array {
    checkRange('end', end, 0, this.#length)
    checkRange('start', start, 0, end)
    return this.#data.subarray(start, end)
  }
}

function allocate(capacity: number): Uint8Array {
  checkRange('capacity', capacity, 0, Number.MAX_SAFE_INTEGER)
  return new Uint8Array(capacity)
}

function checkRange(what: string, value: number, min: number, max: number): void {
  if (Number.isInteger(value) && value >= min && value <= max) return
  throw new RangeError(`${what} ${value} is out of range (${max < min ? 'too few bytes' : `${min} to ${max}`})`)
}

/** Signed and unsigned bytes are both accepted. */
function checkByte(byte: number): number {
  checkRange('byte', byte, -128, 255)
  return byte
}

function longBytes(value: bigint): Uint8Array {
  if (BigInt.asIntN(64, value) !== value) throw new RangeError(`${value} does not fit in a signed 64-bit value`)
  const bytes = new Uint8Array(8)
  new DataView(bytes.buffer).setBigInt64(0, value)
  return bytes
}
