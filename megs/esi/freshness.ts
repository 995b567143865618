import { type HeaderMap, splitHeaderValue } from 'megway/core'

type Directives = Map<string, string | undefined>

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
    const directives = parse(page.get(field))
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
    for (const name of allowances.flatMap(({ restrictions }) => restrictions)) directives.set(name, undefined)
    if (directives.has('private')) directives.delete('public')
    const items = Array.from(directives, ([name, value]) => (value === undefined ? name : `${name}=${value}`))
    if (items.length) page.set(field, items.join(', '))
    else page.remove(field)
  }
  // The page's own validators say nothing of its fragments.
  for (const name of ['expires', 'etag', 'last-modified']) page.remove(name)
}

function allowanceOf(headers: Headers): Allowance {
  const general = parse(headers.get('cache-control'))
  const shared = TARGETED.map((field) => parse(headers.get(field))).find(({ size }) => size) ?? general
  const has = (name: string): boolean => general.has(name) || shared.has(name)
  const sinceDate = Math.floor((Date.now() - Date.parse(headers.get('date') ?? '')) / 1000) || 0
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

function parse(value: string | null | undefined): Directives {
  const directives: Directives = new Map()
  for (const item of splitHeaderValue(value ?? '')) {
    const [, name, argument] = /^([^=]*)(?:=(.*))?$/s.exec(item) as RegExpExecArray
    if (!directives.has(name.toLowerCase())) directives.set(name.toLowerCase(), argument)
  }
  return directives
}

const secondsIn = (value: string | undefined): number =>
  Math.min(Number(/^"?(\d+)"?$/.exec(value ?? '')?.[1] ?? 0), 2 ** 31)

function untilExpires(expires: string | null | undefined, date: string | null | undefined): number {
  // `Date.parse` would take a bare number for a year.
  const end = expires?.endsWith(' GMT') ? Date.parse(expires) : 0
  return Math.max(0, Math.floor((end - (Date.parse(date ?? '') || Date.now())) / 1000) || 0)
}
