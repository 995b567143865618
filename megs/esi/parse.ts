import { decodeReferences } from 'megway'

export interface Include {
  src: string
  alt: string | undefined
  /** `onerror="continue"`: the page goes on without it. */
  optional: boolean
}

export type Piece = string | Include

const MARKUP = /<!--(esi(?=[\s<]|-->))?|<(\/?)esi:([a-z]+)/g
const ATTRIBUTE = /\s*(?:(\/?)>|([^\s=/>]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|((?:[^\s"'/>]|\/(?!>))+)))/y
const REMOVE_END = /<\/esi:remove\s*>/g

/** Splits a template into text and includes. ESI does not know HTML, so a tag counts in a script or an attribute too. */
export function parseTemplate(text: string): Piece[] {
  const pieces: Piece[] = []
  const lastCommentEnd = text.lastIndexOf('-->')
  let copied = 0
  for (let at = 0; ; ) {
    const match = matchAt(MARKUP, text, at)
    if (!match) break
    const [opening, hidden, closing, name] = match
    at = match.index + opening.length
    if (!name) {
      if (lastCommentEnd < match.index + 2) continue
      const end = text.indexOf('-->', match.index + 2)
      if (hidden) {
        pieces.push(text.slice(copied, match.index))
        for (const piece of parseTemplate(text.slice(at, end))) pieces.push(piece)
        copied = end + 3
      }
      at = end + 3
      continue
    }

    if (name !== 'include' && name !== 'remove' && name !== 'comment')
      throw new SyntaxError(`<esi:${name}> is not supported: only include, remove and comment are`)
    const tag = readTag(text, at, name)
    pieces.push(text.slice(copied, match.index))
    at = tag.end
    if (name === 'include' && !closing) pieces.push(includeOf(tag.attributes))
    if (name === 'remove' && !closing && !tag.empty) {
      const end = matchAt(REMOVE_END, text, at)
      if (!end) throw new SyntaxError('an <esi:remove> is never closed')
      at = end.index + end[0].length
    }
    copied = at
  }
  pieces.push(text.slice(copied))
  return pieces
}

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at
  return pattern.exec(text)
}

function readTag(
  text: string,
  from: number,
  tagName: string,
): { attributes: Map<string, string>; end: number; empty: boolean } {
  const attributes = new Map<string, string>()
  for (let at = from; ; ) {
    const match = matchAt(ATTRIBUTE, text, at)
    if (!match) throw new SyntaxError(`an <esi:${tagName}> tag is malformed`)
    const [whole, slash, name, double, single, bare] = match
    at += whole.length
    if (!name) return { attributes, end: at, empty: slash === '/' }
    if (!attributes.has(name)) attributes.set(name, decodeReferences(double ?? single ?? bare, 'attribute'))
  }
}

function includeOf(attributes: Map<string, string>): Include {
  const src = attributes.get('src')
  if (!src) throw new SyntaxError('an <esi:include> has no src')
  return { src, alt: attributes.get('alt') || undefined, optional: attributes.get('onerror') === 'continue' }
}
