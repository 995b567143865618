import { rawSource } from '../../body/plan/lazy-body.ts'
import { fitsWhole, prime, pump } from '../../body/stream/pump.ts'
import { mapSource, type Source } from '../../body/stream/source.ts'
import { tapped } from '../../body/stream/tap.ts'
import { HeaderField } from '../../core/headers/header-field.ts'
import type { Exchange } from '../exchange/exchange.ts'
import { lengthOf } from '../message/response-state.ts'

export interface Upload {
  content: Uint8Array | ReadableStream | null
  /** When a chunk last went out. The wait for the origin's headers counts from then. */
  progressedAt: number
  /** Rejects with what stopped a step, which is the better cause to report than the aborted fetch. */
  failure?: Promise<never>
}

/** Runs the request body's plan, if it has one, and makes `headers` agree with it. */
export async function prepareUpload(exchange: Exchange, headers: Map<string, string>): Promise<Upload> {
  const { request } = exchange
  const upload: Upload = { content: null, progressedAt: 0 }
  if (request.method === 'GET' || request.method === 'HEAD') return upload
  const stream = request.raw.body
  if (!stream && !exchange.usedRequestBody?.touched) return upload

  const body = exchange.requestBody
  let length = lengthOf(request.raw.headers)
  let source: Source
  if (body.touched) {
    const output = await body.advance()
    const primed = await prime(output.source)
    source = primed
    length = output.length
    const recoded = headers.delete('content-encoding')
    if (body.edited || recoded)
      for (const name of ['content-md5', 'digest', 'content-digest', 'repr-digest']) headers.delete(name)
    const type = new HeaderField(headers.get('content-type'))
    // A form's charset is that of its escapes, which stay as they were.
    if (output.utf8 && !/urlencoded/i.test(type.value) && !/^utf-8$/i.test(type.getParameter('charset') ?? 'utf-8')) {
      type.setParameter('charset', 'utf-8')
      headers.set('content-type', String(type))
    }
    if (fitsWhole(primed)) return { ...upload, content: primed.seen }
  } else source = tapped(rawSource({ stream, codings: [], length }, body.transfer), body.taps, [])

  const failure = Promise.withResolvers<never>()
  failure.promise.catch(() => {})
  const watched = mapSource(source, (chunk) => {
    upload.progressedAt = Date.now()
    return chunk
  })
  upload.failure = failure.promise
  upload.content = pump(watched, body.transfer, {
    length,
    onEnd: ({ outcome, error }) => outcome === 'broken' && failure.reject(error),
  })
  return upload
}
