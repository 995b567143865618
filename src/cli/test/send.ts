import { once } from 'node:events'
import http, { type IncomingMessage } from 'node:http'
import https from 'node:https'
import { buffer } from 'node:stream/consumers'
import { brotliDecompressSync, unzipSync, zstdDecompressSync } from 'node:zlib'
import { encodingOf } from '../../core/mime/encoding.ts'
import { MediaType } from '../../core/mime/media-type.ts'
import type { Message, Seen } from '../../testing/cases/case.ts'

const TIMEOUT_MS = 30_000
const DECODERS = new Map(
  Object.entries({ gzip: unzipSync, deflate: unzipSync, br: brotliDecompressSync, zstd: zstdDecompressSync }),
)

/** Node takes a header's bytes as Latin-1. */
export const asOctets = (text: string): string => Buffer.from(text).toString('latin1')

/**
 * Sends a request as it is written, to the server at `site`. `fetch` would not do: it adds headers that rules read,
 * refuses a Host, and tidies the path.
 */
export async function send(
  site: URL,
  { method, url = '/', headers: written, body }: Message,
  added: Record<string, string> = {},
): Promise<Seen> {
  const headers = new Headers(written.map(([name, value]) => [name, asOctets(value)]))
  const isMultipart = /^multipart\//i.test(headers.get('content-type') ?? '')
  const content = isMultipart ? body?.replace(/\n|$/g, '\r\n') : body
  headers.delete('content-length')
  if (content !== undefined && !headers.has('transfer-encoding'))
    headers.set('content-length', `${Buffer.byteLength(content)}`)
  const request = (site.protocol === 'https:' ? https : http).request(site.href, {
    method,
    path: url.replace(/^\w+:\/\/[^/?]*\/?/, '/').replace(/[^!-~]+/g, encodeURI),
    headers: { ...Object.fromEntries(headers), ...added },
    signal: AbortSignal.timeout(TIMEOUT_MS),
  })
  const [response] = (await once(request.end(content), 'response')) as [IncomingMessage]
  request.on('error', () => {})
  const received = new Headers()
  for (const [name, values = []] of Object.entries(response.headersDistinct))
    for (const value of values) received.append(name, value)
  const bytes = await buffer(response)
  const decoded = (bytes.length && DECODERS.get(received.get('content-encoding') ?? '')?.(bytes)) || bytes
  const encoding = encodingOf(MediaType.fromHeader(received.get('content-type') ?? '')?.charset ?? '')
  return { status: response.statusCode, headers: received, text: new TextDecoder(encoding).decode(decoded) }
}
