import type { MegEvent } from 'megway'
import { atOrigin, below, type Mount, originPath, publicPath } from './site.ts'
import { type UrlMaps, urlMaps } from './spellings.ts'

const MAX_BASE_LENGTH = 2048

/** A scheme or `//`, and the host after it. Browsers take a backslash for a slash. */
const AUTHORITY = /^(?:[a-z][a-z\d+.-]*:)?[/\\]{2}[^/\\?#]*/i
/** The commonest kind of path. A link that is one, alone or after the origin, needs no parsing. */
const FROM_ROOT = /^(?=\/)(?:\/[\w-][\w.-]*)*\/?$/
/** A whole URL whose host is written as a parser would write it. */
const NAMED_HOST = /^https?:\/\/((?:[a-z\d-]+\.)+[a-z]+)(?:\/|$)/
/** Parsing would not change which segments this path has. */
const isPlain = (path: string): boolean => !/[\0-\x1f\\]|(?:^|\/)(?:\.|%2e){1,2}(?:\/|$)/i.test(path)

/** Cloudflare answers these at the root of our host. Its image and video services are left to the origin, whose files they name. */
const isCloudflares = (link: string): boolean =>
  link.includes('/cdn-cgi/') && /^\s*\/cdn-cgi\/(?!image|media)/.test(link)

/** Of the addresses that are remembered: their number, and the length of each. */
const MAX_KNOWN = 256

/** Maps the links of one document. A link changes only if it would otherwise lead somewhere else. */
export class Links {
  readonly mount: Mount
  /** Our own scheme, host and port. */
  readonly publicOrigin: string
  /** What links are relative to, as the origin meant it and as the browser will see it. */
  readonly #meant: URL
  readonly #seen: URL
  /** The two are the same place inside the mount, so simple links need no parsing. */
  readonly #aligned: boolean
  /** A page links to the same few places many times, and parsing a URL is slow. */
  readonly #known = new Map<string, string>()

  static of(mount: Mount, { peek }: Pick<MegEvent, 'peek'>): Links {
    const seen = new URL(peek('original.url') as string)
    // A rewrite may have led here from outside the prefix, or the prefix may be spelt with escapes.
    const asked = (): string => {
      const rest = (peek('path') as string).slice(decodeURIComponent(mount.prefix).length)
      return `${mount.origin}${mount.base}/${rest.slice(1).replace(/[%?#]/g, encodeURIComponent)}`
    }
    return new Links(mount, seen.origin, new URL(atOrigin(mount, seen) ?? asked()), seen)
  }

  private constructor(mount: Mount, publicOrigin: string, meant: URL, seen: URL) {
    this.mount = mount
    this.publicOrigin = publicOrigin
    this.#meant = meant
    this.#seen = seen
    const rest = this.#isOrigin(meant) && below(mount.base, meant.pathname)
    this.#aligned = !!rest && seen.origin === publicOrigin && seen.pathname === mount.prefix + rest
  }

  /** For whole URLs inside any text. */
  get urls(): UrlMaps {
    return urlMaps(this.mount, this.publicOrigin)
  }

  /** For what follows a `<base>` or an `xml:base`. */
  rebased(href: string): Links {
    const meant = URL.parse(href, this.#meant.href)
    // Nested bases add up, and each link would then cost as much as all of them.
    if (!meant || meant.href.length > MAX_BASE_LENGTH) return this
    const seen = URL.parse(this.map(href), this.#seen.href)
    return seen ? new Links(this.mount, this.publicOrigin, meant, seen) : this
  }

  /** Whether the link leads into the mounted site. */
  isMounted(link: string): boolean {
    const target = URL.parse(link, this.#meant.href)
    return target !== null && !isCloudflares(link) && this.#publicPath(target) !== undefined
  }

  /** A public URL or path as the origin knows it, if it leads into the mounted site. */
  mapBack(link: string): string | undefined {
    const target = URL.parse(link, this.#seen.href)
    if (target?.host !== this.#seen.host || !/^https?:$/.test(target.protocol)) return undefined
    const [, written, rest] = /^([^?#]*)(.*)$/s.exec(link.replace(AUTHORITY, '')) as string[]
    // Servers compare these as text, so the escapes stay as the client wrote them.
    const asWritten = written[0] === '/' && isPlain(written) ? originPath(this.mount, written) : undefined
    const path = asWritten ?? originPath(this.mount, target.pathname)
    if (path === undefined) return undefined
    return (AUTHORITY.test(link) || path.startsWith('//') ? this.mount.origin : '') + (path || '/') + rest
  }

  map(written: string): string {
    if (isCloudflares(written)) return written
    const { origin } = this.mount
    const isWhole = written.startsWith(origin)
    const rest = isWhole ? written.slice(origin.length) : written
    const path = (isWhole || this.#aligned) && FROM_ROOT.test(rest) && publicPath(this.mount, rest)
    if (path && path[1] !== '/') return isWhole ? this.publicOrigin + path : path
    const link = written.trim()
    if (!link || link[0] === '#') return written
    // The query and the fragment stay as written: they may hold a template, or text in the page's encoding.
    const pathEnd = link.search(/[?#]|$/)
    const address = link.slice(0, pathEnd)
    let mapped = this.#known.get(address)
    if (mapped === undefined) {
      mapped = this.#mapAddress(address)
      if (this.#known.size < MAX_KNOWN && address.length < MAX_KNOWN) this.#known.set(address, mapped)
    }
    return mapped === address ? written : mapped + link.slice(pathEnd)
  }

  #mapAddress(address: string): string {
    if (/^(?!https?:)[a-z][a-z\d+.-]*:/i.test(address)) return address
    const host = NAMED_HOST.exec(address)?.[1]
    if (host && host !== this.mount.hostname) return address
    if (this.#aligned && !/^\/\/|:/.test(address) && isPlain(address)) {
      if (address[0] !== '/') return address
      const path = publicPath(this.mount, address)
      if (path && !path.startsWith('//')) return path
    }

    const target = URL.parse(address, this.#meant.href)
    if (!target) return address
    const parsedPath = this.#publicPath(target)
    const wanted = parsedPath === undefined ? target.href : this.publicOrigin + (parsedPath || '/')
    if (URL.parse(address, this.#seen.href)?.href === wanted) return address
    if (parsedPath === undefined) return wanted

    const writtenPath = address.replace(AUTHORITY, '')
    const asWritten = writtenPath[0] === '/' && isPlain(writtenPath) ? publicPath(this.mount, writtenPath) : undefined
    const path = (asWritten ?? parsedPath) || '/'
    const needsHost = writtenPath !== address || this.#seen.origin !== this.publicOrigin || path.startsWith('//')
    return (needsHost ? this.publicOrigin : '') + path
  }

  #publicPath(url: URL): string | undefined {
    return this.#isOrigin(url) ? publicPath(this.mount, url.pathname) : undefined
  }

  /** Either scheme counts: an origin behind a proxy often does not know that it is reached by https. */
  #isOrigin(url: URL): boolean {
    return url.host === this.mount.host && /^https?:$/.test(url.protocol)
  }
}

/** Maps the URL in `5; url=/next`, the value of a Refresh header or meta tag. */
export function mapRefresh(value: string, links: Links): string {
  const [, delay, quote, rest] = /^(\s*[\d.]+(?:\s*[;,]|\s)\s*(?:url\s*=\s*)?)(["']?)(.*)$/is.exec(value) ?? []
  if (!rest) return value
  const end = quote && rest.includes(quote) ? rest.indexOf(quote) : rest.length
  return delay + quote + links.map(rest.slice(0, end)) + rest.slice(end)
}
