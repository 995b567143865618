import { decodeReferences } from 'megway'
import { asUtf8, onBytes } from '../on-bytes.ts'
import { type Grammar, scan, type TextTransform } from '../scan.ts'
import { escapeText, WrittenTag } from './written-tag.ts'

// A comment, a CDATA section, a tag, or text.
const TOKENS = /<!--.*?(?:-->|$)|<!\[CDATA\[.*?(?:\]\]>|$)|<[^>"']*(?:(?:"[^"]*"?|'[^']*'?)[^>"']*)*>?|[^<]+/gs

export type Mapping = (text: string) => string

/** One vocabulary of XML. It may change the attributes of the tags that it is shown. */
export interface XmlVisitor {
  /** Other XML is somebody's data, and is left alone. */
  knows(root: WrittenTag): boolean
  /** Returns how to map the element's text, if that holds a URL. */
  start(tag: WrittenTag): Mapping | undefined
  end(): void
  stylesheet?(instruction: WrittenTag): void
}

/** Edits XML as it streams. All that the visitor leaves keeps its spelling. */
export const scanXml = (visitor: XmlVisitor): TextTransform => scan(grammarFor(visitor))

/** The same for bytes, whatever type they are labelled with. Nothing is recoded. */
export function scanXmlBytes(visitor: XmlVisitor): ReturnType<typeof onBytes> {
  const grammar = grammarFor(visitor)
  return onBytes(scan({ ...grammar, edit: asUtf8(grammar.edit) }))
}

/** For text that is one URL, with any white space around it. */
export const trimmed =
  (map: Mapping): Mapping =>
  (text) => {
    const link = text.trim()
    return link ? text.replace(link, () => map(link)) : text
  }

function grammarFor(visitor: XmlVisitor): Grammar {
  let isKnown: boolean | undefined
  /** Maps the text of the element that has just started. */
  let mapText: Mapping | undefined

  function start(token: string): string {
    const tag = new WrittenTag(token)
    isKnown ??= visitor.knows(tag)
    if (!isKnown) return token
    mapText = visitor.start(tag)
    if (token.endsWith('/>')) end()
    return String(tag)
  }

  function end(): void {
    visitor.end()
    mapText = undefined
  }

  function edit(token: string): string {
    if (isKnown === false) return token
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
      visitor.stylesheet?.(instruction)
      return String(instruction)
    }
    if (token[1] === '/') end()
    return /^<[^/!?]/.test(token) ? start(token) : token
  }

  return { tokens: TOKENS, maxLength: 512 * 1024, reopen, edit }
}

function reopen(beginning: string): string {
  if (beginning[0] !== '<') return ' '
  const opening = /^<!(?:--|\[CDATA\[)/.exec(beginning)?.[0]
  return opening ? `${opening} ` : `<x ${/["']/.exec(beginning.replace(/"[^"]*"|'[^']*'|(["']).*/gs, '$1'))?.[0] ?? ''}`
}
