import { memoized } from '../../../core/memoized.ts'
import { characterReference } from '../../escape/escape.ts'
import type { DescribeEdit } from '../../owner.ts'
import { octetsToText, textToOctets } from '../../stream/octets.ts'
import type { ContentOptions, WholeElement } from '../handlers.ts'
import { decodeReferences } from '../parse/references.ts'
import { isAttributeName, type StartTag } from '../parse/start-tag.ts'
import { Tokenizer } from '../parse/tokenizer.ts'

/** Content as octets. `rawParent` names the `<script>` or `<style>` that it lands in, where references do not work. */
export function contentOctets(content: string, options: ContentOptions | undefined, rawParent?: string): string {
  if (options?.html) return textToOctets(content)
  if (!rawParent) return textToOctets(content.replace(/[&<>]/g, characterReference))
  return textToOctets(content.replace(new RegExp(`<(?=/${rawParent})`, 'gi'), '<\\'))
}

const attributeName = memoized((name) => {
  if (!isAttributeName(name)) throw new TypeError(`${JSON.stringify(name)} is not an attribute name`)
  return name.toLowerCase()
})

/** A change to an attribute, where `null` removes it, and the changes before that. */
interface AttributeChange {
  name: string
  value: string | null
  earlier: AttributeChange | undefined
}

/** Everything that handlers have asked for, in octets. It is replaced, never changed, so undoing is free. */
interface Edits {
  name?: string
  change?: AttributeChange
  before: string
  prepend: string
  inner?: string
  append: string
  after: string
  withoutTags?: boolean
  removed?: boolean
}

const NO_EDITS: Edits = {
  name: undefined,
  change: undefined,
  before: '',
  prepend: '',
  inner: undefined,
  append: '',
  after: '',
  withoutTags: false,
  removed: false,
}

export class ElementNode implements WholeElement {
  edits = NO_EDITS
  /**
   * Which edits take effect. A copy of a formatting element can only be removed, since its original had the rest. A
   * start tag that a browser ignores has only attributes.
   */
  allows: 'all' | 'removal' | 'attributes' = 'all'
  /** The page has no start tag for it, and gets one only if an edit needs it. */
  isImplied = false
  /** What the changes up to `#indexed` come to, so that many attributes cost no more each than few. */
  #index: Map<string, string | null> | undefined
  #indexed: AttributeChange | undefined
  /** Where it starts in the page, and once its end has been followed, its end tag and where that stands. */
  start = 0
  end: { at: number; tag: string } | undefined
  #content = ''
  #textContent: (() => string) | undefined
  readonly #name: string
  readonly #tag: StartTag
  #kind: 'empty' | 'raw' | 'markup'

  constructor(name: string, tag: StartTag, kind: 'empty' | 'raw' | 'markup') {
    this.#name = name
    this.#tag = tag
    this.#kind = kind
  }

  get tagName(): string {
    return this.edits.name ?? this.#name
  }

  set tagName(name: string) {
    if (!/^[a-z][\w:.-]*$/i.test(name)) throw new TypeError(`${JSON.stringify(name)} is not a tag name`)
    this.#edit({ name })
  }

