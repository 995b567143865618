import { isCredential, splitHeaderValue } from 'megway/core'
import { parseNames } from '../shared/cache-fields.ts'
import { type Policy, usefulFor } from './policy.ts'

// The Cache API ignores Vary and applies rules of its own, so it is used as a plain store under made-up keys.
// Each public URL has an index, whose generation is part of every variant's key: a new one invalidates them all.

interface Index {
  generation: string
  /** An unsafe request began this generation. */
  invalidated: boolean
  /** The sets of headers that its responses have varied on, latest first. */
  varies: string[][]
}

export interface Head {
  status: number
  statusText: string
  headers: Headers
  policy: Policy
  /** Stands for Cookie in its Vary. */
  cookies?: string[] | undefined
}

export interface Entry extends Head {
  key: string
  /** Tells this body from a later one under the same key. */
  id: string
  length: number
  body: ReadableStream<Uint8Array> | null
}

/** Each value that a request header, or a `cookie=NAME`, has had on its way to the origin. */
export type HeaderValues = (name: string) => (string | undefined)[]

const CACHE_NAME = 'megway'
const HEAD_HEADER = 'megway-head'
const YEAR = 365 * 86_400
const MAX_VARY_SETS = 4
const NOT_STORED = ['set-cookie', 'age', 'content-length', 'proxy-authentication-info']

async function keyOf(url: string, ...parts: unknown[]): Promise<string> {
  const digest = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(JSON.stringify([url, ...parts])))
  return `${new URL(url).origin}/.megway-cache/${new Uint8Array(digest).toHex()}`
}

function keptFor(seconds: number): Record<string, string> {
  return { 'cache-control': `max-age=${Math.min(seconds, YEAR)}` }
}

/** Spellings that mean the same share an entry (RFC 9111, 4.1). The order of languages can matter, so it stays. */
function normalize(name: string, value: string | undefined): string | undefined {
  if (value === undefined || isCredential(name)) return value
  if (name !== 'accept-encoding' && name !== 'accept-language') return splitHeaderValue(value).join()
  const items = splitHeaderValue(value.toLowerCase().replace(/[ \t]/g, ''))
  return (name === 'accept-encoding' ? items.sort() : items).join()
}

/** Makes every stored response for a public URL unreachable. */
export async function invalidate(url: string): Promise<void> {
  const index: Index = { generation: crypto.randomUUID(), invalidated: true, varies: [] }
  await writeIndex(await caches.open(CACHE_NAME), url, index)
}

async function readIndex(cache: Cache, url: string): Promise<Index | undefined> {
  return (await cache.match(await keyOf(url)))?.json()
}

async function writeIndex(cache: Cache, url: string, index: Index): Promise<void> {
  await cache.put(await keyOf(url), Response.json(index, { headers: keptFor(YEAR) }))
}

export function discard({ body }: { body: ReadableStream | null }): void {
  body?.cancel().catch(() => {})
}

/** The place of one request among the stored responses for its URL. */
export class Slot {
  readonly #cache: Cache
  readonly #url: string
  readonly #variant: string
  readonly #valuesOf: HeaderValues
  /** As it was before the origin was asked. */
  readonly #index: Index | undefined

  static async open(url: string, variant: string, valuesOf: HeaderValues): Promise<Slot> {
    const cache = await caches.open(CACHE_NAME)
    return new Slot(cache, url, variant, valuesOf, await readIndex(cache, url))
  }

  private constructor(cache: Cache, url: string, variant: string, valuesOf: HeaderValues, index: Index | undefined) {
    this.#cache = cache
    this.#url = url
    this.#variant = variant
    this.#valuesOf = valuesOf
    this.#index = index
  }

  /** A response for the URL has been stored that suits only some requests. */
  get varies(): boolean {
    return this.#index?.varies.some((names) => names.length > 0) ?? false
  }

  async find(): Promise<Entry | undefined> {
    if (!this.#index) return undefined
    for (const names of this.#index.varies) {
      const entry = await this.#read(await this.#keyFor(this.#index, names))
      if (entry) return entry
    }
    return undefined
  }

  /** Reads an entry's body again, or one range of it, unless it has since gone or been replaced. */
  async reopen({ key, id }: Entry, range?: string): Promise<ReadableStream<Uint8Array> | undefined> {
    const again = await this.#read(key, range)
    if (again?.id === id) return again.body ?? undefined
    if (again) discard(again)
    return undefined
  }

  async save(head: Head, body: Blob): Promise<void> {
    const current = await readIndex(this.#cache, this.#url)
    // An unsafe request that overtook this one may have changed the resource.
    if (current?.generation !== this.#index?.generation && (this.#index || current?.invalidated)) return
    const index = current ?? { generation: crypto.randomUUID(), invalidated: false, varies: [] }
    const names = varyOf(head)
    await this.#write(await this.#keyFor(index, names), { ...head, id: crypto.randomUUID(), length: body.size }, body)
    if (index.varies[0]?.join() === names.join()) return
    const varies = [names, ...index.varies.filter((known) => known.join() !== names.join())].slice(0, MAX_VARY_SETS)
    await writeIndex(this.#cache, this.#url, { ...index, varies })
  }

  /** Gives an entry a new head. One whose Vary has changed is under the wrong key, and goes. */
  async update(entry: Entry, head: Head): Promise<void> {
    if (varyOf(head).join() !== varyOf(entry).join()) return this.remove(entry)
    const body = entry.length ? await this.reopen(entry) : null
    if (body !== undefined) await this.#write(entry.key, { ...head, id: entry.id, length: entry.length }, body)
  }

  async remove({ key }: Entry): Promise<void> {
    await this.#cache.delete(key)
  }

  #keyFor({ generation }: Index, names: string[]): Promise<string> {
    const values = names.map((name) => [name, this.#valuesOf(name).map((value) => normalize(name, value))])
    return keyOf(this.#url, generation, this.#variant, values)
  }

  async #read(key: string, range?: string): Promise<Entry | undefined> {
    const found = await this.#cache.match(new Request(key, { headers: range ? { range } : {} }))
    if (!found) return undefined
    if (found.status !== (range ? 206 : 200)) return void discard(found)
    const head = JSON.parse(found.headers.get(HEAD_HEADER) as string)
    return { ...head, headers: new Headers(head.headers), key, body: found.body }
  }

  #write(key: string, head: Omit<Entry, 'key' | 'body'>, body: BodyInit | null): Promise<void> {
    const { status, statusText, policy, cookies, id, length } = head
    const headers = [...head.headers].filter(([name]) => !NOT_STORED.includes(name) && !policy.withheld.includes(name))
    const json = JSON.stringify({ status, statusText, headers, policy, cookies, id, length })
    const ascii = json.replace(/[^ -~]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)
    const init = { headers: { ...keptFor(usefulFor(policy, head.headers)), [HEAD_HEADER]: ascii } }
    return this.#cache.put(key, new Response(body, init))
  }
}

function varyOf({ headers, cookies }: Head): string[] {
  const names = [...new Set(parseNames(headers.get('vary')))].sort()
  return names.flatMap((name) => (name === 'cookie' && cookies ? cookies.map((cookie) => `cookie=${cookie}`) : name))
}
