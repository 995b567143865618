import { HOP_BY_HOP, namedByConnection } from '../../core/headers/hop-by-hop.ts'
import { SetCookie } from '../../core/headers/set-cookie.ts'
import type { Exchange } from '../exchange/exchange.ts'
import { LiveHeaders } from '../message/live-headers.ts'
import type { Fetched } from './fetch-upstream.ts'

const MAPPED = new Set([...HOP_BY_HOP, 'location', 'content-location', 'set-cookie'])

/** Where the URLs stand in other headers that lead a client on. They are mapped when a prefix has been taken off. */
const URLS_WITHIN = new Map([
  ['link', /(?<=(?:^|,)\s{0,9}<)[^<>]+(?=>)/g],
  ['refresh', /(?<=^[\d.\s]{1,20}[;,]\s{0,9}(?:url\s?=\s?)?["']?)(?!url\s?=)[^\s"']+/gi],
])

/** Makes an origin's headers speak of the public site, before any editor sees them. `names` are those that it has. */
export function mapOriginHeaders(
  exchange: Exchange,
  headers: LiveHeaders,
  names: Iterable<string>,
  fetched: Fetched,
): void {
  const { upstream } = exchange.routing
  for (const name of names) {
    // A Meg that gives `paths` serves pages, and maps these headers with their other links.
    const within = upstream?.at && !upstream.paths ? URLS_WITHIN.get(name) : undefined
    if (!within && !MAPPED.has(name)) continue
    if (name === 'set-cookie') mapCookies(exchange, headers.native, fetched)
    else if (within || name.endsWith('location')) mapUrls(exchange, headers.native, name, within ?? /.+/, fetched)
    else {
      if (name === 'connection')
        for (const named of namedByConnection(headers.joined(name) ?? '')) headers.put(named, null)
      headers.put(name, null)
    }
  }
}

/** The same for another answer to the same request, which no editor sees. */
export function mappedCopyOf(exchange: Exchange, fetched: Fetched): Headers {
  const headers = new LiveHeaders(new Headers(fetched.response.headers), true)
  mapOriginHeaders(exchange, headers, headers.list().keys(), fetched)
  return headers.native
}

/** `path` as the visitor knows it, if it lies under `base`, which is served at `at`. */
function publicPath(path: string, base: string, at: string): string | undefined {
  return path === base || path.startsWith(`${base}/`) ? at + path.slice(base.length) || '/' : undefined
}

function pathsOf({ routing: { upstream } }: Exchange, base = ''): readonly (readonly [base: string, at: string])[] {
  return upstream?.paths ?? [[base, upstream?.at ?? '']]
}

function mapUrls(exchange: Exchange, headers: Headers, name: string, urls: RegExp, fetched: Fetched): void {
  const written = headers.get(name) ?? ''
  const mapped = written.replace(urls, (url) => publicUrl(exchange, url, fetched) ?? url)
  if (mapped === written) return
  headers.set(name, mapped)
  exchange.watchers.trace?.repairs.push(`${name} mapped: it named the origin`)
}

/** Nothing, for a URL that can stay as it was written. */
function publicUrl(exchange: Exchange, written: string, { target, url: asked }: Fetched): string | undefined {
  const url = URL.parse(written, asked)
  if (!url || !target || !/^https?:$/.test(url.protocol)) return undefined
  const { original } = exchange
  const { upstream } = exchange.routing
  const at = upstream?.at ?? ''
  const isAbsolute = /^(?:[a-z]+:)?[/\\]{2}/i.test(written)
  if (!isAbsolute && !at && !target.url?.base) return undefined
  // A binding is asked under the public name, and has no other.
  const isOwn = !isAbsolute || (at && !target.url && asked.startsWith(`${url.origin}/`))
  // Either scheme: an origin behind a proxy often does not know that it is reached by https.
  const named = isOwn
    ? target
    : upstream?.targets.find((other) => other.url?.origin.replace(/^.*\/\//, '') === url.host)
  if (!named) return undefined
  const path = pathsOf(exchange, named.url?.base)
    .map(([base, at]) => publicPath(url.pathname, base, at))
    .find(Boolean)
  if (path === undefined) return named.url && url.href
  return (isAbsolute || path.startsWith('//') ? original.origin : '') + path + url.search + url.hash
}

/** An address or a name that an origin may have for itself on a private network. A mounted site may have any. */
const PRIVATE_NAME = /^(?:[\d.]+|[^.]+|.*\.(?:internal|local|lan))$/

const covers = (domain: string, host: string): boolean => host === domain || host.endsWith(`.${domain}`)

/** One for each place that serves a part of what `path` covers, less any that another of them covers. */
function cookiePaths(path: string, paths: ReturnType<typeof pathsOf>): string[] {
  const isWithin = (inner: string, outer: string): boolean => `${inner}/`.startsWith(outer.replace(/\/?$/, '/'))
  const byPlace = new Map<string, string>()
  for (const [base, at] of paths) {
    const mapped = isWithin(base, path) ? at || '/' : publicPath(path, base, at)
    if (mapped && !byPlace.has(at)) byPlace.set(at, mapped)
  }
  const all = [...new Set(byPlace.values())]
  return all.length
    ? all.filter((one) => !all.some((other) => other.length < one.length && isWithin(one, other)))
    : [path]
}

function mapCookies(exchange: Exchange, headers: Headers, { target }: Fetched): void {
  const { hostname = '', base } = target?.url ?? {}
  const paths = pathsOf(exchange, base)
  const { host } = exchange.original
  const lines = headers.getSetCookie()
  const mapped = lines.flatMap((line) => {
    const cookie = new SetCookie(line)
    const { domain, path } = cookie
    // A browser refuses a cookie for a domain that does not cover the host it asked.
    if (domain && !covers(domain, host)) {
      if (covers(domain, hostname)) cookie.domain = host
      else if (exchange.routing.upstream?.paths || PRIVATE_NAME.test(domain)) cookie.domain = undefined
    }
    // A __Host- cookie is refused with any path but "/".
    if (!path || /^__Host-/i.test(cookie.name)) return String(cookie)
    return cookiePaths(path, paths).map((publicPath) => {
      if (publicPath !== cookie.path) cookie.path = publicPath
      return String(cookie)
    })
  })
  if (mapped.length === lines.length && mapped.every((line, i) => line === lines[i])) return
  headers.delete('set-cookie')
  for (const line of mapped) headers.append('set-cookie', line)
  exchange.watchers.trace?.repairs.push('set-cookie mapped: its Domain or Path named the origin')
}
