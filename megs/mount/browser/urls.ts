// The application thinks that it has the host to itself. So a path in its hands is the origin's, while a whole
// URL is public: that one may be shown, shared, or sent back to be mapped on the way in.

/** Written into the page along with the code. The first is this mount's, and the last fits any path. */
declare const routes: [originPath: string, publicPath: string][]

export const [[base, prefix]] = routes

/** What a path has to follow, after the host, to be right. */
export const root = base ? '' : prefix

const isPath = (text: string): boolean => /^\/(?!\/)/.test(text)
export const isWhole = (text: string): boolean => /^\s*(\w+:)?\/\//.test(text)
export const isOurs = (url: { host: string } | undefined): boolean => url?.host === location.host

const isUnder = (parent: string, path: string): boolean =>
  path.slice(0, parent.length) === parent && /^($|[/?#])/.test(path.slice(parent.length))

const moved = (path: string, from: string, to: string): string =>
  (to + path.slice(from.length)).replace(/^(?=$|[?#])/, '/')

export const parse = (text: string): URL | undefined => {
  try {
    return new URL(text, self.document?.baseURI ?? location.href)
  } catch {}
}

export const isMounted = (text: string): boolean => isUnder(location.origin + prefix, text)

export const toOwnPath = (path: string): string =>
  isPath(path) && isUnder(prefix, path) ? moved(path, prefix, base) : path

const routed = (path: string): string =>
  moved(path, ...(routes.find(([from]) => isUnder(from, path)) as [string, string]))

/** Cloudflare answers /cdn-cgi/ at the root. Its image and video services are left to the origin, whose files they name. */
const isPublic = (path: string): boolean =>
  /^\/cdn-cgi\/(?!image|media)/.test(path) ||
  (isUnder(prefix, path) && !(base.length > prefix.length && isUnder(base, path)))

/** For markup and CSS, which may have come from the origin and been mapped already. */
export const toPublicPath = (path: string): string => (isPath(path) && !isPublic(path) ? routed(path) : path)

const sections: Record<string, boolean> = {}

/** Whether the application has a path with this first segment, going by the page's address and its links. */
const hasSection = (path: string): boolean => {
  const section = path.match(/^\/[^/?#]+/)?.[0] as string
  const isIn = (link: { href?: unknown; src?: unknown }): boolean =>
    isUnder(location.origin + root + section, `${link.src ?? link.href}`)
  if (root && section)
    sections[section] ||= !![
      location,
      ...(self.document?.querySelectorAll<HTMLAnchorElement>('[href],[src]') ?? []),
    ].find(isIn)
  return sections[section]
}

/** For what a script requests. A whole URL on our host counts, since scripts build those from `location`. */
export const toPublic = (text: string): string => {
  const url = parse(text) as URL
  if (!isOurs(url) || text[0] === '#') return text
  if (isPath(text)) {
    // Mounted at /blog, a site may have a /blog of its own.
    const isOwn = isUnder(prefix, text) && !isUnder(prefix + prefix, text) && hasSection(text)
    return isOwn ? prefix + text : toPublicPath(text)
  }
  const path = url.pathname + url.search + url.hash
  const isServed = isPublic(path) || routes.find(([, at]) => at && isUnder(at, path))
  return isServed ? text : new URL(routed(path), url).href
}

/** For where a visitor is sent. A whole URL is also how a site links to the rest of our host, so that takes proof. */
export const toPublicLink = (text: string): string => {
  const mapped = toPublic(text)
  return mapped !== text && isWhole(text) && !hasSection((parse(text) as URL).pathname) ? text : mapped
}
