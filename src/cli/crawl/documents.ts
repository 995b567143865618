import { decodeReferences } from '../../body/html/parse/references.ts'
import { StartTag } from '../../body/html/parse/start-tag.ts'
import { Tokenizer } from '../../body/html/parse/tokenizer.ts'
import { octetsToText, textToOctets } from '../../body/stream/octets.ts'
import type { Answer } from '../../inspector/probe-protocol.ts'

export interface Link {
  url: URL
  /** `asset`: the page needs it. `form`: it is never asked for. */
  kind: 'page' | 'asset' | 'form'
}

type Document = Pick<Answer, 'type' | 'text'>

const CSS_URL = /url\(\s*["']?([^"')\s]+)|@import\s+["']([^"']+)/gi

/** The start tags and the text nodes of a page. */
function* partsOf(html: string): Generator<{ name: string; tag: StartTag } | { name: string; text: string }> {
  const tokens = new Tokenizer()
  const octets = textToOctets(html)
  tokens.feed(octets, true)
  for (let token = tokens.next(); token; token = tokens.next()) {
    const source = octets.slice(tokens.start, tokens.end)
    if (token === 'text') yield { name: tokens.rawTag?.name ?? '', text: octetsToText(source) }
    if (token !== 'start') continue
    yield { name: tokens.tag.name, tag: new StartTag(source, tokens.tag.name.length) }
    if (tokens.tag.content !== 'markup' && !tokens.selfClosing) tokens.rawTag = tokens.tag
  }
}

export function linksIn({ type, text }: Document, address: URL): Link[] {
  const links: Link[] = []
  let base = address.href
  const add = (written: string | null | undefined, kind: Link['kind']): void => {
    const url = written?.trim() && written[0] !== '#' && URL.parse(written, base)
    if (url && /^https?:$/.test(url.protocol)) links.push({ url, kind })
  }
  const addFromCss = (css: string): void => {
    for (const [, url, imported] of css.matchAll(CSS_URL)) add(url ?? imported, 'asset')
  }
  if (type === 'text/css') addFromCss(text.replace(/\/\*.*?\*\//gs, ''))
  for (const part of type === 'text/html' ? partsOf(text) : []) {
    if ('text' in part) {
      if (part.name === 'style') addFromCss(part.text)
      continue
    }
    const { name, tag } = part
    if (name === 'base') base = URL.parse(tag.get('href') ?? '', base)?.href ?? base
    else
      add(
        tag.get('href'),
        name === 'link' && /stylesheet|icon|preload|manifest/i.test(tag.get('rel') ?? '') ? 'asset' : 'page',
      )
    add(tag.get('src') ?? tag.get('poster'), 'asset')
    add(name === 'form' ? tag.get('action') : null, 'form')
    for (const candidate of tag.get('srcset')?.split(/,\s+/) ?? []) add(candidate.trim().split(/\s/)[0], 'asset')
    addFromCss(tag.get('style') ?? '')
  }
  // A long page links to each of its neighbours many times over.
  return [...new Map(links.map((link) => [link.kind + link.url.href.split('#')[0], link])).values()]
}

export const squeezed = (text: string): string => text.replace(/\s+/g, ' ').trim()

/** The pieces of text that a document holds: a page's text nodes and attribute values, JSON's values, or lines. */
export function textsIn({ type, text }: Document): string[] {
  if (type === 'text/html') {
    const isMarkup = (name: string): boolean => /^(?:class|id|style|rel|type|role|href|src)$/.test(name)
    return [...partsOf(text)]
      .flatMap((part) =>
        'text' in part
          ? decodeReferences(part.text)
          : [...part.tag.entries()].flatMap(([name, value]) => (isMarkup(name) ? [] : value)),
      )
      .map(squeezed)
  }
  if (!type.includes('json')) return text.split('\n').map(squeezed)
  const values = text.matchAll(/"((?:[^"\\]|\\.)*)"(\s*:)?|-?\d[\d.]*/g)
  return Array.from(values, ([all, string, colon]) => (colon ? '' : squeezed(unescaped(string ?? all))))
}

/** Undoes the escapes of HTML and of scripts' strings, however many layers deep, so that text can be searched for. */
export function unescaped(text: string): string {
  const plain = text.replace(/\\{1,8}(?:u([\da-f]{4})|([nrt])|(["'/]))/gi, (_, hex, space, mark) =>
    hex ? String.fromCharCode(Number.parseInt(hex, 16)) : space ? ' ' : mark,
  )
  return decodeReferences(plain)
}
