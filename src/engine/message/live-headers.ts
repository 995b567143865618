import { HeaderMap } from '../../core/headers/header-map.ts'
import { memoized } from '../../core/memoized.ts'
import { MediaType } from '../../core/mime/media-type.ts'

const mediaTypeOf = memoized(MediaType.fromHeader)

/**
 * The core's header interface over fetch's Headers, which are copied at the first change and not before.
 * Fetch joins a repeated header with ", ", so each has one value here, except Set-Cookie.
 */
export class LiveHeaders extends HeaderMap {
  /** Told of each header that a Meg reads; `*` when it lists them. */
  onRead: ((name: string) => void) | undefined
  /** While set, it collects what each changed header was, for `restore`. */
  journal: Map<string, string[]> | undefined
  /** Lower-case names that have been set or removed. */
  changed: Set<string> | undefined
  #native: Headers
  #owned: boolean
  /** The headers as `list` found them. It holds for those that have not been `#written` since. */
  #listed: ReadonlyMap<string, string> | undefined
  readonly #written: string[] = []
  #type: MediaType | null | undefined = null

  constructor(native: Headers, owned: boolean) {
    super()
    this.#native = native
    this.#owned = owned
  }

  get native(): Headers {
    // The caller may change them unseen.
    this.#listed = undefined
    return this.#native
  }

  /** Reads them all. Each call into the runtime costs, and this one answers most later questions. */
  list(): ReadonlyMap<string, string> {
    const listed = new Map<string, string>()
    this.#native.forEach((value, name) => {
      listed.set(name, listed.has(name) ? `${listed.get(name)}, ${value}` : value)
    })
    this.#listed = listed
    return listed
  }

  get contentType(): MediaType | undefined {
    if (this.#type === null) this.#type = mediaTypeOf(this.joined('content-type') ?? '')
    return this.#type
  }

  /** For the engine, whose reads are not a Meg's. */
  joined(name: string): string | undefined {
    const lower = name.toLowerCase()
    return this.#listed && !this.#written.includes(lower)
      ? this.#listed.get(lower)
      : (this.#native.get(name) ?? undefined)
  }

  /** For the engine, whose changes are not a Meg's. Nothing, or an empty value, removes the header. */
  put(name: string, value: string | null | undefined): void {
    if (!value && this.joined(name) === undefined) return
    this.#written.push(name.toLowerCase())
    if (value) this.#native.set(name, value)
    else this.#native.delete(name)
    if (name === 'content-type') this.#type = null
  }

  getAll(name: string): string[] {
    this.onRead?.(name.toLowerCase())
    return this.#values(name)
  }

  remove(name: string): boolean {
    const present = this.#native.has(name)
    this.#changing(name).delete(name)
    return present
  }

  protected store(name: string, value: string, replace: boolean): void {
    if (replace) this.#changing(name).set(name, value)
    else this.#changing(name).append(name, value)
  }

  [Symbol.iterator](): Iterator<[string, string]> {
    this.onRead?.('*')
    return this.#native.entries()
  }

  /** How many of the headers in a journal are not what they were. */
  differences(journal: Map<string, string[]>): number {
    let count = 0
    journal.forEach((values, name) => {
      if (this.#values(name).join('\n') !== values.join('\n')) count++
    })
    return count
  }

  restore(journal: Map<string, string[]>): void {
    for (const [name, values] of journal) {
      this.#native.delete(name)
      for (const value of values) this.#native.append(name, value)
    }
    this.#type = null
  }

  /** A copy that later changes to either leave alone. */
  snapshot(): LiveHeaders {
    const copy = new LiveHeaders(this.#owned ? new Headers(this.#native) : this.#native, this.#owned)
    copy.changed = this.changed && new Set(this.changed)
    return copy
  }

  #values(name: string): string[] {
    if (name.toLowerCase() === 'set-cookie') return this.#native.getSetCookie()
    const value = this.#native.get(name)
    return value === null ? [] : [value]
  }

  #changing(name: string): Headers {
    const lower = name.toLowerCase()
    if (!this.#owned) this.#native = new Headers(this.#native)
    this.#owned = true
    if (this.journal && !this.journal.has(lower)) this.journal.set(lower, this.#values(lower))
    if (this.#listed) this.#written.push(lower)
    this.changed ??= new Set()
    this.changed.add(lower)
    if (lower === 'content-type') this.#type = null
    return this.#native
  }
}
