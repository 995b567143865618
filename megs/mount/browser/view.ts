// biome-ignore-all lint/suspicious/noExplicitAny: a script may pass any value

import { mapped } from './hooks.ts'
import { isMounted, isOurs, isWhole, parse, root, toOwnPath, toPublic, toPublicLink } from './urls.ts'

// No script can redefine `location`. So the application's scripts are edited on their way, to look at it through
// `view`. Scripts from anywhere else see things as they are.

/** What `new URL` gives the application: the public URL, with the origin's path. */
class OwnUrl extends URL {
  constructor(url: string | URL, base?: string | URL) {
    super(url, base)
    const text = `${url}`
    if (isOurs(this) && !isWhole(text)) this.href = new URL(toPublic(text[0] === '/' ? text : this.href), this).href
  }

  override get pathname(): string {
    return isOurs(this) ? toOwnPath(super.pathname) : super.pathname
  }

  override set pathname(path: string) {
    super.pathname = path
    if (isOurs(this)) super.pathname = toPublic(super.pathname)
  }

  static override parse(url: string | URL, base?: string | URL): URL | null {
    try {
      return new OwnUrl(url, base)
    } catch {
      return null
    }
  }
}

/** The last place that one of the application's scripts sent the visitor to, which needs no second look. */
export let intended: string | undefined

const destination = (url: unknown): string => {
  const link = toPublicLink(`${url}`)
  intended = parse(link)?.href
  return link
}

/** Stands in for a window, a document, a location, a URL or a link. */
const viewOf = (real: any, target = {}): unknown =>
  new Proxy(target, {
    get(_, key) {
      const value = real[key]
      if (key === 'location') return view(value)
      if (key === 'pathname' && isOurs(real)) return toOwnPath(value)
      if (key === 'assign' || key === 'replace') return (url: unknown) => real[key](destination(url))
      return (real === location && value?.bind?.(real)) || value
    },
    set: (_, key: string, value) =>
      Reflect.set(
        real,
        key,
        key === 'href' || key === 'location' || (key === 'pathname' && isOurs(real)) ? destination(value) : value,
      ),
  })

const ownLocation = viewOf(location, { ...location })

/** With `joined`, it is about to have its origin or its host joined to a path. Any other value comes back as it is. */
export const view = (value: any, joined?: boolean): unknown => {
  const isLocation = value === location || value === ownLocation
  const isAddress = isLocation || value instanceof URL || (self.document && value instanceof HTMLAnchorElement)
  if (joined)
    return isAddress && isMounted(value.href) ? { origin: value.origin + root, host: value.host + root } : value
  if (isLocation) return ownLocation
  if (value === URL) return OwnUrl
  const isWatched = (isAddress && !(value instanceof OwnUrl)) || value === self || (value && value === self.document)
  return isWatched ? viewOf(value) : value
}

/** For `import()`, which is syntax and cannot be wrapped. A bare name is the import map's to resolve. */
view.importing =
  (load: (url: unknown, options: unknown) => unknown) =>
  (url: unknown, options: unknown): unknown =>
    load(/^(\w+:)?\//.test(url as string) ? mapped(url, toPublic) : url, options)
