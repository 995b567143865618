import type { Transform as NodeTransform } from 'node:stream'
import { NO_BYTES } from '../../core/bytes/bytes.ts'
import { LimitError } from '../../core/limits.ts'
import { Lookahead, lazySource, type Source } from './source.ts'
import type { Transfer } from './transfer.ts'

type Zlib = typeof import('node:zlib')

/** For a Response made in the Worker, whose "gzip" may describe its bytes or ask the runtime to compress them. */
export const GZIP_IF_SO = 'gzip if so'

const MAX_CODINGS = 4
const chunkSize = 64 * 1024
const ZSTD_WINDOW_LOG_MAX = 100

// node:zlib rather than DecompressionStream, which has no backpressure and no zstd.
const decoders: Record<string, (zlib: Zlib, start: Uint8Array) => NodeTransform> = {
  gzip: (zlib) => zlib.createGunzip({ chunkSize }),
  [GZIP_IF_SO]: (zlib) => zlib.createGunzip({ chunkSize }),
  'x-gzip': (zlib) => zlib.createGunzip({ chunkSize }),
  br: (zlib) => zlib.createBrotliDecompress({ chunkSize }),
  // RFC 9659 bounds the window at 8 MB.
  zstd: (zlib) => zlib.createZstdDecompress({ chunkSize, params: { [ZSTD_WINDOW_LOG_MAX]: 23 } }),
  // Some servers send deflate without its zlib wrapper, and browsers accept that.
  deflate: (zlib, [first, second]) =>
    (first & 0x0f) === 8 && (first * 256 + second) % 31 === 0
      ? zlib.createInflate({ chunkSize })
      : zlib.createInflateRaw({ chunkSize }),
}

/** The bytes are not what their Content-Encoding says. */
export class CorruptBodyError extends Error {
  override name = 'CorruptBodyError'
}

export function codingsOf(contentEncoding: string | null): string[] {
  if (!contentEncoding) return []
  return contentEncoding
    .toLowerCase()
    .split(/[\s,]+/)
    .filter((coding) => coding && coding !== 'identity')
}

export function checkCodings(codings: readonly string[]): void {
  if (codings.length > MAX_CODINGS) throw new LimitError('stacked content codings', MAX_CODINGS, 'codings')
  const unknown = codings.find((coding) => !Object.hasOwn(decoders, coding))
  if (unknown) throw new Error(`unknown content coding ${JSON.stringify(unknown.slice(0, 40))}`)
}

export function decodeCodings(source: Source, codings: readonly string[], transfer: Transfer): Source {
  checkCodings(codings)
  return codings.reduceRight((input, coding) => lazySource(() => decode(input, coding, transfer)), source)
}

async function decode(compressed: Source, coding: string, transfer: Transfer): Promise<Source> {
  const input = new Lookahead(compressed)
  while (input.length < 2 && (await input.more()));
  if (!input.length || (coding === GZIP_IF_SO && (input.seen[0] !== 0x1f || input.seen[1] !== 0x8b))) return input
  // Loaded on demand: most isolates never need it, and it would lengthen every start.
  const decoder = decoders[coding](await import('node:zlib'), input.seen)
  transfer.onClose(() => void decoder.destroy())

  let wake = (): void => {}
  let failure: unknown
  let writing = false
  let ended = false
  decoder.on('readable', () => wake())
  decoder.on('end', () => {
    ended = true
    wake()
  })
  decoder.on('error', (error) => {
    failure = new CorruptBodyError(error.message)
    wake()
  })
  decoder.on('close', () => {
    if (!ended) failure ??= new Error('the transfer was cancelled')
    wake()
  })

  return {
    get done() {
      return ended && !decoder.readableLength
    },
    async read() {
      for (;;) {
        if (failure) throw failure
        const chunk: Uint8Array | null = decoder.read()
        if (chunk || ended) return chunk ?? NO_BYTES
        if (writing || input.done) {
          await new Promise<void>((resolve) => {
            wake = resolve
          })
          continue
        }
        // Input is asked for only when the decoder has run dry, so a bomb expands at the client's pace.
        const next = await input.read()
        writing = true
        decoder.write(next, () => {
          writing = false
          wake()
        })
        if (input.done) decoder.end()
      }
    },
  }
}
