import type { DescribeEdit } from '../../owner.ts'
import { octetsToText, textToOctets } from '../../stream/octets.ts'
import type { ContentOptions, HtmlText } from '../handlers.ts'
import { decodeReferences, REFERENCE } from '../parse/references.ts'
import { contentOctets } from './element.ts'

type Kind = 'text' | 'code' | 'raw' | 'comment'

/** A text node or a comment. `code` is text with references that no reader sees, as in SVG's `<style>`. */
export class TextNode implements HtmlText {
  /** In octets, with the number of edits that `splice` has made. It is replaced, never changed, so undoing is free. */
  edits: { before: string; own: string; after: string; spliced: number }
  readonly parent: string
  readonly #kind: Kind
  /** In the page. */
  readonly #start: number
  readonly #end: number

  constructor(octets: string, parent: string, kind: Kind, start: number) {
    this.#start = start
    this.#end = start + octets.length
    this.edits = { before: '', own: octets, after: '', spliced: 0 }
    this.parent = parent
    this.#kind = kind
  }

  get visible(): boolean {
    return this.#kind === 'text'
  }

  get text(): string {
    const written = octetsToText(this.edits.own)
    if (this.#kind === 'comment') return written.replace(/^<!--|--!?>$/g, '')
    return this.#kind === 'raw' ? written : decodeReferences(written)
  }

  before(content: string, options?: ContentOptions): this {
    this.edits = { ...this.edits, before: this.edits.before + this.#octets(content, options) }
    return this
  }

  after(content: string, options?: ContentOptions): this {
    this.edits = { ...this.edits, after: this.#octets(content, options) + this.edits.after }
    return this
  }

  replace(content: string, options?: ContentOptions): this {
    // Markup goes beside the node, so that a later handler cannot take it for text.
    if (options?.html) return this.remove().before(content, options)
    this.edits = { ...this.edits, own: this.#octets(content, options) }
    return this
  }

  remove(): this {
    return this.replace('')
  }

  splice(edits: Iterable<{ start: number; end: number; text: string }>): this {
    let written: string | undefined
    let toWritten = (offset: number): number => offset
    let own = ''
    let copied = 0
    let { spliced } = this.edits
    for (const { start, end, text } of edits) {
      spliced++
      if (written === undefined) {
        written = octetsToText(this.edits.own)
        if (this.#kind === 'comment') toWritten = (offset) => offset + 4
        else if (this.#kind !== 'raw') toWritten = offsetsThroughReferences(written)
      }
      const kept = written.slice(copied, toWritten(start))
      // A stray "<" was text because of what followed it, which is about to change.
      own += textToOctets(this.#kind === 'raw' ? kept : kept.replace(/<$/, '&lt;')) + this.#octets(text)
      copied = toWritten(end)
    }
    if (written !== undefined) this.edits = { ...this.edits, own: own + textToOctets(written.slice(copied)), spliced }
    return this
  }

  changesSince(old: TextNode['edits']): number {
    const { before, own, after, spliced } = this.edits
    if (own === old.own && before === old.before && after === old.after) return 0
    return spliced - old.spliced || 1
  }

  toOctets({ before, own, after } = this.edits): string {
    return before + own + after
  }

  describeSince(old: TextNode['edits']): DescribeEdit {
    const edit = { start: this.#start, end: this.#end, before: this.toOctets(old), after: this.toOctets() }
    return () => edit
  }

  #octets(content: string, options?: ContentOptions): string {
    return contentOctets(content, options, this.#kind === 'raw' ? this.parent : undefined)
  }
}

/** Maps rising offsets in the decoded text to offsets in `written`. */
function offsetsThroughReferences(written: string): (offset: number) => number {
  const references = written.matchAll(REFERENCE)
  let next = references.next().value
  let shift = 0
  return (offset) => {
    for (; next && next.index - shift < offset; next = references.next().value) {
      shift += next[0].length - decodeReferences(next[0]).length
    }
    return offset + shift
  }
}
