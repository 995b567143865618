/** Growable bytes. An index out of range throws a RangeError. The engine keeps whatever it must hold in one. */
export interface ByteStore {
  /** Setting it truncates, or grows with zeros. */
  length: number
  readonly capacity: number
  ensureCapacity(minimum: number): void
  /** Releases the contents and leaves an empty store. */
  purge(capacity?: number): void
  byteAt(index: number): number
  setByteAt(index: number, byte: number): void
  append(data: number | Uint8Array): void
  insert(offset: number, data: number | Uint8Array): void
  /** A copy of the bytes from `start` up to `end`. */
  bytes(start?: number, end?: number): Uint8Array
  /** The contents without a copy, where the store can. Read it before the store next changes. */
  view(): Uint8Array
  copyTo(target: Uint8Array, targetOffset?: number, start?: number, end?: number): void
}
