import { type CacheRecord, discard, type Index, keyOf, openCache, readRecord, writeRecord } from './records.ts'

// The Cache API cannot compare and swap. A request that read a URL's index just before an invalidation may write it
// back just after. The isolate that invalidated disregards such an index, and soon replaces it for the others.

const RECHECK_MS = 1000
const REMEMBERED_MS = 5000

/** The indexes that this isolate has just written, by their keys, oldest first. */
const recent = /* @__PURE__ */ new Map<string, Index>()

export const newIndex = (invalidatedAt = 0): Index => ({ generation: crypto.randomUUID(), invalidatedAt, varies: [] })

const predates = (index: Index | undefined, ours: Index): boolean =>
  index !== undefined && index.generation !== ours.generation && index.invalidatedAt <= ours.invalidatedAt

/** Makes every stored response for a public URL unreachable. */
export async function invalidate(url: string): Promise<Index> {
  const key = await keyOf(url)
  const index = newIndex(Date.now())
  for (const [other, { invalidatedAt }] of recent) {
    if (index.invalidatedAt - invalidatedAt < REMEMBERED_MS) break
    recent.delete(other)
  }
  recent.delete(key)
  recent.set(key, index)
  await writeRecord(await openCache(), key, { index })
  return index
}

/** Once the writes that were under way have landed, invalidates again if one of them has undone `ours`. */
export async function recheck(url: string, ours: Index): Promise<void> {
  await scheduler.wait(RECHECK_MS)
  const { index, entry } = await readRecord(await openCache(), await keyOf(url))
  discard(entry)
  if (predates(index, ours)) await invalidate(url)
}

/** As `readRecord`, less what this isolate has just invalidated. */
export async function readValidRecord(cache: Cache, key: string, range?: string): Promise<CacheRecord> {
  const record = await readRecord(cache, key, range)
  const ours = recent.get(key)
  if (!ours || Date.now() - ours.invalidatedAt > REMEMBERED_MS || !predates(record.index, ours)) return record
  discard(record.entry)
  return { index: ours }
}
