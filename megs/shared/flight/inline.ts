import { editFlight, type RowEditor } from './rows.ts'

const NEXT = /^(\s*self\.__next_f\.push\()(\[[13],".*"\])(\);?\s*)$/s
// From rsc-html-stream, which React Router, Waku, Parcel and RedwoodSDK use.
const STREAM =
  /^(\s*\(self\.__FLIGHT_DATA\s*\|\|=\s*\[\]\)\.push\()(?:(".*")|Uint8Array\.from\(atob\("([^"]*)"\), ?m ?=> ?m\.codePointAt\(0\)\))(\);?\s*)$/s
const [NEXT_TEXT, NEXT_BASE64] = [1, 3]

/** The attribute of the `<template>` elements that Next.js writes in place of scripts, if it is told to. */
export const FLIGHT_ATTRIBUTE = 'data-next-flight'

/** Text as Next.js writes it inside a script's string. */
export const nextSpelling = (text: string): string =>
  JSON.stringify(text)
    .slice(1, -1)
    .replace(/[&<>\u2028\u2029]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)

/** Text as rsc-html-stream writes it inside a script's string. */
export const streamSpelling = (text: string): string =>
  JSON.stringify(text)
    .slice(1, -1)
    .replace(/<(?=!--)|<\/(?=script)/gi, '$&\\')

/**
 * The flight data that one page carries in its scripts. Show it each script whole, in order. A row may span
 * several, so what one gives up may come out in a later one.
 */
export class InlineFlight {
  readonly #edit: ReturnType<typeof editFlight>

  constructor(edit: RowEditor) {
    this.#edit = editFlight(edit)
  }

  /** The script's new source, to be written as it is, or `undefined` if it carries no flight data. */
  script(source: string): string | undefined {
    const next = NEXT.exec(source)
    if (next) {
      const payload = this.payload(next[2])
      return payload && next[1] + payload + next[3]
    }
    const [, before, literal, base64, after] = STREAM.exec(source) ?? []
    if (!before) return undefined
    // `\!` and `\s` are escapes in a script, but not in JSON.
    const data = literal ? parsed(literal.replace(/(<\/?)\\(?=!--|script)/gi, '$1')) : base64
    const chunk = this.#chunk(data, !literal)
    if (!chunk) return undefined
    if (chunk.data === data) return source
    return chunk.binary
      ? `${before}Uint8Array.from(atob("${chunk.data}"), m => m.codePointAt(0))${after}`
      : `${before}"${streamSpelling(chunk.data)}"${after}`
  }

  /** The same for the value of a `FLIGHT_ATTRIBUTE`. */
  payload(json: string): string | undefined {
    const payload = parsed(json)
    if (!Array.isArray(payload) || (payload[0] !== NEXT_TEXT && payload[0] !== NEXT_BASE64)) return undefined
    const chunk = this.#chunk(payload[1], payload[0] === NEXT_BASE64)
    if (!chunk) return undefined
    return chunk.data === payload[1]
      ? json
      : `[${chunk.binary ? NEXT_BASE64 : NEXT_TEXT},"${nextSpelling(chunk.data)}"]`
  }

  #chunk(data: unknown, binary: boolean): { data: string; binary: boolean } | undefined {
    const bytes = typeof data !== 'string' ? undefined : binary ? fromBase64(data) : new TextEncoder().encode(data)
    if (!bytes) return undefined
    const edited = this.#edit(bytes, false)
    const text = binary ? undefined : strictText(edited)
    return { data: text ?? toBase64(edited), binary: text === undefined }
  }
}

function attempt<T>(work: () => T): T | undefined {
  try {
    return work()
  } catch {
    return undefined
  }
}

const parsed = (json: string): unknown => attempt(() => JSON.parse(json))

const strictText = (bytes: Uint8Array): string | undefined =>
  attempt(() => new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes))

const fromBase64 = (base64: string): Uint8Array | undefined =>
  attempt(() => Uint8Array.from(atob(base64), (char) => char.charCodeAt(0)))

function toBase64(bytes: Uint8Array): string {
  let octets = ''
  for (let at = 0; at < bytes.length; at += 4096) octets += String.fromCharCode(...bytes.subarray(at, at + 4096))
  return btoa(octets)
}
