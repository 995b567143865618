import { originsOf } from '../project/origins.ts'
import type { ProjectRules } from '../project/project.ts'

export interface Mounted {
  name: string
  /** Without a final slash. */
  prefix: string
  /** What the prefix stands for. */
  origin: string
  scripts: boolean
}

/** The public site as the rules describe it, and the origins behind it. */
export class Site {
  /** The host that visitors ask for. */
  readonly host: string
  readonly origins: URL[]
  readonly mounts: Mounted[]
  readonly #main: string | undefined

  constructor(rules: ProjectRules, host: string) {
    this.host = host
    this.origins = originsOf(rules).map(({ url }) => url)
    this.mounts = rules.megs.flatMap(({ use, name, enabled, options }) => {
      if (use !== 'mount' || !enabled) return []
      const { at, origin, scripts = false } = options as { at: string; origin: string; scripts?: boolean }
      return {
        name,
        prefix: new URL(at, origin).pathname.replace(/\/$/, ''),
        origin: origin.replace(/\/$/, ''),
        scripts,
      }
    })
    const [main] = [rules.settings.origin].flat()
    this.#main = typeof main === 'string' ? main.replace(/\/$/, '') : undefined
  }

  /** Where a crawl starts, unless it is told. */
  get entrances(): string[] {
    return [
      ...new Set([
        ...(this.#main || !this.mounts.length ? ['/'] : []),
        ...this.mounts.map(({ prefix }) => `${prefix}/`),
      ]),
    ]
  }

  urlOf(path: string): URL {
    return new URL(`http://${this.host}${path}`)
  }

  isPublic({ host, protocol }: URL): boolean {
    return host === this.host && /^https?:$/.test(protocol)
  }

  /** On a route in front of the site's own host, the origin's address is the public one. */
  isOrigin(url: URL): boolean {
    return !this.isPublic(url) && this.origins.some(({ host }) => host === url.host)
  }

  mountOf(path: string): Mounted | undefined {
    const { pathname } = this.urlOf(path)
    return this.mounts.find(({ prefix }) => `${pathname}/`.startsWith(`${prefix}/`))
  }

  /** What the origin would be asked for `path`, if no rule rewrote it. */
  directUrl(path: string): string | undefined {
    const mount = this.mountOf(path)
    return mount ? mount.origin + path.slice(mount.prefix.length) : this.#main && this.#main + path
  }
}

export const pathOf = ({ pathname, search }: URL): string => pathname + search
