import type { Origin, OriginTarget, ProxyOptions } from '../meg/events.ts'
import { quickHash } from './hash.ts'

export interface Target {
  /** For logs, and for telling origins apart. */
  name: string
  /** Marks requests sent to it, so that one that comes back is noticed. */
  loopMark: string
  /** For a URL: its scheme, host and port, its host name, and its path without a final slash. */
  url?: { origin: string; hostname: string; base: string }
  binding?: string
  fetcher?: Extract<OriginTarget, { fetch: unknown }>
  /** Until then it is tried last, because it has just failed. */
  downUntil: number
}

export interface Upstream {
  targets: readonly Target[]
  /** The public path that stands for the origin's root, without a final slash. */
  at: string
  /** Paths at the origin with the public paths that stand for them, if `at` is not the only one. */
  paths?: ProxyOptions['paths']
  /** Seconds to wait for its headers, in place of `originTimeout`. */
  timeout?: number | undefined
}

// A Meg names its origin at every request, and an origin's health has to outlast that.
const known = new Map<string, Target>()

export function parseOrigin(origin: Origin, at = ''): Upstream {
  const targets = ([origin].flat() as OriginTarget[]).map(parseTarget)
  if (!targets.length) throw new TypeError('the list of origins is empty')
  return { targets, at: at.replace(/\/$/, '') }
}

function parseTarget(target: OriginTarget): Target {
  if (typeof target === 'object' && 'fetch' in target) return { ...named('service'), fetcher: target }
  const isBinding = typeof target === 'object' && 'binding' in target
  const name = isBinding ? `binding ${target.binding}` : String(target)
  let parsed = known.get(name)
  if (parsed) return parsed
  if (isBinding && name.includes('%{'))
    throw new TypeError("a binding's name holds no variable: bind the same name in each environment")
  parsed = isBinding ? { ...named(name), binding: target.binding } : { ...named(name), url: parseUrl(name) }
  if (known.size >= 10_000) known.clear()
  known.set(name, parsed)
  return parsed
}

const named = (name: string): Target => ({ name, loopMark: quickHash(name), downUntil: 0 })

function parseUrl(text: string): NonNullable<Target['url']> {
  if (text.includes('%{'))
    throw new TypeError('an origin is fixed in each environment: it may hold %{env.NAME}, and no other field')
  const url = URL.parse(text)
  if (url?.username || url?.password) throw new TypeError('an origin cannot hold a user name or a password')
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new TypeError(
      `"${text}" is not an http or https URL${text.includes('://') ? '' : `. Did you mean "https://${text}"?`}`,
    )
  }
  if (url.search || url.hash) throw new TypeError('an origin cannot have a query or a fragment')
  return { origin: url.origin, hostname: url.hostname, base: url.pathname.replace(/\/$/, '') }
}
