import { deflateSync, gzipSync, zstdCompressSync } from 'node:zlib'

/** One way for the origin to deliver the same content. */
export interface Variant {
  name: string
  coding?: string
  encode?(bytes: Uint8Array): Uint8Array
  /** The size of each chunk in turn, repeated. */
  sizes: number[]
}

export const VARIANTS: Variant[] = [
  { name: 'in one chunk', sizes: [Infinity] },
  { name: 'a byte at a time', sizes: [1] },
  { name: 'in uneven chunks', sizes: [2, 7, 1, 31, 3, 257, 5] },
  { name: 'as gzip', coding: 'gzip', encode: gzipSync, sizes: [Infinity] },
  { name: 'as deflate in small chunks', coding: 'deflate', encode: deflateSync, sizes: [3, 11] },
  { name: 'as zstd', coding: 'zstd', encode: zstdCompressSync, sizes: [64] },
]

/** Past this many chunks the sizes grow, so that a large body still tests quickly. */
const MAX_CHUNKS = 2000

export function chunked(bytes: Uint8Array, sizes: number[]): ReadableStream<Uint8Array> {
  const scale = Math.ceil(bytes.length / MAX_CHUNKS) || 1
  let at = 0
  let index = 0
  return new ReadableStream({
    pull(controller) {
      if (at >= bytes.length) return controller.close()
      const size = sizes[index++ % sizes.length] * scale
      controller.enqueue(Uint8Array.from(bytes.subarray(at, at + size)))
      at += size
    },
  })
}
