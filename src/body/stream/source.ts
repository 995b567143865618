import { concatBytes, NO_BYTES } from '../../core/bytes/bytes.ts'
import { giveBack, takeBuffer } from './buffer-pool.ts'
import type { Transfer } from './transfer.ts'

/**
 * Chunks on demand. Each step of the plan is a Source that calls the one before it, so there is no stream
 * between steps and nothing is read until the client wants it. A chunk may be empty.
 */
export interface Source<T = Uint8Array> {
  /** True once the last chunk has been returned. */
  readonly done: boolean
  read(): Promise<T>
  /** Takes back the last chunk, once nothing refers to it, to use its memory again. */
  recycle?(chunk: T): void
}

export type Transform<T, U = T> = (chunk: T, last: boolean) => U | Promise<U>

/** The engine's own step on undecoded characters. It cannot fail, keeps no chunk, and gets its memory from `allocate`. */
export type Utf8Transform = (chunk: Uint8Array, last: boolean, allocate?: (length: number) => Uint8Array) => Uint8Array

export const READ_SIZE = 64 * 1024
const LARGEST_READ = 256 * 1024
/** Past this, memory counts for more than CPU. See long-body.ts. */
export const LONG_BODY = 1024 * 1024
export const LONG_READ = 128 * 1024

/**
 * A failed stream keeps its error by a reference that the garbage collector cannot see through. Until an error's
 * stack is read it keeps the frames, and those keep the stream, so the whole exchange would leak.
 */
export function withoutFrames<T>(error: T): T {
  void (error as Error | undefined)?.stack
  return error
}

/** A source that ends when its input does. It is a class, since an object with a getter of its own is slow to make. */
export class Derived<T> implements Source<T> {
  readonly read: () => Promise<T>
  readonly recycle?: Source<T>['recycle']
  readonly #input: { readonly done: boolean }

  constructor(input: { readonly done: boolean }, read: () => Promise<T>, recycle?: (chunk: T) => void) {
    this.#input = input
    this.read = read
    this.recycle = recycle
  }

  get done(): boolean {
    return this.#input.done
  }
}

export function mapSource<T, U>(input: Source<T>, transform: Transform<T, U>, recycle?: (chunk: U) => void): Source<U> {
  return new Derived(input, async () => transform(await input.read(), input.done), recycle)
}

export function sourceOf<T>(chunk: T): Source<T> {
  const source = {
    done: false,
    async read(): Promise<T> {
      source.done = true
      return chunk
    },
  }
  return source
}

/** Opens the real source at the first read. */
export function lazySource<T>(open: () => Promise<Source<T>>): Source<T> {
  let inner: Source<T> | undefined
  const source = {
    done: false,
    async read(): Promise<T> {
      inner ??= await open()
      const chunk = await inner.read()
      source.done = inner.done
      return chunk
    },
  }
  return source
}

export function iterableSource<T>(chunks: AsyncIterable<T>, empty: T, transfer: Transfer): Source<T> {
  const iterator = chunks[Symbol.asyncIterator]()
  // Not awaited: a generator that is waiting for input cannot return until it gets some.
  transfer.onClose(() => void iterator.return?.().catch(() => {}))
  const source = {
    done: false,
    async read(): Promise<T> {
      const { done = false, value } = await iterator.next()
      source.done = done
      return done ? empty : value
    },
  }
  return source
}

/** Large reads: the default reader's 4 KB chunks cost several times the CPU. A known `length` saves the last read. */
export function streamSource(stream: ReadableStream<Uint8Array>, transfer: Transfer, length?: number): Source {
  let reader: ReadableStreamBYOBReader
  try {
    reader = stream.getReader({ mode: 'byob' })
  } catch {
    return iterableSource(stream, NO_BYTES, transfer)
  }
  const readSize = !length ? READ_SIZE : length > LONG_BODY ? LONG_READ : LARGEST_READ
  let remaining = length || Infinity
  let spare: Uint8Array | undefined
  let lent: Uint8Array | undefined
  const source = {
    done: false,
    async read(): Promise<Uint8Array> {
      const buffer = spare ?? takeBuffer(Math.min(remaining, readSize), transfer)
      spare = undefined
      const { done, value = NO_BYTES } = await reader
        .read(buffer)
        .catch((error) => Promise.reject(withoutFrames(error)))
      // A cancelled read ends like a finished one, and a cut body must never pass for whole.
      if (transfer.closed) throw new Error('the transfer was cancelled')
      remaining = remaining < value.length ? Infinity : remaining - value.length
      source.done = done || remaining === 0
      lent = value
      if (source.done || value.length * 2 > value.buffer.byteLength) return value
      // A small chunk is copied out, so that holding it does not pin a large buffer.
      spare = new Uint8Array(value.buffer)
      return value.slice()
    },
    recycle(chunk: Uint8Array): void {
      if (chunk !== lent) return
      lent = undefined
      if (source.done) giveBack(chunk.buffer, transfer)
      else spare = new Uint8Array(chunk.buffer)
    },
  }
  transfer.onClose(() => void (source.done || reader.cancel().catch(() => {})))
  return source
}

export async function* iterate<T extends { length: number }>(source: Source<T>): AsyncGenerator<T> {
  while (!source.done) {
    const chunk = await source.read()
    if (chunk.length) yield chunk
  }
}

/** Looks at the start of a source without losing it. */
export class Lookahead implements Source {
  length = 0
  #chunks: Uint8Array[] = []
  #pending: Promise<Uint8Array> | undefined
  readonly #input: Source

  constructor(input: Source) {
    this.#input = input
  }

  /** Everything has been seen. */
  get complete(): boolean {
    return !this.#pending && this.#input.done
  }

  get done(): boolean {
    return this.complete && !this.#chunks.length
  }

  /** All that has been read ahead, which is then one chunk. */
  get seen(): Uint8Array {
    if (this.#chunks.length !== 1) this.#chunks = [concatBytes(this.#chunks)]
    return this.#chunks[0]
  }

  /** Reads one more chunk. False at the end, or if `deadline` comes first; that read is then kept for later. */
  async more(deadline?: Promise<undefined>): Promise<boolean> {
    if (this.complete) return false
    this.#pending ??= this.#input.read()
    const chunk = await (deadline ? Promise.race([this.#pending, deadline]) : this.#pending)
    if (!chunk) return false
    this.#pending = undefined
    if (chunk.length || !this.#chunks.length) this.#chunks.push(chunk)
    this.length += chunk.length
    return true
  }

  async read(): Promise<Uint8Array> {
    if (!this.#chunks.length) await this.more()
    const chunk = this.#chunks.shift() ?? NO_BYTES
    this.length -= chunk.length
    return chunk
  }

  recycle(chunk: Uint8Array): void {
    this.#input.recycle?.(chunk)
  }
}

/** Runs `wait` with a promise that resolves after `ms`, and leaves no timer behind. */
export async function withDeadline<T>(ms: number, wait: (deadline: Promise<undefined>) => Promise<T>): Promise<T> {
  const { promise, resolve } = Promise.withResolvers<undefined>()
  const timer = ms < Infinity ? setTimeout(resolve, ms) : undefined
  try {
    return await wait(promise)
  } finally {
    if (timer !== undefined) clearTimeout(timer)
  }
}