  get attributes(): [string, string][] {
    const changes = this.#changes
    if (!changes) return this.#tag.entries()
    const values = new Map<string, string | null>([...this.#tag.entries(), ...changes])
    return [...values].filter((entry): entry is [string, string] => entry[1] !== null)
  }

  get removed(): boolean {
    return this.edits.removed ?? false
  }

  get innerHTML(): string {
    return octetsToText(this.#content)
  }

  get textContent(): string {
    return this.#kind === 'raw' ? this.innerHTML : (this.#textContent?.() ?? '')
  }

  getAttribute(name: string): string | null {
    return this.#attribute(name.toLowerCase())
  }

  hasAttribute(name: string): boolean {
    return this.getAttribute(name) !== null
  }

  setAttribute(name: string, value: string): this {
    const lower = attributeName(name)
    return this.#attribute(lower) === value ? this : this.#change(lower, String(value))
  }

  removeAttribute(name: string): this {
    return this.hasAttribute(name) ? this.#change(name.toLowerCase(), null) : this
  }

  before(content: string, options?: ContentOptions): this {
    return this.#edit({ before: this.edits.before + contentOctets(content, options) })
  }

  after(content: string, options?: ContentOptions): this {
    return this.#edit({ after: contentOctets(content, options) + this.edits.after })
  }

  prepend(content: string, options?: ContentOptions): this {
    return this.#edit({ prepend: this.#inside(content, options) + this.edits.prepend })
  }

  append(content: string, options?: ContentOptions): this {
    return this.#edit({ append: this.edits.append + this.#inside(content, options) })
  }

  setInnerContent(content: string, options?: ContentOptions): this {
    return this.#edit({ prepend: '', inner: this.#inside(content, options), append: '' })
  }

  replace(content: string, options?: ContentOptions): this {
    return this.remove().before(content, options)
  }

  remove(): this {
    return this.#edit({ removed: true })
  }

  removeAndKeepContent(): this {
    return this.#edit({ withoutTags: true })
  }

  get dropsContent(): boolean {
    return this.allows !== 'attributes' && (this.removed || this.edits.inner !== undefined)
  }

  get isUntouched(): boolean {
    return this.edits === NO_EDITS
  }

  get isCode(): boolean {
    return this.#kind === 'raw'
  }

  /** It has edits that need to know where it ends. */
  get editsEnd(): boolean {
    const { name, append, after, withoutTags } = this.edits
    return this.dropsContent || !!(name || append || after || withoutTags)
  }

  get editsOnlyAttributes(): boolean {
    return !this.editsEnd && !this.edits.before && !this.edits.prepend
  }

  /** Gives it its content in octets, once it has been held to its end. */
  hold(content: string, textContent: () => string): void {
    this.#content = content
    this.#textContent = textContent
  }

  /** All that goes in front of the element's own content. */
  opening(): string {
    const { name, change, before, prepend, inner = '', withoutTags, removed } = this.edits
    if (this.allows === 'attributes')
      return removed && this.#kind === 'empty' ? '' : this.#tag.render(undefined, this.#changes)
    if (this.allows === 'removal') return ''
    if (removed) return before
    const tag = name || change ? this.#tag.render(name, this.#changes) : this.isImplied ? '' : this.#tag.octets
    return before + (withoutTags ? '' : tag) + prepend + inner
  }

  /** `endTag` is empty when the page left it out. */
  closing(endTag: string): string {
    const { name, append, after, withoutTags, removed } = this.edits
    if (this.allows !== 'all') return removed ? '' : endTag
    if (removed) return after
    // An element whose end was implied needs its tag once it is renamed, or something follows it.
    const needsTag = this.#kind !== 'empty' && (name || (after && !endTag))
    return append + (withoutTags ? '' : needsTag ? `</${this.tagName}>` : endTag) + after
  }

  describeSince(old: Edits): DescribeEdit {
    const now = this.edits
    return (page) => {
      const { start, edits: last } = this
      const inside = this.isImplied ? start : start + this.#tag.octets.length
      const { at = inside, tag = '' } = this.end ?? {}
      const [before, after] = [old, now].map((edits) => {
        this.edits = edits
        return this.opening() + (this.dropsContent ? '' : page.slice(inside, at)) + this.closing(tag)
      })
      this.edits = last
      return { start, end: at + tag.length, before, after }
    }
  }

  /** It turns out to take no content, as a form in a table's frame does not. */
  makeEmpty(): void {
    if (this.#kind === 'empty') return
    this.#kind = 'empty'
    this.#edit({ prepend: '', append: '', ...(this.edits.inner ? { inner: '' } : {}) })
  }

  #inside(content: string, options: ContentOptions | undefined): string {
    return this.#kind === 'empty' ? '' : contentOctets(content, options, this.#kind === 'raw' ? this.#name : undefined)
  }

  #attribute(lower: string): string | null {
    const value = this.#changes?.get(lower)
    return value === undefined ? this.#tag.get(lower) : value
  }

  get #changes(): Map<string, string | null> | undefined {
    if (this.#indexed === this.edits.change) return this.#index
    // Some have been undone.
    const kept: [string, string | null][] = []
    for (let change = this.edits.change; change; change = change.earlier) kept.push([change.name, change.value])
    this.#indexed = this.edits.change
    this.#index = new Map(kept.reverse())
    return this.#index
  }

  #change(lower: string, value: string | null): this {
    this.#index = (this.#changes ?? new Map()).set(lower, value)
    this.#indexed = { name: lower, value, earlier: this.edits.change }
    return this.#edit({ change: this.#indexed })
  }

  #edit(edits: Partial<Edits>): this {
    // Spelt out, so that every Edits has one shape. Spreading two objects is several times slower.
    const old = this.edits
    this.edits = {
      name: edits.name ?? old.name,
      change: edits.change ?? old.change,
      before: edits.before ?? old.before,
      prepend: edits.prepend ?? old.prepend,
      inner: edits.inner ?? old.inner,
      append: edits.append ?? old.append,
      after: edits.after ?? old.after,
      withoutTags: edits.withoutTags ?? old.withoutTags,
      removed: edits.removed ?? old.removed,
    }
    return this
  }
}

export function visibleText(octets: string): string {
  const tokens = new Tokenizer()
  let text = ''
  tokens.feed(octets, true)
  for (let token = tokens.next(); token; token = tokens.next()) {
    if (token === 'start' && tokens.tag.content !== 'markup' && !tokens.selfClosing) tokens.rawTag = tokens.tag
    if (token !== 'text' || tokens.rawTag?.content === 'raw') continue
    text += decodeReferences(octetsToText(octets.slice(tokens.start, tokens.end)))
  }
  return text
}
