import { type Body, type RequestEvent, TextSearch } from 'megway'
import type { MediaType } from 'megway/core'
import { joined, type TextTransform } from '../../shared/flight/rows.ts'
import { applyEdits, type Edit } from '../text/edits.ts'
import { type Clues, cluesTo } from '../text/phrases.ts'
import { isJson, jsonEditor } from './json.ts'
import type { Ledger } from './ledger.ts'
import { MAX_NESTING, MAX_STRING } from './literal.ts'
import { escapeHtml } from './prose.ts'

/** A body that says that it is longer is an upload, and goes by unread. */
const MAX_BODY = 4 * 1024 * 1024

/** Puts the old text back where a request returns data that the rule changed. */
export class Undo {
  readonly #ledger: Ledger
  readonly #search: TextSearch
  readonly #clues: Clues

  constructor(replacements: string[], ledger: Ledger) {
    const spellings = [...new Set(replacements.flatMap((text) => [text, escapeHtml(text)]))]
    this.#ledger = ledger
    this.#search = new TextSearch(spellings)
    this.#clues = cluesTo(spellings, {})
  }

  async handle({ request, body, peek }: RequestEvent): Promise<void> {
    const url = new URL(request.url)
    let loading: Promise<void> | undefined
    // If the cache fails, what this isolate knows has to do.
    const load = (): Promise<void> => (loading ??= this.#ledger.load(url.href).catch(() => {}))

    if (!this.#search.matches(decoded(url.pathname + url.search.replaceAll('+', ' '))).next().done) {
      await load()
      url.pathname = url.pathname.replace(/[^/]+/g, (segment) => this.#encoded(segment, ''))
      url.search = this.#form()(url.search.slice(1), true)
      if (url.href !== request.url) request.url = url.href
    }

    const type = request.contentType
    const isPlain = !peek('request.content-encoding') && /^(?:utf-?8)?$/i.test(type?.charset ?? '')
    if (type && isPlain && !(Number(peek('request.content-length')) > MAX_BODY)) this.#body(body, type, load)
  }

  #body(body: Body, type: MediaType, load: () => Promise<void>): void {
    const isForm = type.essence === 'application/x-www-form-urlencoded'
    const isMultipart = type.essence === 'multipart/form-data' && type.parameters.has('boundary')
    // Server actions and beacons send JSON as plain text.
    if (!isForm && !isMultipart && !type.isJson && type.essence !== 'text/plain') return
    let tail = ''
    body.bytes(async (chunk) => {
      const text = tail + new TextDecoder().decode(chunk)
      tail = text.slice(-256)
      if (this.#hasClue(text)) await load()
      return chunk
    })
    if (!isMultipart) body.text(isForm ? this.#form() : this.#json())
    else body.parts((part) => part.filename === undefined && part.edit(this.#part(part.name ?? '')))
  }

  #json(nesting = 0): TextTransform {
    return jsonEditor((text, { key }) => this.#string(text, key, nesting), this.#clues)
  }

  #string(text: string, key: string, nesting = 0): Edit[] {
    if (/passw/i.test(key)) return []
    if (nesting < MAX_NESTING && isJson(text)) {
      const undone = this.#json(nesting + 1)(text, true)
      return undone === text ? [] : [{ start: 0, end: text.length, text: undone }]
    }
    return [...this.#search.matches(text)].flatMap(({ start, end }): Edit[] => {
      const original = this.#ledger.originalOf(text, start, end, key)
      return original ? [{ start, end, text: original }] : []
    })
  }

  #hasClue(text: string): boolean {
    return this.#clues(text, 0) < text.length
  }

  #value(text: string, key: string): string {
    return this.#hasClue(text) ? applyEdits(text, this.#string(text, key)) : text
  }

  #encoded(written: string, key: string): string {
    const text = decoded(written)
    const undone = this.#value(text, key)
    return undone === text ? written : encodeURIComponent(undone.toWellFormed())
  }

  #form(): TextTransform {
    let held = ''
    const field = (written: string, key: string, value: string): string => {
      const spaced = value.replaceAll('+', '%20')
      const undone = this.#encoded(spaced, decoded(key))
      return undone === spaced ? written : `${key}=${undone}`
    }
    return (chunk, last) => {
      const isDue = last || chunk.includes('&')
      held += chunk
      if (!isDue && held.length <= MAX_BODY) return ''
      const fields = held.slice(0, last || !isDue ? undefined : held.lastIndexOf('&'))
      held = held.slice(fields.length)
      return fields.replace(/(?<=^|&)([^&=]*)=([^&]*)/g, field)
    }
  }

  #part(key: string): (chunk: Uint8Array, last: boolean) => Uint8Array {
    let held: Uint8Array[] = []
    let length = 0
    return (chunk, last) => {
      held.push(Uint8Array.from(chunk))
      length += chunk.length
      if (!last && length <= MAX_STRING) return chunk.subarray(0, 0)
      const bytes = joined(held)
      held = []
      const text = length <= MAX_STRING ? new TextDecoder('utf-8', { fatal: false, ignoreBOM: true }).decode(bytes) : ''
      const undone = this.#value(text, key)
      return undone === text ? bytes : new TextEncoder().encode(undone)
    }
  }
}

function decoded(written: string): string {
  try {
    return decodeURIComponent(written)
  } catch {
    return written
  }
}
