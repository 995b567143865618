import type { HtmlElement } from 'megway'
import { mapPolicies } from './csp.ts'
import { mapCss } from './css.ts'
import { type Links, mapRefresh } from './links.ts'

export type Element = Pick<HtmlElement, 'tagName' | 'attributes' | 'getAttribute'> & {
  setAttribute(name: string, value: string): unknown
  removeAttribute(name: string): unknown
}

/** What is known of a document so far. */
export interface Page {
  links: Links
  /** Only the first `<base>` counts. */
  hasBase?: boolean
  isXml?: boolean
  /** Maps the document in a `srcdoc`. */
  mapNested(html: string, page: Page): string
}

type Kind = 'link' | 'list' | 'srcset' | 'css' | 'document' | 'meta'

/** Attributes, what they hold, and the elements on which they do, where that is not all. */
const STANDARD: [names: string, kind: Kind, elements?: string][] = [
  ['href src xlink:href data-src', 'link'],
  ['action', 'link', 'form'],
  ['formaction', 'link', 'button input'],
  ['poster', 'link', 'video'],
  ['cite', 'link', 'blockquote del ins q'],
  ['data codebase', 'link', 'object'],
  ['background', 'link', 'body table tbody td tfoot th thead tr'],
  ['longdesc', 'link', 'frame iframe img'],
  ['manifest', 'link', 'html'],
  ['ping', 'list', 'a area'],
  ['srcset data-srcset', 'srcset', 'img source'],
  ['imagesrcset', 'srcset', 'link'],
  ['srcdoc', 'document', 'iframe'],
  ['content', 'meta', 'meta'],
  ['clip-path cursor fill filter marker-end marker-mid marker-start mask stroke style', 'css'],
]

/** The page is JSON that calls itself HTML, as PHP's often does. New quotes would break it. */
const IS_IN_JSON = /^(?:\\"|\\\/\w|https?:\\\/\\\/)/
const LAZY_SOURCE = /^data-(?:original|lazy|bg|background|poster|[\w-]+-src)$/
const MEDIA_PATH = /^[^\s?#]+\.(?:avif|gif|jpe?g|mp[34]|png|svg|web[mp])(?:[?#]\S*)?$/i

const META_WITH_LINK =
  /^(?:(?:og|twitter):(?:.+:)?(?:url|secure_url|image|src|audio|video|player|stream)|msapplication-(?:tileimage|config|starturl|\w+logo)|url|image|logo|(?:content|embed|thumbnail)url)$/i

/** The attributes that hold URLs, in HTML and SVG. */
export class LinkAttributes {
  /** Matches the elements that may have any. */
  readonly selector: string
  readonly #known = new Map<string, { kind: Kind; elements: string[] | undefined }>()

  constructor(extra: readonly string[], hostname: string) {
    for (const name of extra) this.#known.set(name.toLowerCase(), { kind: 'link', elements: undefined })
    for (const [names, kind, elements] of STANDARD) {
      for (const name of names.split(' ')) {
        if (elements && kind === 'link' && this.#known.has(name)) continue
        this.#known.set(name, { kind, elements: elements?.split(' ') })
      }
    }
    const tests = [...this.#known].flatMap(([name, { kind, elements }]) => {
      const test = `[${name.replace(/[:.]/g, '\\$&')}]`
      if (kind === 'css') return name === 'style' ? '[style*="("]' : []
      return elements?.map((tag) => tag + test) ?? (name === 'href' ? `${test}:not([href^="#"])` : test)
    })
    // `\*` stands for any attribute.
    this.selector = [...tests, '[\\**="url(" i]', '[\\*^="/"]', `[\\**="${hostname}"]`].join()
  }

  map(element: Element, page: Page): void {
    const tag = element.tagName
    const { links } = page
    const source = tag === 'script' ? 'src' : tag === 'base' || tag === 'link' ? 'href' : undefined
    const href = source ? element.getAttribute(source) : null
    // Indexes, since a new isolate spends ten times as long on an iterator.
    const { attributes } = element
    for (let at = 0; at < attributes.length; at++) {
      const { 0: name, 1: value } = attributes[at]
      const known = this.#known.get(name)
      const isKnown = known && known.elements?.includes(tag) !== false
      const mapped = isKnown ? mapValue(known.kind, value, element, page) : mapOther(name, value, page)
      if (mapped !== value && !IS_IN_JSON.test(value)) element.setAttribute(name, mapped)
    }
    if (href === null) return
    if (tag === 'base' && !page.hasBase) Object.assign(page, { links: links.rebased(href), hasBase: true })
    // The file will be edited, so its hash would make the browser refuse it.
    if (element.getAttribute('integrity') === null || !links.isMounted(href)) return
    if (links.mount.scripts || isStylesheet(element)) element.removeAttribute('integrity')
  }
}

const isStylesheet = (link: Element): boolean =>
  /\bstylesheet\b/i.test(link.getAttribute('rel') ?? '') || link.getAttribute('as')?.toLowerCase() === 'style'

/** Any attribute may hold one of the origin's URLs. A bare path is a link only if it is plainly a picture's. */
function mapOther(name: string, value: string, { links, isXml }: Page): string {
  if (value[0] !== '/' && !value.includes(links.mount.hostname)) return value
  // In XML a URL is as often a name. Code in a page is left to `scripts`.
  if (isXml || /^(?:on|xmlns|item(?:type|id)$|data-next-flight)/.test(name)) return value
  if (value[0] === '/' && name.startsWith('data-')) {
    if (name.endsWith('srcset')) return mapSrcset(value, links)
    if (LAZY_SOURCE.test(name) ? !/\s/.test(value) : MEDIA_PATH.test(value)) return links.map(value)
  }
  return links.urls.outward.map(value)
}

function mapValue(kind: Kind, value: string, element: Element, page: Page): string {
  const { links } = page
  switch (kind) {
    case 'link':
      return links.map(value)
    case 'list':
      return value.replace(/\S+/g, (link) => links.map(link))
    case 'srcset':
      return mapSrcset(value, links)
    case 'css':
      return mapCss(value, links)
    case 'document':
      return page.mapNested(value, { ...page, hasBase: false })
    case 'meta':
      return mapMeta(value, element, page)
  }
}

/** A URL runs to the next space, so it may hold commas, though not end in one. */
export function mapSrcset(srcset: string, links: Links): string {
  return srcset.replace(
    /([^\s,](?:\S*[^\s,])?)([^,]*)/g,
    (_, link: string, descriptors: string) => links.map(link) + descriptors,
  )
}

function mapMeta(content: string, meta: Element, page: Page): string {
  const header = meta.getAttribute('http-equiv')?.toLowerCase()
  if (header === 'refresh') return mapRefresh(content, page.links)
  if (header === 'content-security-policy') return mapPolicies(content, page.links)
  const holdsLink = ['property', 'name', 'itemprop'].some((key) => META_WITH_LINK.test(meta.getAttribute(key) ?? ''))
  return holdsLink ? page.links.map(content) : mapOther('content', content, page)
}
