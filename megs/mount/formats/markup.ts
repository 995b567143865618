import type { TextTransform } from '../scan.ts'
import type { Links } from '../urls/links.ts'
import type { LinkAttributes, Page, Tag } from './attributes.ts'
import { mapCss } from './css.ts'
import { WrittenTag } from './written-tag.ts'
import { scanXml } from './xml-scanner.ts'

// For what the engine's HTML pass cannot read: XML, and HTML inside an attribute or a feed.

// The content of a script or a style, a comment, a tag, or text.
const HTML_TOKENS =
  /(?<=<(script|style)(?:\s[^<>]*)?>)(?!<\/\1).+?(?=<\/\1|$)|<!--.*?(?:-->|$)|<\/?[a-z][^>=]*(?:=\s*(?:"[^"]*"|'[^']*')?[^>=]*)*>?|.[^<]*/gis

const KNOWN_ROOT = /^(?:urlset|sitemapindex|rss|feed|entry|rdf|svg|html|opensearchdescription)$/
/** An Atom `id` is a name: changing it would show every entry as new. */
const HOLDS_LINK = /^(?:loc|\w+_loc|link|url|uri|guid|comments|commentrss|icon|logo|image|searchform|new-feed-url)$/
const HOLDS_HTML = /^(?:description|encoded|content|summary)$/
const XML_LINK_ATTRIBUTES = ['url', 'uri', 'template', 'rdf:about', 'rdf:resource']
const MAX_NESTING = 4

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
    mapAttributes(tag, attributes, page)
    return String(tag)
  })
}

function mapAttributes(tag: WrittenTag, attributes: LinkAttributes, page: Page): void {
  for (const name of tag.attributes.keys()) tag.edit(name, (value) => attributes.edit(value, name, tag, page))
}

/** Maps sitemaps, feeds, SVG and XHTML as they stream. */
export function xmlMapper(links: Links, attributes: LinkAttributes): TextTransform {
  const page: Page = { ...pageFor(links, attributes), isXml: true }
  /** The links to go back to as each element with an `xml:base` ends. */
  const outerBases: { depth: number; links: Links }[] = []
  let depth = 0
  return scanXml({
    knows: (root) => KNOWN_ROOT.test(root.tagName),
    start(tag) {
      depth++
      const base = tag.getAttribute('xml:base')
      if (base !== null) {
        tag.edit('xml:base', (link) => page.links.map(link))
        outerBases.push({ depth, links: page.links })
        page.links = page.links.rebased(base)
      }
      for (const name of XML_LINK_ATTRIBUTES) tag.edit(name, (link) => page.links.map(link))
      mapAttributes(tag, attributes, page)
      return textMapperFor(tag, page)
    },
    end() {
      if (outerBases.at(-1)?.depth === depth) page.links = outerBases.pop()?.links as Links
      depth--
    },
    stylesheet: (instruction) => mapAttributes(instruction, attributes, page),
  })
}

function textMapperFor(tag: Tag, page: Page): ((text: string) => string) | undefined {
  const name = tag.tagName
  if (name === 'style') return (css) => mapCss(css, page.links)
  if (HOLDS_HTML.test(name)) return (html) => page.mapNested(html, { ...page, hasBase: false, isXml: false })
  if (!HOLDS_LINK.test(name) || tag.getAttribute('ispermalink') === 'false') return undefined
  return (text) => text.replace(/\S+/, (link) => page.links.map(link))
}
