// HTMLRewriter pays for each call of a handler, so it is at its best with rules that match little. Most rules do.

export interface HtmlRule {
  select: string
  set?: Record<string, string>
  unset?: string[]
  prepend?: string
  append?: string
  after?: string
  text?: string
  remove?: true
}

export interface RuleSet {
  name: string
  matches: 'few' | 'many'
  rules: HtmlRule[]
}

const REMOVAL: HtmlRule = { select: 'footer', remove: true }
const DESCENDANT: HtmlRule = { select: 'nav a', set: { 'data-track': 'menu' } }
const TITLE: HtmlRule = { select: 'title', text: 'Another title' }

export const EVERY_LINK: HtmlRule[] = [
  { select: 'a[href]', set: { rel: 'noopener' } },
  { select: 'img', set: { loading: 'lazy' } },
  { select: 'head', append: '<script src="/a.js"></script>' },
  { select: '.advert', remove: true },
  { select: 'h2', prepend: '§ ' },
]

export const RULE_SETS: RuleSet[] = [
  { name: 'a removal', matches: 'few', rules: [REMOVAL] },
  { name: 'a descendant selector', matches: 'few', rules: [DESCENDANT] },
  { name: 'the title', matches: 'few', rules: [TITLE] },
  {
    name: 'five on the frame',
    matches: 'few',
    rules: [REMOVAL, DESCENDANT, TITLE, { select: 'h1', prepend: 'New: ' }, { select: '.cookie-banner', remove: true }],
  },
  {
    name: 'five on the head',
    matches: 'few',
    rules: [
      TITLE,
      { select: 'html', set: { 'data-theme': 'dark' } },
      { select: 'meta[name=description]', set: { content: 'Another description' } },
      { select: 'link[rel=canonical]', remove: true },
      { select: 'head', append: '<link rel="stylesheet" href="/a.css">' },
    ],
  },
  {
    name: 'five on the content',
    matches: 'few',
    rules: [
      { select: 'header', after: '<p>Free delivery</p>' },
      { select: 'form', set: { autocomplete: 'off' } },
      { select: '#newsletter', remove: true },
      { select: 'h1', append: '!' },
      { select: 'body', append: '<script src="/a.js"></script>' },
    ],
  },
  { name: 'every link and image', matches: 'many', rules: EVERY_LINK },
  {
    name: 'five that set attributes',
    matches: 'many',
    rules: [
      { select: 'head', set: { 'data-edited': 'yes' } },
      { select: 'img', set: { loading: 'lazy' } },
      { select: 'a[href^="https:"]', set: { rel: 'noopener' } },
      { select: 'table', set: { role: 'grid' } },
      { select: 'script[src]', set: { crossorigin: 'anonymous' } },
    ],
  },
  {
    name: 'five that insert and unset',
    matches: 'many',
    rules: [
      { select: 'a', unset: ['target'] },
      { select: 'li', prepend: '• ' },
      { select: 'img', after: '<wbr>' },
      { select: 'h3', append: ' ¶' },
      { select: 'input', set: { spellcheck: 'false' } },
    ],
  },
]

export const asRules = (rules: HtmlRule[]): object[] => rules.map((rule) => ({ use: 'html', ...rule }))

/** The arguments of the call of HTMLRewriter's `on` that does the same. */
export function asHandler({ select, set = {}, unset = [], text, remove, ...markup }: HtmlRule): string {
  const quoted = JSON.stringify
  const calls = [
    ...Object.entries(set).map(([name, value]) => `setAttribute(${quoted(name)}, ${quoted(value)})`),
    ...unset.map((name) => `removeAttribute(${quoted(name)})`),
    ...Object.entries(markup).map(([place, html]) => `${place}(${quoted(html)}, { html: true })`),
    ...(text === undefined ? [] : [`setInnerContent(${quoted(text)})`]),
    ...(remove ? ['remove()'] : []),
  ]
  return `${quoted(select)}, { element(e) { e.${calls.join('.')} } }`
}
