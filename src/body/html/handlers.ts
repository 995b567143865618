/** Inserted content is text, escaped for where it lands, unless `html` is set. */
export interface ContentOptions {
  html?: boolean
}

/** The methods are HTMLRewriter's. Values are plain text both ways: references are decoded, and escaped once. */
export interface HtmlElement {
  tagName: string
  readonly attributes: [name: string, value: string][]
  readonly removed: boolean
  getAttribute(name: string): string | null
  hasAttribute(name: string): boolean
  setAttribute(name: string, value: string): this
  removeAttribute(name: string): this
  before(content: string, options?: ContentOptions): this
  after(content: string, options?: ContentOptions): this
  prepend(content: string, options?: ContentOptions): this
  append(content: string, options?: ContentOptions): this
  setInnerContent(content: string, options?: ContentOptions): this
  replace(content: string, options?: ContentOptions): this
  remove(): this
  removeAndKeepContent(): this
}

/** An element that has ended, with the edits made inside it so far. */
export interface WholeElement extends HtmlElement {
  readonly innerHTML: string
  /** The text that a reader sees: no tags, comments, scripts or styles. */
  readonly textContent: string
}

/** A whole text node or comment. */
export interface HtmlText {
  /** With character references decoded, where they apply. */
  readonly text: string
  /** The name of the element that holds it, or `''`. */
  readonly parent: string
  /** False for comments, and inside `<script>`, `<style>` and the like. */
  readonly visible: boolean
  before(content: string, options?: ContentOptions): this
  after(content: string, options?: ContentOptions): this
  replace(content: string, options?: ContentOptions): this
  /** Replaces parts of `text`, given in order, and leaves the rest as it was written. */
  splice(edits: Iterable<{ start: number; end: number; text: string }>): this
  remove(): this
}

export interface HtmlHandlers {
  /** At the start tag. It may be async. Like `content`, it may return `false` to keep the element out of the rule's count. */
  element?(element: HtmlElement): unknown
  /** At the element's end. The element is held until then, while the rest of the page streams. */
  content?(element: WholeElement): unknown
  /** For each text node inside, at any depth. It may be async. */
  text?(text: HtmlText): unknown
  comments?(comment: HtmlText): unknown
}

export type TagWithAttributes = Pick<HtmlElement, 'tagName' | 'getAttribute'>

/** Returns the attribute's new value, the same one to leave it as it was written, or `null` to remove it. */
export type AttributeEdit = (value: string, name: string, element: TagWithAttributes) => string | null

export const LANDMARKS = ['head-start', 'head-end', 'body-start', 'body-end'] as const
export type Landmark = (typeof LANDMARKS)[number]
