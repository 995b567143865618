import { bytesToOctets } from '../../body/stream/octets.ts'
import type { Onlooker } from '../../body/stream/tap.ts'
import { Reservation, type Transfer } from '../../body/stream/transfer.ts'

/** A policy in a meta tag counts only in the head, and is looked for this far. */
const HEAD_WINDOW = 256 * 1024
const SLICE = 16 * 1024
const HASH = /sha(?:256|384|512)-/i
const META_OR_BODY = /<(?:meta\s(?=[^<>]*content-security-policy)[^<>]*>|body[\s>])/gi
const UNFINISHED_META = /<(?:m(?:e(?:t(?:a(?:\s[^>]*)?)?)?)?)?$/iy

/** Keeps a page as the origin sent it, if its Content-Security-Policy may need to be brought into line with the edits. */
export class PageBeforeEdits implements Onlooker {
  /** `header`: all of the page is kept. `meta`: it is kept from that tag on. */
  policy: 'header' | 'meta' | undefined
  /** In octets. */
  text = ''
  /** The meta tag's policy has hashes. If not, it has 'strict-dynamic'. */
  hasHashes: boolean
  #searchable = HEAD_WINDOW
  readonly #reservation: Reservation

  constructor(headerPolicies: string, transfer: Transfer) {
    this.hasHashes = HASH.test(headerPolicies)
    if (this.hasHashes) this.policy = 'header'
    this.#reservation = new Reservation(transfer)
  }

  /** The input ends inside what may be such a meta tag. */
  get undecided(): boolean {
    return !this.policy && this.text !== ''
  }

  get open(): boolean {
    return this.policy !== undefined || this.#searchable > 0
  }

  offer(chunk: Uint8Array): void {
    let at = 0
    for (; at < chunk.length && !this.policy && this.#searchable > 0; at += SLICE)
      this.#search(chunk.subarray(at, at + SLICE))
    if (!this.policy) return
    this.text += bytesToOctets(chunk.subarray(at))
    if (!this.#reservation.tryResize(this.text.length)) this.release()
  }

  release(): void {
    this.policy = undefined
    this.text = ''
    this.#searchable = 0
    this.#reservation.resize(0)
  }

  #search(slice: Uint8Array): void {
    const text = this.text + bytesToOctets(slice)
    this.#searchable -= slice.length
    META_OR_BODY.lastIndex = 0
    for (let found = META_OR_BODY.exec(text); found; found = META_OR_BODY.exec(text)) {
      const { 0: tag, index } = found
      if (tag.length === '<body>'.length) this.#searchable = 0
      if (this.#searchable <= 0) break
      this.hasHashes = HASH.test(tag)
      if (!this.hasHashes && !/strict-dynamic/i.test(tag)) continue
      this.policy = 'meta'
      this.text = text.slice(index)
      return
    }
    UNFINISHED_META.lastIndex = Math.max(0, text.lastIndexOf('<'))
    this.text = (this.#searchable > 0 && UNFINISHED_META.exec(text)?.[0]) || ''
  }
}
