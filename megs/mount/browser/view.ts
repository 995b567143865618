// biome-ignore-all lint/suspicious/noExplicitAny: a script may pass any value

import { mapped } from './hooks.ts'
import { isMounted, isWhole, root, toOwnPath, toPublic, toPublicLink } from './urls.ts'

// No script can redefine `location`. So the application's scripts are edited on their way, to look at it through
// `view`. Scripts from anywhere else see things as they are.

type Address = Pick<URL, 'host' | 'pathname'>

const ownPathOf = ({ host, pathname }: Address): string => (host === location.host ? toOwnPath(pathname) : pathname)
const publicPathFor = ({ host }: Address, path: string): string => (host === location.host ? toPublicLink(path) : path)

class OwnUrl extends URL {
  constructor(url: string | URL, base?: string | URL) {
    super(url, base)
    // Only a path can be mistaken. "." or "?a" from a place outside the prefix is meant to stay there.
    const text = `${url}`
    if (this.host !== location.host || isWhole(text)) return
    if (text[0] === '/') this.href = `${new URL(toPublic(text), this.href)}`
    else if (isMounted(new URL(base ?? this)) || new URL(base ?? this).pathname === '/') this.href = toPublic(this.href)
  }

  override get pathname(): string {
    return ownPathOf({ host: this.host, pathname: super.pathname })
  }

  override set pathname(path: string) {
    super.pathname = publicPathFor(this, `${path}`.replace(/^(?!\/)/, '/'))
  }

  static override parse(url: string | URL, base?: string | URL): URL | null {
    return URL.parse(url, base) && new OwnUrl(url, base)
  }
}

/** The last place that one of the application's scripts sent the visitor to, which needs no second look. */
export let intended: string | undefined

function destination(url: unknown): string {
  const link = toPublicLink(`${url}`)
  intended = URL.canParse(link, document.baseURI) ? new URL(link, document.baseURI).href : link
  return link
}

/** Stands in for a window, a document, a location, a URL or a link. */
const viewOf = (real: any): unknown =>
  new Proxy(real === location ? { __proto__: real, ...real } : {}, {
    get(_, key) {
      const value = real[key]
      if (key === 'location') return view(value)
      if (key === 'pathname') return value && ownPathOf(real)
      if (key === 'assign' || key === 'replace') return (url: unknown) => real[key](destination(url))
      return real === location && value?.bind ? value.bind(real) : value
    },
    set(_, key, value) {
      if (key === 'pathname') value = publicPathFor(real, value)
      else if (key === 'href' || key === 'location') value = destination(value)
      return Reflect.set(real, key, value)
    },
  })

const ownLocation = viewOf(location)

/** With `joined`, it is about to have its origin or its host joined to a path. Any other value comes back as it is. */
export function view(value: any, joined?: boolean): unknown {
  if (value === URL) return OwnUrl
  if (value === ownLocation) value = location
  const isAddress = value === location || value instanceof URL || (self.document && value instanceof HTMLAnchorElement)
  if (joined) {
    const isOurs = isAddress && isMounted(new URL(value.href || 'a:'))
    return isOurs ? { origin: value.origin + root, host: value.host + root } : value
  }
  if (value === location) return ownLocation
  const isWatched = (isAddress && !(value instanceof OwnUrl)) || value === self || (value && value === self.document)
  return isWatched ? viewOf(value) : value
}

/** For `import()`, which is syntax and cannot be wrapped. A bare name is the import map's to resolve. */
view.importing =
  (load: (url: unknown, options: unknown) => unknown) =>
  (url: unknown, options: unknown): unknown =>
    load(
      mapped(url, (text) => (/^(\/|http)/.test(text) ? toPublic(text) : text)),
      options,
    )
