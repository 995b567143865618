import type { HtmlElement } from 'megway'
import { mapPolicies } from '../csp.ts'
import { type Links, mapRefresh } from '../urls/links.ts'
import { mapCss } from './css.ts'

export type Tag = Pick<HtmlElement, 'tagName' | 'getAttribute'>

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

const SOURCES = new Map([
  ['script', 'src'],
  ['link', 'href'],
])

/** The page is JSON that calls itself HTML, as PHP's often does. New quotes would break it. */
const IS_IN_JSON = /^(?:\\"|\\\/\w|https?:\\\/\\\/)/
const LAZY_SOURCE = /^data-(?:original|lazy|bg|background|poster|[\w-]+-src)$/
const MEDIA_PATH = /^[^\s?#]+\.(?:avif|gif|jpe?g|mp[34]|png|svg|web[mp])(?:[?#]\S*)?$/i

const META_WITH_LINK =
  /^(?:(?:og|twitter):(?:.+:)?(?:url|secure_url|image|src|audio|video|player|stream)|msapplication-(?:tileimage|config|starturl|\w+logo)|url|image|logo|(?:content|embed|thumbnail)url)$/i

/** The attributes that hold URLs, in HTML and SVG. */
export class LinkAttributes {
  /** They pick every attribute that may hold one. */
  readonly selectors: string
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
      return kind === 'css' ? [] : (elements?.map((tag) => tag + test) ?? test)
    })
    // `\*` stands for any attribute.
    const anywhere = ['[\\**="url(" i]', '[\\**="image-set(" i]', '[\\*^="/"]', `[\\**="${hostname}"]`]
    this.selectors = [...tests, 'script[integrity]', 'link[integrity]', ...anywhere].join()
  }

  /** What an attribute's value becomes, or `null` if it has to go. */
  edit(value: string, name: string, element: Tag, page: Page): string | null {
    const { tagName } = element
    const { links } = page
    if (name === 'integrity' && isEdited(element, links)) return null
    const known = this.#known.get(name)
    const isKnown = known && known.elements?.includes(tagName) !== false
    const mapped = isKnown ? mapValue(known.kind, value, element, page) : mapOther(name, value, page)
    if (tagName === 'base' && name === 'href' && !page.hasBase)
      Object.assign(page, { links: links.rebased(value), hasBase: true })
    return mapped === value || IS_IN_JSON.test(value) ? value : mapped
  }
}

/** Whether Megway edits the file that this element loads. Its hash would then make the browser refuse it. */
function isEdited(element: Tag, links: Links): boolean {
  const source = SOURCES.get(element.tagName)
  const link = source ? element.getAttribute(source) : null
  return link !== null && links.isMounted(link) && (links.mount.scripts || isStylesheet(element))
}

const isStylesheet = (link: Tag): boolean =>
  /\bstylesheet\b/i.test(link.getAttribute('rel') ?? '') || link.getAttribute('as')?.toLowerCase() === 'style'

/** Any attribute may hold one of the origin's URLs. A bare path is a link only if it is plainly a picture's. */
function mapOther(name: string, value: string, { links, isXml }: Page): string {
  const namesOrigin = value.includes(links.mount.hostname)
  if (value[0] !== '/' && !namesOrigin) return value
  // In XML a URL is as often a name. Code in a page is left to `scripts`.
  if (isXml || /^(?:on|xmlns|item(?:type|id)$|data-next-flight)/.test(name)) return value
  if (value[0] === '/' && name.startsWith('data-')) {
    if (name.endsWith('srcset')) return mapSrcset(value, links)
    if (LAZY_SOURCE.test(name) ? !/\s/.test(value) : MEDIA_PATH.test(value)) return links.map(value)
  }
  return namesOrigin ? links.urls.outward.map(value) : value
}

function mapValue(kind: Kind, value: string, element: Tag, page: Page): string {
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
  let mapped = ''
  // `replace` would keep every match of a long list in memory at once.
  for (const [, gap, link = '', descriptors] of srcset.matchAll(/([\s,]*)([^\s,](?:\S*[^\s,])?)?([^,]*)/g))
    mapped += gap + links.map(link) + descriptors
  return mapped
}

function mapMeta(content: string, meta: Tag, page: Page): string {
  const header = meta.getAttribute('http-equiv')?.toLowerCase()
  if (header === 'refresh') return mapRefresh(content, page.links)
  if (header === 'content-security-policy') return mapPolicies(content, page.links)
  const holdsLink = ['property', 'name', 'itemprop'].some((key) => META_WITH_LINK.test(meta.getAttribute(key) ?? ''))
  return holdsLink ? page.links.map(content) : mapOther('content', content, page)
}
