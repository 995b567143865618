import { LimitError } from '../../core/limits.ts'
import { decodeReferences } from '../html/parse/references.ts'
import { StartTag } from '../html/parse/start-tag.ts'
import { Tokenizer } from '../html/parse/tokenizer.ts'
import type { EscapingContext, Untrusted } from './context.ts'
import { characterReference, escapeHtml } from './escape.ts'
import { type AttributePlace, placeOfAttribute } from './places.ts'

/** A longer tag is kept only in outline. */
const MAX_UNFINISHED = 64 * 1024
const KEPT_OF_VALUE = 2048
/** Each value in a tag or a comment has that read again from its start: this much in any page, and for each character. */
const [FREE_REREADING, REREADING_PER_CHARACTER] = [8 * 1024 * 1024, 32]
const TAG_NAME = /^[^\t\n\f\r />]*(?:\/[a-z][^\t\n\f\r />]*)?/i
const ATTRIBUTE =
  /[\t\n\f\r /]*([^\t\n\f\r />][^\t\n\f\r />=]*)(?:[\t\n\f\r ]*=[\t\n\f\r ]*(?:"([^"]*)(")?|'([^']*)(')?|([^\t\n\f\r >]*)))?/gy

/** Gives the context for a language inside the page, which may be HTML again. */
type ContextFor = (place: AttributePlace) => EscapingContext

/** Follows a page with the same tokenizer that edits it. `isXml` is for SVG and XHTML documents. */
export class HtmlContext implements EscapingContext {
  readonly #tokens = new Tokenizer()
  readonly #contextFor: ContextFor
  #unscanned = ''
  /** How much of `#unscanned` the code's context has already been shown. */
  #shown = 0
  #lostTrack = false
  #rereadingLeft = FREE_REREADING
  /** How many svg and math elements are open. */
  #foreign: number
  /** The open script or style, and the context in its language. */
  #code: { element: string; context: EscapingContext } | undefined

  /** `within` names an element whose content is being written. */
  constructor(contextFor: ContextFor, within: string, isXml: boolean) {
    this.#contextFor = contextFor
    this.#foreign = isXml ? Infinity : 0
    if (within) this.pass(`<${within}>`)
  }

  pass(written: string): void {
    this.#unscanned += written
    this.#rereadingLeft += written.length * REREADING_PER_CHARACTER
    if (this.#unscanned.length > MAX_UNFINISHED * 2) this.#scan()
  }

  escape(value: Untrusted, following: string): string {
    this.#scan()
    const open = this.#unscanned
    if (this.#lostTrack) throw new LimitError('a srcdoc or a name that a value lands in', MAX_UNFINISHED)
    this.#rereadingLeft -= open.length
    if (this.#rereadingLeft < 0)
      throw new LimitError('values in long tags, times the length of those', FREE_REREADING, 'characters')
    // Where a name could start, any text at all would name an element or an attribute.
    if (!this.#code && /^<[/!?]?-?$/.test(open)) return ''
    if (this.#code && !/^<\/[a-z]+[\t\n\f\r /]/i.test(open)) return this.#code.context.escape(value, following)
    if (open.startsWith('<!--')) return value.text.replace(/[^\w .\x80-\uffff]/g, characterReference)
    return /^<\/?[a-z]/i.test(open) ? inTag(open, value, following, this.#contextFor) : escapeHtml(value.text)
  }

  #scan(): void {
    const tokens = this.#tokens
    const input = this.#unscanned
    tokens.feed(input, false)
    for (;;) {
      tokens.inForeign = this.#foreign > 0
      const token = tokens.next()
      if (!token) break
      this.#lostTrack = false
      if (token === 'start' || token === 'end') this.#tag(token === 'start')
      else this.#code?.context.pass(input.slice(Math.max(tokens.start, this.#shown), tokens.end))
    }
    this.#code?.context.pass(input.slice(Math.max(tokens.end, this.#shown)))
    this.#unscanned = input.slice(tokens.end)
    if (this.#unscanned.length > MAX_UNFINISHED) {
      const outline = this.#code ? undefined : outlineOf(this.#unscanned)
      this.#unscanned = outline ?? tokens.resumption
      this.#lostTrack = !this.#code && !outline && /^<\/?[a-z]/i.test(tokens.resumption)
    }
    this.#shown = this.#unscanned.length
  }

  #tag(isStart: boolean): void {
    const tokens = this.#tokens
    const { name, content } = tokens.tag
    const isForeign = name === 'svg' || name === 'math'
    if (!isStart) {
      if (isForeign && this.#foreign) this.#foreign--
      if (name === this.#code?.element) this.#code = undefined
      return
    }
    if ((isForeign || this.#foreign) && tokens.selfClosing) return
    if (isForeign) this.#foreign++
    if (content !== 'markup' && !this.#foreign) tokens.rawTag = tokens.tag
    if (name !== 'script' && name !== 'style') return
    const type = new StartTag(tokens.input.slice(tokens.start, tokens.end), name.length).get('type') ?? ''
    const place = name === 'style' ? 'css' : /html|template/i.test(type) ? 'html' : 'script'
    this.#code = { element: name, context: this.#contextFor(place) }
  }
}

/** A short tag after which a value is escaped as it would be after `open`: its name, and its last attribute's two ends. */
function outlineOf(open: string): string | undefined {
  const name = /^<\/?[a-z]/i.test(open) && TAG_NAME.exec(open)?.[0]
  const last = name && [...open.slice(name.length).matchAll(ATTRIBUTE)].at(-1)
  if (!last) return undefined
  const rest = open.slice(name.length + last.index)
  if (rest.length <= KEPT_OF_VALUE * 2) return name.length < KEPT_OF_VALUE ? `${name} ${rest}` : undefined
  if (Math.max(name.length, last[1].length) > KEPT_OF_VALUE / 2 || placeOfAttribute(last[1]) === 'html')
    return undefined
  // Cutting white space around the `=` could lose the quote that opens the value.
  if (!/^[^=]*=\s*\S/.test(rest.slice(0, KEPT_OF_VALUE)) || last[0].length < rest.length - KEPT_OF_VALUE)
    return undefined
  const query = /[?#]/.test(rest.slice(KEPT_OF_VALUE, -KEPT_OF_VALUE)) ? '?' : ''
  return `${name} ${rest.slice(0, KEPT_OF_VALUE)}${query}${rest.slice(-KEPT_OF_VALUE)}`
}

/** `open` is a tag that has not ended. */
function inTag(open: string, value: Untrusted, following: string, contextFor: ContextFor): string {
  const attributes = open.replace(TAG_NAME, '')
  const last = [...attributes.matchAll(ATTRIBUTE)].at(-1)
  if (!last || last.index + last[0].length < attributes.length) return ''
  const [, name, double, closedDouble, single, closedSingle, bare] = last
  const before = double ?? single ?? bare
  if (before === undefined || closedDouble || closedSingle) return ''
  const context = contextFor(placeOfAttribute(name))
  context.pass(decodeReferences(before, 'attribute'))
  const inner = context.escape(value, following)
  if (bare === undefined) return escapeHtml(inner)
  return inner.replace(/[^\w./-]/gu, characterReference) || (bare ? '' : '""')
}
