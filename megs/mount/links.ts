import type { MegEvent } from 'megway'

/** A site and where it is served. Neither path has a final slash. */
export interface Mount {
  /** The public path, percent-encoded. */
  prefix: string
  /** The site's scheme, host and port. */
  origin: string
  host: string
  /** The path at the origin that `prefix` stands for. */
  base: string
}

/** A scheme or `//`, and the host after it. Browsers take a backslash for a slash. */
const AUTHORITY = /^(?:[a-z][a-z\d+.-]*:)?[/\\]{2}[^/\\?#]*/i
/** Parsing would not change which segments this path has. */
const isPlain = (path: string): boolean => !/[\0-\x1f\\]|(?:^|\/)(?:\.|%2e){1,2}(?:\/|$)/i.test(path)

/** What follows `parent` in `path`, if it lies under it: `/blogger` is not under `/blog`. */
export function below(parent: string, path: string): string | undefined {
  return path === parent || path.startsWith(`${parent}/`) ? path.slice(parent.length) : undefined
}

/** The origin's URL for a public one on our own host, if that lies under the prefix. */
export function atOrigin({ prefix, origin, base }: Mount, url: URL): string | undefined {
  const rest = below(prefix, url.pathname)
  return rest === undefined ? undefined : origin + (base + rest || '/') + url.search
}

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
    const rest = this.#within(meant)
    this.#aligned = !!rest && seen.origin === publicOrigin && seen.pathname === mount.prefix + rest
  }

  /** For what follows a `<base>` or an `xml:base`. */
  rebased(href: string): Links {
    const meant = URL.parse(href, this.#meant.href)
    const seen = URL.parse(this.map(href), this.#seen.href)
    return meant && seen ? new Links(this.mount, this.publicOrigin, meant, seen) : this
  }

  /** Whether the link leads into the mounted site. */
  isMounted(link: string): boolean {
    const target = URL.parse(link, this.#meant.href)
    return target !== null && this.#within(target) !== undefined
  }

  map(written: string): string {
    const link = written.trim()
    if (!link || link[0] === '#' || /^(?!https?:)[a-z][a-z\d+.-]*:/i.test(link)) return written
    const { prefix, base } = this.mount
    // The query and the fragment stay as written: they may hold a template, or text in the page's encoding.
    const pathEnd = link.search(/[?#]|$/)
    const address = link.slice(0, pathEnd)
    const tail = link.slice(pathEnd)
    if (this.#aligned && !/^\/\/|:/.test(address) && isPlain(address)) {
      if (address[0] !== '/') return written
      const rest = below(base, address)
      if (rest && !rest.startsWith('//')) return prefix + rest + tail
    }

    const target = URL.parse(address, this.#meant.href)
    if (!target) return written
    const rest = this.#within(target)
    const wanted = rest === undefined ? target.href : this.publicOrigin + (prefix + rest || '/')
    if (URL.parse(address, this.#seen.href)?.href === wanted) return written
    if (rest === undefined) return wanted + tail

    const writtenPath = address.replace(AUTHORITY, '')
    const asWritten = writtenPath[0] === '/' && isPlain(writtenPath) ? below(base, writtenPath) : undefined
    const path = prefix + (asWritten ?? rest) || '/'
    const needsHost = writtenPath !== address || this.#seen.origin !== this.publicOrigin || path.startsWith('//')
    return (needsHost ? this.publicOrigin : '') + path + tail
  }

  /** Either scheme counts: an origin behind a proxy often does not know that it is reached by https. */
  #within(url: URL): string | undefined {
    const isOrigin = url.host === this.mount.host && /^https?:$/.test(url.protocol)
    return isOrigin ? below(this.mount.base, url.pathname) : undefined
  }
}

/** Maps the URL in `5; url=/next`, the value of a Refresh header or meta tag. */
export function mapRefresh(value: string, links: Links): string {
  const [, delay, quote, rest] = /^(\s*[\d.]+(?:\s*[;,]|\s)\s*(?:url\s*=\s*)?)(["']?)(.*)$/is.exec(value) ?? []
  if (!rest) return value
  const end = quote && rest.includes(quote) ? rest.indexOf(quote) : rest.length
  return delay + quote + links.map(rest.slice(0, end)) + rest.slice(end)
}
