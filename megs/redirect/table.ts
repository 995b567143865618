import { type Captures, NO_CAPTURES } from '../shared/path-pattern.ts'

/** What a request is looked up by. `host` and `query` are empty for an entry that takes any. */
export interface Key {
  host: string
  path: string
  query: string
}

export interface Found<Value> {
  value: Value
  captures: Captures
  /** The entry names the query, which is then used up. */
  byQuery: boolean
}

interface Pattern<Value> {
  value: Value
  order: number
  names: readonly string[]
  /** The text before and after its `*`, from the start of that segment. */
  around: readonly string[] | undefined
}

/** Patterns by their segments, so that a look-up costs by the path's depth and not by their number. */
interface Branch<Value> {
  literals?: Map<string, Branch<Value>>
  placeholder?: Branch<Value>
  patterns?: Pattern<Value>[]
}

const PLACEHOLDER = /^:[a-z_]\w*$/i

/** The captures of a list's path: its `:name` segments, then its `*`. */
export function namesIn(path: string): string[] {
  if (!/[:*]/.test(path)) return []
  const names = path.split('/').flatMap((segment) => (PLACEHOLDER.test(segment) ? segment.slice(1) : []))
  return path.includes('*') ? [...names, 'splat'] : names
}

/** An exact entry wins, and one with a query or a host over one without. Among patterns the first wins. */
export class RedirectTable<Value> {
  readonly hosts = new Set<string>()
  readonly #exact = new Map<string, Value>()
  readonly #byQuery = new Map<string, Value>()
  readonly #roots = new Map<string, Branch<Value>>()
  #patternCount = 0

  /** Adds an entry, unless there is one for the same requests: then it returns that one. */
  add({ host, path, query }: Key, names: readonly string[], value: Value): Value | undefined {
    if (host) this.hosts.add(host)
    if (names.length) return this.#addPattern(host, path, names, value)
    const [entries, key] = query ? [this.#byQuery, `${host}${path}?${query}`] : [this.#exact, host + path]
    const earlier = entries.get(key)
    if (!earlier) entries.set(key, value)
    return earlier
  }

  get readsQuery(): boolean {
    return this.#byQuery.size > 0
  }

  /** Sources are kept in Unicode's composed form, which a request need not be in. */
  find(key: Key): Found<Value> | undefined {
    const found = this.#find(key)
    if (found) return found
    const path = key.path.normalize()
    return path === key.path ? undefined : this.#find({ ...key, path })
  }

  #find({ host, path, query }: Key): Found<Value> | undefined {
    const byQuery = query
      ? (this.#byQuery.get(`${host}${path}?${query}`) ?? this.#byQuery.get(`${path}?${query}`))
      : undefined
    const value = byQuery ?? this.#exact.get(host + path) ?? this.#exact.get(path)
    if (value) return { value, captures: NO_CAPTURES, byQuery: byQuery !== undefined }
    return this.#patternCount ? this.#findPattern(host, path.split('/')) : undefined
  }

  #addPattern(host: string, path: string, names: readonly string[], value: Value): Value | undefined {
    const segments = path.split('/')
    const star = segments.findIndex((segment) => segment.includes('*'))
    const around = star < 0 ? undefined : segments.splice(star).join('/').split('*')
    let branch = branchAt(this.#roots, host)
    for (const segment of segments) {
      if (PLACEHOLDER.test(segment)) {
        branch.placeholder ??= {}
        branch = branch.placeholder
      } else {
        branch.literals ??= new Map()
        branch = branchAt(branch.literals, segment)
      }
    }
    branch.patterns ??= []
    const earlier = branch.patterns.find(
      (other) => other.around?.[0] === around?.[0] && other.around?.[1] === around?.[1],
    )
    if (!earlier) branch.patterns.push({ value, order: this.#patternCount++, names, around })
    return earlier?.value
  }

  #findPattern(host: string, segments: string[]): Found<Value> | undefined {
    let best: { pattern: Pattern<Value>; texts: string[] } | undefined
    const visit = (branch: Branch<Value> | undefined, depth: number, texts: string[]): void => {
      if (!branch) return
      const segment: string | undefined = segments[depth]
      const rest = branch.patterns ? segments.slice(depth).join('/') : ''
      for (const pattern of branch.patterns ?? []) {
        if (best && best.pattern.order < pattern.order) break
        const splat = pattern.around && segment !== undefined ? between(rest, pattern.around) : undefined
        if (splat !== undefined) best = { pattern, texts: [...texts, splat] }
        else if (!pattern.around && segment === undefined) best = { pattern, texts }
      }
      if (segment === undefined) return
      visit(branch.literals?.get(segment), depth + 1, texts)
      if (segment && branch.placeholder) visit(branch.placeholder, depth + 1, [...texts, segment])
    }
    if (host) visit(this.#roots.get(host), 0, [])
    visit(this.#roots.get(''), 0, [])
    if (!best) return undefined
    const { pattern, texts } = best
    return {
      value: pattern.value,
      captures: new Map(pattern.names.map((name, at) => [name, texts[at]])),
      byQuery: false,
    }
  }
}

function branchAt<Value>(branches: Map<string, Branch<Value>>, key: string): Branch<Value> {
  const branch = branches.get(key) ?? {}
  branches.set(key, branch)
  return branch
}

function between(text: string, [before, after]: readonly string[]): string | undefined {
  const fits = text.length >= before.length + after.length && text.startsWith(before) && text.endsWith(after)
  return fits ? text.slice(before.length, text.length - after.length) : undefined
}
