import type { MegContext } from 'megway'
import { applyEdits, type Edit } from '../text/edits.ts'

const MAX_ENTRIES = 16_384
const WORDS = 3
const WINDOW = 200
const TAG_OR_URL = /<[^<>]*>|(?:https?:)?\/[!#-&*-;=?-~]*/g
const KEPT_SECONDS = 30 * 24 * 3600

/**
 * Where the rule has changed an application's data, so that a change that comes back in a request can be undone, while
 * the same words typed by a visitor stay. A change is known by a hash of the words around it. Other isolates learn of
 * it through the Cache API.
 */
export class Ledger {
  readonly #name: string
  /** The text that was replaced, by hash, oldest first. */
  #originals = new Map<number, string>()
  #hasNews = false

  constructor(pairs: unknown) {
    this.#name = `/.megway/replace/${hashOf(JSON.stringify(pairs))}`
  }

  /** Notes edits to `text`. Those that `isUndoable` picks can be undone. Without a `key`, that holds under any. */
  note<T extends Edit>(text: string, edits: T[], key: string | undefined, isUndoable: (edit: T) => boolean): void {
    const edited = applyEdits(text, edits)
    let shift = 0
    for (const edit of edits) {
      const start = edit.start + shift
      shift += edit.text.length - (edit.end - edit.start)
      if (!isUndoable(edit)) continue
      const { before, after } = wordsAround(edited, start, start + edit.text.length)
      const marks: string[] = []
      if (before.length === WORDS) marks.push(`${before}<`)
      if (after.length === WORDS) marks.push(`>${after}`)
      if (!marks.length && before.length + after.length) marks.push(`${before}<>${after}`)
      // A string that is only the replacement has no neighbours to know it by, so the name of its field has to do.
      if (!marks.length) marks.push(`=${key ? fieldOf(key) : '*'}`, '=')
      // A slice would keep the whole body alive.
      const original = [...text.slice(edit.start, edit.end)].join('')
      for (const mark of marks) this.#hasNews = this.#add(hashOf(edit.text + mark), original) || this.#hasNews
    }
  }

  /** What stood where `text` now has a replacement, if the rule put that there. */
  originalOf(text: string, start: number, end: number, key: string): string | undefined {
    const { before, after } = wordsAround(text, start, end)
    const marks = [`${before}<`, `>${after}`]
    // A visitor may have added words at either end of a short text.
    for (let left = 0; left < WORDS; left++) {
      for (let right = 0; right < WORDS; right++) {
        marks.push(`${before.slice(0, left)}<>${after.slice(0, right)}`)
      }
    }
    if (!before.length && key) marks.push(`=${fieldOf(key)}`)
    if (!before.length && !after.length) marks.push(key ? '=*' : '=')
    return marks.map((mark) => this.#originals.get(hashOf(text.slice(start, end) + mark))).find(Boolean)
  }

  /** Takes in what other isolates have noted. */
  async load(url: string): Promise<void> {
    const stored = await (await openCache())?.match(new URL(this.#name, url).href)
    const lists = (await stored?.json<[string, number[]][]>()) ?? []
    const own = this.#originals
    this.#originals = new Map()
    for (const [original, hashes] of lists) for (const hash of hashes) this.#add(hash, original)
    for (const [hash, original] of own) this.#add(hash, original)
  }

  /** Shares what is new, once the response has gone. */
  save({ waitUntil }: MegContext, url: string): void {
    if (!this.#hasNews) return
    this.#hasNews = false
    const store = async (): Promise<void> => {
      await this.load(url)
      const lists = [...Map.groupBy(this.#originals.keys(), (hash) => this.#originals.get(hash))]
      const headers = { 'cache-control': `max-age=${KEPT_SECONDS}` }
      await (await openCache())?.put(new URL(this.#name, url).href, Response.json(lists, { headers }))
    }
    waitUntil(store().catch(() => (this.#hasNews = true)))
  }

  /** Remembers what a replacement stood for. Returns false if the ledger had that entry already. */
  #add(hash: number, original: string): boolean {
    const isNew = !this.#originals.delete(hash)
    this.#originals.set(hash, original)
    if (this.#originals.size > MAX_ENTRIES) this.#originals = new Map([...this.#originals].slice(MAX_ENTRIES / 4))
    return isNew
  }
}

const openCache = (): Promise<Cache> | undefined =>
  typeof caches === 'undefined' ? undefined : caches.open('megway-replace')

/** The nearest words on each side, nearest first. Punctuation, tags and URLs do not count: editors and mounts change them. */
function wordsAround(text: string, start: number, end: number): { before: string[]; after: string[] } {
  const wordsOf = (side: string): string[] => side.replace(TAG_OR_URL, ' ').match(/[\p{L}\p{N}]+/gu) ?? []
  const before = wordsOf(text.slice(Math.max(0, start - WINDOW), start)).reverse()
  const after = wordsOf(text.slice(end, end + WINDOW))
  return {
    before: before.slice(0, WORDS).map((word) => word.slice(-8)),
    after: after.slice(0, WORDS).map((word) => word.slice(0, 8)),
  }
}

/** `post[company_name]`, `1_companyName` and `companyName` are one field. */
const fieldOf = (key: string): string =>
  key
    .replace(/^.*[[.](?=\w)|^_?\d+_/s, '')
    .replace(/[\W_]/g, '')
    .toLowerCase()

/** FNV-1a. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193)
  return hash >>> 0
}
