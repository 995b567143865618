import { LimitError } from '../core/limits.ts'
import { dispatch } from './dispatch.ts'
import { Exchange } from './exchange.ts'
import { PARTIAL_REQUEST_HEADERS } from './http/validators.ts'

const MAX_DEPTH = 8

/** Runs a GET through the whole chain for use inside `parent`'s response, which takes on its caching limits. */
export async function subrequest(
  parent: Exchange,
  url: string,
  data: Iterable<[unknown, unknown]> = [],
): Promise<Response> {
  if (parent.depth >= MAX_DEPTH) throw new LimitError('nested subrequests', MAX_DEPTH, 'levels')
  const { raw, origin } = parent.original
  const target = new URL(url, raw.url)
  if (target.origin !== origin) throw new TypeError(`a subrequest must stay on ${origin}`)
  target.hash = ''
  const headers = new Headers(raw.headers)
  for (const name of [...PARTIAL_REQUEST_HEADERS, 'content-length', 'content-type', 'content-encoding', 'upgrade']) {
    headers.delete(name)
  }
  headers.set('accept-encoding', 'identity')

  // Hono has routed the page's URL, so the app's later handlers cannot serve another.
  const { env, tracing, fetch } = parent.host
  const host = { env, tracing, fetch, waitUntil: (work: Promise<unknown>) => parent.waitUntil(work) }
  const fragment = new Exchange(parent.chain, new Request(target, { headers, cf: raw.cf } as RequestInit), host)
  fragment.role = 'fragment'
  fragment.depth = parent.depth + 1
  for (const [key, value] of data) fragment.data.set(key, value)
  const { dependencies } = parent
  dependencies.composite = true
  parent.scope.onClose(() => fragment.scope.close())

  const response = await dispatch(fragment)
  for (const name of response.headers.get('vary')?.split(',') ?? []) {
    if (!/^\s*(?:accept-encoding)?\s*$/i.test(name)) dependencies.varies.add(name.trim())
  }
  const isPrivate = /\b(?:private|no-store)\b/i.test(response.headers.get('cache-control') ?? '')
  if (isPrivate || response.headers.has('set-cookie')) dependencies.private = true
  return response
}
