/** A path at the origin and the public path that stands for it. Neither has a final slash. */
export type Route = readonly [originPath: string, publicPath: string]

export interface MountOptions {
  at: string
  origin: string
  prefixed?: boolean | undefined
  scripts?: boolean | undefined
}

/** A site and where it is served. Neither path has a final slash. */
export interface Mount {
  /** The public path, percent-encoded. */
  prefix: string
  /** The site's scheme, host and port. */
  origin: string
  host: string
  hostname: string
  /** The path at the origin that `prefix` stands for. */
  base: string
  /** Where each path that the origin writes is served, by this mount or another. The first that fits counts. */
  routes: Route[]
  /** The prefixes under which other sites are mounted. */
  neighbours: string[]
  /** Its scripts and their data are mapped too. */
  scripts: boolean
}

/** What follows `parent` in `path`, if it lies under it: `/blogger` is not under `/blog`. */
export function below(parent: string, path: string): string | undefined {
  return path === parent || path.startsWith(`${parent}/`) ? path.slice(parent.length) : undefined
}

/** A path that the origin wrote, as visitors know it. It is empty for the bare root. */
export function publicPath({ routes }: Mount, path: string): string | undefined {
  // Indexes, since a new isolate spends ten times as long on an iterator.
  for (let at = 0; at < routes.length; at++) {
    const rest = below(routes[at][0], path)
    if (rest !== undefined) return routes[at][1] + rest
  }
  return undefined
}

/** The reverse, by the mount that serves the public path. It has no answer if that is another site's. */
export function originPath({ routes, neighbours }: Mount, path: string): string | undefined {
  const [route] = routes.filter(([, at]) => below(at, path) !== undefined).sort(([, a], [, b]) => b.length - a.length)
  if (!route || neighbours.some((at) => at.length > route[1].length && below(at, path) !== undefined)) return undefined
  return route[0] + path.slice(route[1].length)
}

/** The origin's URL for a public one on our own host, if that lies under the prefix. */
export function atOrigin({ prefix, origin, base }: Mount, url: URL): string | undefined {
  const rest = below(prefix, url.pathname)
  return rest === undefined ? undefined : origin + (base + rest || '/') + url.search
}

export function mountOf(options: MountOptions, others: readonly MountOptions[] = []): Mount {
  const url = new URL(options.origin)
  const prefix = new URL(options.at, url).pathname.replace(/\/$/, '')
  const base = url.pathname.replace(/\/$/, '')
  const own: Route[] = [[base, prefix]]
  if (options.prefixed && prefix) own.unshift([prefix, prefix])
  const mounts = others.map((other) => mountOf(other))
  const ofSameSite = mounts.filter(({ host }) => host === url.host).flatMap(({ routes }) => routes)
  return {
    prefix,
    origin: url.origin,
    host: url.host,
    hostname: url.hostname,
    base,
    routes: [...own, ...ofSameSite.sort(([a], [b]) => b.length - a.length)],
    neighbours: mounts.filter((other) => other.host !== url.host && other.prefix).map((other) => other.prefix),
    scripts: options.scripts ?? false,
  }
}

/** Each rule's condition, by its options. */
const conditions = /* @__PURE__ */ new WeakMap<object, string | undefined>()

/** Gives the mount as it stands among a rule file's others. One under another condition may not be there at all. */
export function mountAmongSiblings(
  options: MountOptions,
  when: string | undefined,
): (siblings: readonly unknown[]) => Mount {
  conditions.set(options, when)
  const known = new WeakMap<object, Mount>()
  const counts = (other: MountOptions): boolean => other !== options && (conditions.get(other) ?? when) === when
  return (siblings) => {
    const mount = known.get(siblings) ?? mountOf(options, (siblings as MountOptions[]).filter(counts))
    known.set(siblings, mount)
    return mount
  }
}
