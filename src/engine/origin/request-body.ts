import { holdWhole } from '../../body/stream/holding.ts'
import { fitsWhole, prime, pump } from '../../body/stream/pump.ts'
import { mapSource, type Source } from '../../body/stream/source.ts'
import { shownTo } from '../../body/stream/tap.ts'
import { rawSource } from '../../body/turn/lazy-body.ts'
import { HeaderField } from '../../core/headers/header-field.ts'
import type { Exchange } from '../exchange/exchange.ts'
import { GatewayError } from '../exchange/failures.ts'
import { DIGESTS } from '../message/response-state.ts'
import { PARTIAL_REQUEST_HEADERS } from './preconditions.ts'
import type { RequestHeaders } from './request-headers.ts'

export interface Upload {
  content: Uint8Array | ReadableStream | null
  /** A GET with a body. The runtime forwards one, but lets nobody make one. */
  attachedTo?: Request
  /** When a chunk last went out. The wait for the origin's headers counts from then. */
  progressedAt: number
  /** Rejects with what stopped a step, which is the better cause to report than the aborted fetch. */
  failure?: Promise<never>
}

/** Runs the request body's plan, if it has one, and makes `headers` agree with it. */
export async function prepareUpload(exchange: Exchange, headers: RequestHeaders): Promise<Upload> {
  const upload: Upload = { content: null, progressedAt: 0 }
  const { stream, length: declared } = exchange.upload
  if (!stream && !exchange.usedRequestBody?.touched) return upload
  const body = exchange.requestBody
  const { source, length } = body.touched
    ? await editedBody(exchange, headers, declared)
    : { source: await uneditedBody(exchange), length: declared }
  if (source instanceof Uint8Array) return { ...upload, content: source }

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

/** One that is being counted is read as far as it has come, so that the origin is spared what can be refused at once. */
function uneditedBody({ upload, requestBody, request }: Exchange): Source | Promise<Source> {
  const { taps, transfer } = requestBody
  for (const tap of taps) tap.codings = upload.codings
  const source = shownTo(taps, rawSource(upload, transfer))
  return upload.stream === request.raw.body ? source : prime(source)
}

/** A small one is given as its bytes. */
async function editedBody(
  { requestBody: body, chain }: Exchange,
  headers: RequestHeaders,
  declared: number | undefined,
): Promise<{ source: Source | Uint8Array; length: number | undefined }> {
  const output = await body.runSteps()
  const ahead = await prime(output.source)
  // Some origins read a request with no Content-Length as having no body, so one that came with a length keeps one.
  if (declared !== undefined && declared <= chain.bodyLimit && output.length === undefined)
    await holdWhole(ahead, body.transfer)
  describeEdited(headers, body.edited, output.utf8 !== undefined)
  return { source: fitsWhole(ahead) ? ahead.seen : ahead, length: ahead.complete ? ahead.length : output.length }
}

/** The body of a GET, which search engines such as Elasticsearch read. */
export function forwardedBody({ request, usedRequestBody }: Exchange, headers: RequestHeaders): Upload | undefined {
  if (!request.isGetWithBody) return undefined
  if (usedRequestBody?.touched) throw new GatewayError(400, 'a Meg has read the body of a GET')
  // It can be sent only once, so the first answer has to be whole.
  for (const name of PARTIAL_REQUEST_HEADERS) headers.delete(name)
  return { content: null, attachedTo: request.raw, progressedAt: 0 }
}

function describeEdited(headers: RequestHeaders, edited: boolean, isUtf8: boolean): void {
  const recoded = headers.delete('content-encoding')
  if (edited || recoded) for (const name of DIGESTS) headers.delete(name)
  const type = new HeaderField(headers.get('content-type'))
  // A form's charset is that of its escapes, which stay as they were.
  if (isUtf8 && !/urlencoded/i.test(type.value) && !/^utf-8$/i.test(type.getParameter('charset') ?? 'utf-8')) {
    type.setParameter('charset', 'utf-8')
    headers.set('content-type', String(type))
  }
}
