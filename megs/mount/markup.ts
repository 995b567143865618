import { decodeReferences } from 'megway'
import type { LinkAttributes, Page, Tag } from './attributes.ts'
import { mapCss } from './css.ts'
import type { Links } from './links.ts'
import { scan, type TextTransform } from './scan.ts'

// For what the engine's HTML pass cannot read: XML, and HTML inside an attribute or a feed.

// A comment, a CDATA section, a tag, or text.
const XML_TOKENS = /<!--.*?(?:-->|$)|<!\[CDATA\[.*?(?:\]\]>|$)|<[^>"']*(?:(?:"[^"]*"?|'[^']*'?)[^>"']*)*>?|[^<]+/gs
// The content of a script or a style, a comment, a tag, or text.
const HTML_TOKENS =
  /(?<=<(script|style)(?:\s[^<>]*)?>)(?!<\/\1).+?(?=<\/\1|$)|<!--.*?(?:-->|$)|<\/?[a-z][^>=]*(?:=\s*(?:"[^"]*"|'[^']*')?[^>=]*)*>?|.[^<]*/gis
const ATTRIBUTE = /(?<!\s)(\s+)([^\s=/>]+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+)))?/g

/** Other XML is somebody's data, and is left alone. */
const KNOWN_ROOT = /^(?:urlset|sitemapindex|rss|feed|entry|rdf|svg|html|opensearchdescription)$/
/** An Atom `id` is a name: changing it would show every entry as new. */
const HOLDS_LINK = /^(?:loc|\w+_loc|link|url|uri|guid|comments|commentrss|icon|logo|image|searchform|new-feed-url)$/
const HOLDS_HTML = /^(?:description|encoded|content|summary)$/
const XML_LINK_ATTRIBUTES = ['url', 'uri', 'template', 'rdf:about', 'rdf:resource']
const MAX_NESTING = 4

const escapeText = (text: string): string =>
  text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;')

export function pageFor(links: Links, attributes: LinkAttributes): Page {
  let nesting = 0
  return {
    links,
    mapNested(html, page) {
      if (nesting === MAX_NESTING) return html
      nesting++
      const mapped = mapHtml(html, page, attributes)
      nesting--
      return mapped
    },
  }
}

function mapHtml(html: string, page: Page, attributes: LinkAttributes): string {
  return html.replace(HTML_TOKENS, (token, rawParent?: string) => {
    if (rawParent) return rawParent.toLowerCase() === 'style' ? mapCss(token, page.links) : token
    if (!/^<[a-z]/i.test(token)) return token
    const tag = new WrittenTag(token)
    tag.map(attributes, page)
    return String(tag)
  })
}

/** Maps sitemaps, feeds, SVG and XHTML as they stream. */
export function xmlMapper(links: Links, attributes: LinkAttributes): TextTransform {
  const page: Page = { ...pageFor(links, attributes), isXml: true }
  /** The links to go back to as each element with an `xml:base` ends. */
  const outerBases: { depth: number; links: Links }[] = []
  let depth = 0
  let isKnown: boolean | undefined
  /** Maps the text of the element that has just started. */
  let mapText: ((text: string) => string) | undefined

  function start(token: string): string {
    const tag = new WrittenTag(token)
    isKnown ??= KNOWN_ROOT.test(tag.tagName)
    if (!isKnown) return token
    depth++
    const base = tag.getAttribute('xml:base')
    if (base !== null) {
      tag.setAttribute('xml:base', page.links.map(base))
      outerBases.push({ depth, links: page.links })
      page.links = page.links.rebased(base)
    }
    for (const name of XML_LINK_ATTRIBUTES) {
      const link = tag.getAttribute(name)
      if (link) tag.setAttribute(name, page.links.map(link))
    }
    tag.map(attributes, page)
    mapText = textMapperFor(tag, page)
    if (token.endsWith('/>')) end()
    return String(tag)
  }

  function end(): void {
    if (outerBases.at(-1)?.depth === depth) page.links = outerBases.pop()?.links as Links
    depth--
    mapText = undefined
  }

  function edit(token: string): string {
    if (token[0] !== '<') {
      if (!mapText) return token
      const text = decodeReferences(token, 'attribute')
      const mapped = mapText(text)
      return mapped === text ? token : escapeText(mapped)
    }
    if (token.startsWith('<![CDATA[') && token.endsWith(']]>')) {
      return mapText ? `<![CDATA[${mapText(token.slice('<![CDATA['.length, -']]>'.length))}]]>` : token
    }
    if (token.startsWith('<?xml-stylesheet')) {
      const instruction = new WrittenTag(token)
      instruction.map(attributes, page)
      return String(instruction)
    }
    if (token[1] === '/') end()
    return /^<[^/!?]/.test(token) ? start(token) : token
  }

  return scan({ tokens: XML_TOKENS, maxLength: 512 * 1024, reopen, edit })
}

function textMapperFor(tag: Tag, page: Page): ((text: string) => string) | undefined {
  const name = tag.tagName
  if (name === 'style') return (css) => mapCss(css, page.links)
  if (HOLDS_HTML.test(name)) return (html) => page.mapNested(html, { ...page, hasBase: false, isXml: false })
  if (!HOLDS_LINK.test(name) || tag.getAttribute('ispermalink') === 'false') return undefined
  return (text) => text.replace(/\S+/, (link) => page.links.map(link))
}

function reopen(beginning: string): string {
  if (beginning[0] !== '<') return ' '
  const opening = /^<!(?:--|\[CDATA\[)/.exec(beginning)?.[0]
  return opening ? `${opening} ` : `<x ${/["']/.exec(beginning.replace(/"[^"]*"|'[^']*'|(["']).*/gs, '$1'))?.[0] ?? ''}`
}

/** A start tag that keeps its spelling, except where it is changed. Only attributes that it has can be set. */
class WrittenTag implements Tag {
  /** In lower case, without a namespace prefix. */
  readonly tagName: string
  readonly #attributes: [name: string, value: string][] = []
  readonly #written: string
  readonly #changes = new Map<string, string | null>()

  constructor(written: string) {
    this.#written = written
    this.tagName = (/^<(?:[^\s/>:]*:)?([^\s/>]*)/.exec(written)?.[1] ?? '').toLowerCase()
    for (const [, , name, double, single, bare] of written.matchAll(ATTRIBUTE)) {
      this.#attributes.push([name.toLowerCase(), decodeReferences(double ?? single ?? bare ?? '', 'attribute')])
    }
  }

  getAttribute(name: string): string | null {
    return this.#attributes.find(([known]) => known === name)?.[1] ?? null
  }

  setAttribute(name: string, value: string): void {
    if (value !== this.getAttribute(name)) this.#changes.set(name, value)
  }

  map(links: LinkAttributes, page: Page): void {
    for (const [name, value] of this.#attributes) {
      const edited = links.edit(value, name, this, page)
      if (edited !== value) this.#changes.set(name, edited)
    }
  }

  toString(): string {
    if (!this.#changes.size) return this.#written
    return this.#written.replace(ATTRIBUTE, (all, space: string, name: string) => {
      const value = this.#changes.get(name.toLowerCase())
      if (value === undefined) return all
      return value === null ? '' : `${space}${name}="${escapeText(value).replaceAll('"', '&quot;')}"`
    })
  }
}
