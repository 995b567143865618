/** One rule, ready for the browser. */
export interface ScreenRule {
  /** Each regular expression with the pieces of its replacement, in which `$1` is a group. At one place the first wins. */
  pairs: [pattern: string, replacement: string[]][]
  /** The patterns are the user's own, and not made from literal text. */
  regex: boolean
  ignoreCase: boolean
}

/** What the server writes into a page along with the browser part. */
export interface Settings {
  rules: ScreenRule[]
  /** The attributes that a reader sees or hears on any element. */
  attributes: string[]
  /** A selector for the form fields and editors, whose text stays. */
  editors: string
}

/** Tags that describe a page to search engines and link previews. Others may hold an application's settings. */
export const DESCRIBING_META = `meta:is(${[
  ...['description', 'keywords', 'author', 'application-name', 'apple-mobile-web-app-title'].map(
    (name) => `[name=${name} i]`,
  ),
  ...['name', 'property'].flatMap((key) =>
    ['title', 'description', 'site_name', 'alt'].map((end) => `[${key}$=":${end}" i]`),
  ),
  ...['name', 'headline', 'description'].map((name) => `[itemprop=${name}]`),
].join()})`

/** On a meta tag that the server has changed, this holds the origin's `content` until the browser part takes it. */
export const ORIGINAL_CONTENT = 'data-megway-content'

/** The server puts this element in each declarative shadow root, since no script can find a closed one from outside. */
export const ROOT_FINDER = 'megway-root'
