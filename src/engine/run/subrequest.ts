import { decodeCodings } from '../../body/stream/codings.ts'
import { pump } from '../../body/stream/pump.ts'
import { streamSource } from '../../body/stream/source.ts'
import { Transfer } from '../../body/stream/transfer.ts'
import { LimitError } from '../../core/limits.ts'
import { Exchange } from '../exchange/exchange.ts'
import { incomingBody, type ResponseState } from '../message/response-state.ts'
import { PARTIAL_REQUEST_HEADERS } from '../origin/preconditions.ts'

const MAX_DEPTH = 8

/** Runs an exchange through the whole chain. */
export type Dispatch = (exchange: Exchange) => Promise<Response>

/**
 * Runs a GET through the whole chain for use inside `parent`'s response, which takes on its caching limits.
 * The body comes without its content coding, and is let go when `parent` ends.
 */
export async function subrequest(
  dispatch: Dispatch,
  parent: Exchange,
  url: string,
  data: Iterable<[unknown, unknown]> = [],
): Promise<Response> {
  if (parent.role.depth >= MAX_DEPTH) throw new LimitError('nested subrequests', MAX_DEPTH, 'levels')
  const { raw } = parent.original
  const target = publicUrl(parent, new URL(url, raw.url))
  const headers = new Headers(raw.headers)
  for (const name of [...PARTIAL_REQUEST_HEADERS, 'content-length', 'content-type', 'content-encoding', 'upgrade']) {
    headers.delete(name)
  }
  headers.set('accept-encoding', 'identity')

  // Hono has routed the page's URL, so the app's later handlers cannot serve another.
  const { env, tracing, fetch, adviser } = parent.host
  const host = { env, tracing, fetch, adviser, waitUntil: (work: Promise<unknown>) => parent.host.waitUntil(work) }
  const fragment = new Exchange(parent.chain, new Request(target, { headers, cf: raw.cf } as RequestInit), host, {
    role: { kind: 'fragment', depth: parent.role.depth + 1, page: parent.role.page ?? parent },
  })
  for (const [key, value] of data) fragment.notes.data.set(key, value)
  const { dependencies } = parent
  dependencies.composite = true
  parent.transfer.onClose(() => fragment.transfer.close())

  const response = await dispatch(fragment)
  for (const name of response.headers.get('vary')?.split(',') ?? []) {
    if (!/^\s*(?:accept-encoding)?\s*$/i.test(name)) dependencies.varies.add(name.trim())
  }
  if (isPrivate(response, headers.has('authorization'))) dependencies.private = true
  fragment.history.whenDegraded(() => parent.history.degrade())
  if (!response.body) return response

  const { codings } = incomingBody(response, (fragment.response as ResponseState).madeBy)
  const decoded = new Response(decodedBody(response, codings, parent, parent.transfer), response)
  decoded.headers.delete('content-encoding')
  decoded.headers.delete('content-length')
  return decoded
}

/** An origin's pages may name the site by the wrong scheme, or by the origin's own address. */
function publicUrl({ original, routing: { upstream } }: Exchange, url: URL): string {
  const { pathname, search } = url
  if (/^https?:$/.test(url.protocol) && url.host === original.parsedUrl.host) return original.origin + pathname + search
  for (const { url: server } of upstream?.targets ?? []) {
    if (server?.origin !== url.origin || !`${pathname}/`.startsWith(`${server.base}/`)) continue
    return original.origin + ((upstream?.at ?? '') + pathname.slice(server.base.length) || '/') + search
  }
  throw new TypeError(`a subrequest must stay on ${original.origin}`)
}

function isPrivate({ headers }: Response, authorized: boolean): boolean {
  const general = headers.get('cache-control') ?? ''
  const all = [general, headers.get('cdn-cache-control'), headers.get('cloudflare-cdn-cache-control')].join()
  if (headers.has('set-cookie') || /\b(?:private|no-store)\b/i.test(all)) return true
  // RFC 9111, 3.5. The page's permission to be shared does not speak for its fragments.
  return authorized && !/(?:^|,)\s*(?:public|s-maxage|must-revalidate)\b/i.test(general)
}

/** A response's body without `codings`. Closing `within` cancels it. */
export function decodedBody(
  response: Response,
  codings: readonly string[],
  exchange: Exchange,
  within?: Transfer,
): ReadableStream {
  const transfer = new Transfer(exchange.storage)
  within?.onClose(() => transfer.close())
  const source = streamSource(response.body as ReadableStream, transfer)
  return pump(decodeCodings(source, codings, transfer), transfer, { onEnd() {} })
}
