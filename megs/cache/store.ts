import { isCredential, splitHeaderValue } from 'megway/core'
import { parseNames } from '../shared/cache-fields.ts'
import { invalidate, newIndex, readValidRecord } from './invalidation.ts'
import {
  type CacheRecord,
  discard,
  type Entry,
  type Head,
  type Index,
  keyOf,
  openCache,
  wasKept,
  writeRecord,
} from './records.ts'

/** Each value that a request header, or a `cookie=NAME`, has had on its way to the origin. */
export type HeaderValues = (name: string) => (string | undefined)[]

const MAX_VARY_SETS = 4

/** The place of one request among the stored responses for its URL. */
export class Slot {
  readonly #url: string
  readonly #variant: string
  readonly #valuesOf: HeaderValues
  #cache!: Cache
  #indexKey!: string
  /** As it was before the origin was asked. */
  #index: Index | undefined
  /** The key of the entry that is in the index's record. */
  #firstKey: string | undefined

  constructor(url: string, variant: string, valuesOf: HeaderValues) {
    this.#url = url
    this.#variant = variant
    this.#valuesOf = valuesOf
  }

  /** A response for the URL has been stored that suits only some requests. */
  get varies(): boolean {
    return this.#index?.varies.some((names) => names.length > 0) ?? false
  }

  /** Looks the request up. This comes before all else. */
  async find(): Promise<Entry | undefined> {
    this.#cache ??= await openCache()
    this.#indexKey ??= await keyOf(this.#url)
    const { index, entry: first } = await readValidRecord(this.#cache, this.#indexKey)
    this.#index = index
    this.#firstKey = first?.key
    let entry: Entry | undefined
    for (const names of index?.varies ?? []) {
      const key = await this.#keyFor(index, names)
      entry = key === first?.key ? first : (await readValidRecord(this.#cache, key)).entry
      if (entry) break
    }
    if (entry !== first) discard(first)
    return entry
  }

  /** The same for requests that one response is likely to suit, going by what is stored so far. */
  likelyKey(): Promise<string> {
    return this.#keyFor(this.#index, this.#index?.varies[0] ?? [])
  }

  /** Reads an entry's record again, or one range of its body. It is empty if the entry has gone or been replaced. */
  async reopen({ key, id }: Entry, range?: string): Promise<CacheRecord> {
    const record = await readValidRecord(this.#cache, this.#recordKey(key), range)
    if (record.entry?.id === id) return record
    discard(record.entry)
    return {}
  }

  /** Whether it is stored. It is not if an unsafe request has overtaken this one, and may have changed the resource. */
  async save(head: Head, body: Blob): Promise<boolean> {
    const names = varyOf(head)
    const isLatest = (index: Index | undefined): boolean => index?.varies[0]?.join() === names.join()
    const content = { ...head, id: crypto.randomUUID(), length: body.size, body }
    const key = await this.#keyFor(this.#index, names)
    // This leaves the index alone, and if that has moved on, nobody will look under the key.
    if (isLatest(this.#index) && key !== this.#firstKey) {
      await writeRecord(this.#cache, key, { entry: { ...content, key } })
      return true
    }

    const { index = newIndex(), entry: first } = await readValidRecord(this.#cache, this.#indexKey)
    try {
      if (index.invalidatedAt && index.generation !== this.#index?.generation) return false
      const entry = { ...content, key: await this.#keyFor(index, names) }
      const isFirst = !first || first.key === entry.key
      if (!isFirst) await writeRecord(this.#cache, entry.key, { entry })
      if (!isFirst && isLatest(index)) return true
      const varies = [names, ...index.varies.filter((known) => known.join() !== names.join())].slice(0, MAX_VARY_SETS)
      await writeRecord(this.#cache, this.#indexKey, { index: { ...index, varies }, entry: isFirst ? entry : first })
      return await wasKept(this.#cache, this.#indexKey)
    } finally {
      discard(first)
    }
  }

  /** Gives an entry a new head, if it is still there. One whose Vary has changed is under the wrong key, and goes. */
  async update(entry: Entry, head: Head): Promise<boolean> {
    if (varyOf(head).join() !== varyOf(entry).join()) {
      await this.remove(entry)
      return false
    }
    // The index may have changed, so it is never written back without a fresh look.
    const isAtHand = entry.body instanceof Blob && entry.key !== this.#firstKey
    const { index, entry: current } = isAtHand ? { entry } : await this.reopen(entry)
    if (!current) return false
    await writeRecord(this.#cache, this.#recordKey(entry.key), { index, entry: { ...current, ...head } })
    return true
  }

  /** The first entry takes the index, and so the other variants, with it. */
  async remove({ key }: Entry): Promise<void> {
    if (key === this.#firstKey) this.#index = await invalidate(this.#url)
    else await this.#cache.delete(key)
  }

  #recordKey(entryKey: string): string {
    return entryKey === this.#firstKey ? this.#indexKey : entryKey
  }

  #keyFor(index: Index | undefined, names: string[]): Promise<string> {
    const values = names.map((name) => [name, this.#valuesOf(name).map((value) => normalize(name, value))])
    return keyOf(this.#url, index?.generation, this.#variant, values)
  }
}

/** Spellings that mean the same share an entry (RFC 9111, 4.1). The order of languages can matter, so it stays. */
function normalize(name: string, value: string | undefined): string | undefined {
  if (value === undefined || isCredential(name)) return value
  if (name !== 'accept-encoding' && name !== 'accept-language') return splitHeaderValue(value).join()
  const items = splitHeaderValue(value.toLowerCase().replace(/[ \t]/g, ''))
  return (name === 'accept-encoding' ? items.sort() : items).join()
}

function varyOf({ headers, cookies }: Head): string[] {
  const names = [...new Set(parseNames(headers.get('vary')))].sort()
  return names.flatMap((name) => (name === 'cookie' && cookies ? cookies.map((cookie) => `cookie=${cookie}`) : name))
}
