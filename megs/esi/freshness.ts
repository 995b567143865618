import type { HeaderMap } from 'megway/core'
import { type Directives, parseDate, parseDirectives, parseSeconds } from '../shared/cache-fields.ts'

/** What one fragment allows, in seconds from now. */
interface Allowance {
  'max-age': number
  's-maxage': number
  'stale-while-revalidate': number
  'stale-if-error': number
  /** The directives that the page has to take on. */
  restrictions: string[]
}

const TARGETED = ['cloudflare-cdn-cache-control', 'cdn-cache-control']

/** Shortens the page's lifetimes, so that no cache keeps it for longer than it could keep any of its fragments. */
export function limitFreshness(page: HeaderMap, fragments: readonly Headers[]): void {
  const allowances = fragments.map(allowanceOf)
  const least = (name: Exclude<keyof Allowance, 'restrictions'>): number =>
    Math.min(...allowances.map((allowance) => allowance[name]))
  const age = secondsIn(page.get('age'))

  for (const field of ['cache-control', ...TARGETED]) {
    const isTargeted = field !== 'cache-control'
    if (isTargeted && !page.has(field)) continue
    const directives = parseDirectives(page.get(field) ?? null)
    if (!isTargeted && !directives.has('max-age') && page.has('expires'))
      directives.set('max-age', String(untilExpires(page.get('expires'), page.get('date'))))
    const ceilings = {
      'max-age': age + least(isTargeted ? 's-maxage' : 'max-age'),
      's-maxage': age + least('s-maxage'),
      'stale-while-revalidate': least('stale-while-revalidate'),
      'stale-if-error': least('stale-if-error'),
    }
    for (const [name, ceiling] of Object.entries(ceilings)) {
      if (directives.has(name)) directives.set(name, String(Math.min(secondsIn(directives.get(name)), ceiling)))
    }
    directives.delete('immutable')
    for (const name of allowances.flatMap(({ restrictions }) => restrictions)) directives.set(name, '')
    if (directives.has('private')) directives.delete('public')
    const items = Array.from(directives, ([name, value]) =>
      value ? `${name}=${/^\d+$/.test(value) ? value : `"${value}"`}` : name,
    )
    if (items.length) page.set(field, items.join(', '))
    else page.remove(field)
  }
  // The page's own validators say nothing of its fragments.
  for (const name of ['expires', 'etag', 'last-modified']) page.remove(name)
}

function allowanceOf(headers: Headers): Allowance {
  const general = parseDirectives(headers.get('cache-control'))
  const shared = TARGETED.map((field) => parseDirectives(headers.get(field))).find(({ size }) => size) ?? general
  const has = (name: string): boolean => general.has(name) || shared.has(name)
  const sinceDate = Math.floor((Date.now() - (parseDate(headers.get('date')) ?? Date.now())) / 1000) || 0
  const age = Math.max(secondsIn(headers.get('age')?.split(',')[0]), sinceDate)

  function remaining(directives: Directives, names: string[]): number {
    if (directives.has('no-cache')) return 0
    const stated = names.find((name) => directives.has(name))
    const lifetime = stated
      ? secondsIn(directives.get(stated))
      : untilExpires(headers.get('expires'), headers.get('date'))
    return Math.max(0, lifetime - age)
  }

  const forShared = remaining(shared, ['s-maxage', 'max-age'])
  // Not `must-revalidate`, which would also let a shared cache store a page that was asked for with Authorization.
  const neverStale = ['must-revalidate', 'proxy-revalidate', 'no-cache', 's-maxage'].some((name) => shared.has(name))
  return {
    // Shared caches go by `max-age` too.
    'max-age': Math.min(forShared, remaining(general, ['max-age'])),
    's-maxage': forShared,
    'stale-while-revalidate': secondsIn(shared.get('stale-while-revalidate')),
    'stale-if-error': secondsIn(shared.get('stale-if-error')),
    restrictions: [...['private', 'no-store'].filter(has), ...(neverStale ? ['proxy-revalidate'] : [])],
  }
}

const secondsIn = (value: string | undefined): number => parseSeconds(value) ?? 0

function untilExpires(expires: string | null | undefined, date: string | null | undefined): number {
  return Math.max(0, Math.floor(((parseDate(expires ?? null) ?? 0) - (parseDate(date ?? null) ?? Date.now())) / 1000))
}
