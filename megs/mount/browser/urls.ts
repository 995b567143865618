// The application thinks that it has the host to itself. So a path in its hands is the origin's, while a whole
// URL is public: that one may be shown, shared, or sent back to be mapped on the way in.

/** These two are written into the page along with the code. */
declare const routes: [originPath: string | null, publicPath: string][]
/** Where paths lead that no mount serves. */
declare const elsewhere: string

export const [[base, prefix]] = routes as [string, string][]
export const isPath = (text: string): boolean => /^\/(?!\/)/.test(text)
export const isWhole = (text: string): boolean => /^\s*(\w+:)?\/\//.test(text)
const isUnder = (parent: string | null, path: string): boolean =>
  parent !== null && path.startsWith(parent) && /^($|[/?#])/.test(path.slice(parent.length))

export const isMounted = (url: Pick<URL, 'host' | 'pathname'>): boolean =>
  url.host === location.host && isUnder(prefix, url.pathname)

/** What a path has to follow, after the host, to be right. */
export const root = base ? '' : prefix

export function parse(text: string): URL | undefined {
  try {
    return new URL(text, self.document?.baseURI ?? location.href)
  } catch {}
}

export const toOwnPath = (path: string): string =>
  isUnder(prefix, path) ? (base + path.slice(prefix.length)).replace(/^(?!\/)/, '/') : path

let repeatsPrefix: unknown

/** Mounted at /blog, a site may have a /blog of its own. Its address or its links then show the prefix twice. */
function isOwnDespitePrefix(path: string): unknown {
  const twice = prefix + prefix
  if (!root || isUnder(twice, path)) return false
  repeatsPrefix ||=
    isUnder(twice, location.pathname) ||
    self.document?.querySelector(`[href="${twice}"],[href^="${twice}/"],[src^="${twice}/"]`)
  return repeatsPrefix
}

const isPublic = (path: string): boolean =>
  isUnder(prefix, path) && !(base.length > prefix.length && isUnder(base, path))
const isUnderAnyMount = (path: string): boolean => routes.some(([, at]) => at && isUnder(at, path))

/** For markup and CSS, which may have come from the origin and been mapped already. */
export function toPublicPath(path: string): string {
  return isPublic(path) ? path : moved(path)
}

function moved(path: string): string {
  const route = routes.find(([from]) => isUnder(from, path))
  if (route) return (route[1] + path.slice((route[0] as string).length)).replace(/^(?!\/)/, '/')
  return isUnderAnyMount(path) ? path : elsewhere + path
}

/** For what a script requests. A whole URL on our host counts, since scripts build those from `location`. */
export function toPublic(text: string): string {
  const url = parse(text)
  if (url?.host !== location.host || !/^(http|ws)/.test(url.protocol)) return text
  if (isPath(text)) return isPublic(text) && !isOwnDespitePrefix(text) ? text : moved(text)
  const path = url.pathname + url.search + url.hash
  if (isPublic(path) || isUnderAnyMount(path)) return text
  return new URL(moved(path), url).href
}

/** For where a visitor is sent. A whole URL stays, since that is how a site links to the rest of our host. */
export const toPublicLink = (text: string): string => (isWhole(text) ? text : toPublic(text))
