/** What Megs write for one another: `$keys` and `data`. */
export class Notes {
  #keys = new Map<string, string>()
  #keysAtGeneration = ''
  #data: Map<unknown, unknown> | undefined

  get keys(): ReadonlyMap<string, string> {
    return this.#keys
  }

  /** The keys as the request's Megs left them, as text. The ETag and the cache's variant depend on it. */
  get keysAtGeneration(): string {
    return this.#keysAtGeneration
  }

  get data(): Map<unknown, unknown> {
    this.#data ??= new Map()
    return this.#data
  }

  setKey(key: string, value: string | undefined): void {
    if (value === undefined) this.#keys.delete(key)
    else this.#keys.set(key, value)
  }

  markGeneration(): void {
    if (this.#keys.size) this.#keysAtGeneration = JSON.stringify([...this.#keys])
  }

  /** The copy has keys of its own, and shares `data`. */
  copy(): Notes {
    const copy = this.withoutKeys()
    copy.#keys = new Map(this.#keys)
    copy.#keysAtGeneration = this.#keysAtGeneration
    return copy
  }

  /** Adds these keys to notes that share nothing with them. */
  apart(own = new Notes()): Notes {
    own.#keys = new Map([...own.#keys, ...this.#keys])
    return own
  }

  withoutKeys(): Notes {
    const copy = new Notes()
    copy.#data = this.data
    return copy
  }
}
