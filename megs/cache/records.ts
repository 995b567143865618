import { type Policy, usefulFor } from './policy.ts'

// The Cache API ignores Vary and applies rules of its own, so it is used as a plain store under made-up keys. A record
// there has a response's body as its body, and all else as JSON in one header.

/** One for each public URL. Its generation is part of every entry's key, so a new one invalidates them all. */
export interface Index {
  generation: string
  /** When this generation replaced another, or 0 if it is the first. */
  invalidatedAt: number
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
  body: ReadableStream<Uint8Array> | Blob | null
}

/** Each call to the Cache API is a subrequest, so a URL's first entry shares a record with its index. */
export interface CacheRecord {
  index?: Index | undefined
  entry?: Entry | undefined
}

export const SMALL_BODY = 256 * 1024
const RECORD_HEADER = 'megway-record'
const YEAR = 365 * 86_400
const RECHECK_MS = 60_000
const MAX_SITES = 1000
const NOT_STORED = ['set-cookie', 'age', 'content-length', 'proxy-authentication-info']

export const openCache = (): Promise<Cache> => caches.open('megway')

export async function keyOf(url: string, ...parts: unknown[]): Promise<string> {
  const digest = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(JSON.stringify([url, parts])))
  return `${new URL(url).origin}/.megway-cache/${new Uint8Array(digest).toHex()}`
}

export function discard(holder: { body: ReadableStream | Blob | null } | undefined): void {
  if (holder?.body instanceof ReadableStream) holder.body.cancel().catch(() => {})
}

/** The record under `key`, which is empty if there is none. Its entry's body must be read or discarded. */
export async function readRecord(cache: Cache, key: string, range?: string): Promise<CacheRecord> {
  const found = await cache.match(new Request(key, { headers: range ? { range } : {} }))
  const isWanted = found?.status === (range ? 206 : 200)
  const { index, entry } = JSON.parse((isWanted && found.headers.get(RECORD_HEADER)) || '{}')
  if (found && entry) return { index, entry: { ...entry, headers: new Headers(entry.headers), body: found.body } }
  discard(found)
  return { index }
}

export function writeRecord(cache: Cache, key: string, { index, entry }: CacheRecord): Promise<void> {
  const json = JSON.stringify({ index, entry: entry && { ...entry, headers: storedHeaders(entry), body: undefined } })
  const ascii = json.replace(/[^ -~]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)
  const seconds = entry ? Math.min(usefulFor(entry.policy, entry.headers), YEAR) : YEAR
  const headers = { 'cache-control': `max-age=${seconds}`, [RECORD_HEADER]: ascii }
  return cache.put(key, new Response(entry?.body, { headers }))
}

const storedHeaders = ({ headers, policy }: Head): [string, string][] =>
  [...headers].filter(([name]) => !NOT_STORED.includes(name) && !policy.withheld.includes(name))

/** By site. One that has been seen to keep a record is not checked again. */
const checks = /* @__PURE__ */ new Map<string, { at: number; kept: boolean }>()

/**
 * Whether the record just written under `key` was kept. Where there is no Cache API, as behind Cloudflare Access, a
 * write is ignored without an error. Reading back costs a subrequest, so one answer stands for the whole site.
 */
export async function wasKept(cache: Cache, key: string): Promise<boolean> {
  const { origin } = new URL(key)
  const last = checks.get(origin)
  if (last && (last.kept || Date.now() - last.at < RECHECK_MS)) return last.kept
  if (checks.size >= MAX_SITES) checks.clear()
  const check = { at: Date.now(), kept: last?.kept ?? true }
  checks.set(origin, check)
  const found = await cache.match(key)
  discard(found)
  check.kept = found !== undefined
  return check.kept
}
