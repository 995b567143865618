import { scan, type TextTransform } from '../scan.ts'
import type { Links } from '../urls/links.ts'

// A comment, a string in either quotes, `url(` with any unquoted URL, a keyword, or an escape.
const TOKENS =
  /\/\*.*?(?:\*\/|$)|"[^"\\\n]*(?:\\(?:\r\n|.|$)[^"\\\n]*)*"?|'[^'\\\n]*(?:\\(?:\r\n|.|$)[^'\\\n]*)*'?|url\([^"')\\]*(?:\\.?[^"')\\]*)*|@import|@namespace|image-set\(|\\.?/gis

/** Maps `url()`, `@import` and `image-set()`. Comments, other strings and namespaces stay as they are. */
export function cssMapper(links: Links): TextTransform {
  /** What the next string or URL is, going by the keyword just before it. */
  let expected: 'link' | 'namespace' | undefined
  /** How many brackets are open, counting from that of an `image-set(`. */
  let depthInSet = 0

  function map(written: string): string {
    if (/^\s*data:/i.test(written)) return written
    const link = decodeEscapes(written)
    const mapped = links.map(link)
    return mapped === link ? written : mapped.replace(/[\0- "'()<\\]/g, (c) => `\\${c.charCodeAt(0).toString(16)} `)
  }

  function editString(token: string): string {
    const isLink = expected === 'link' || depthInSet === 1
    expected = undefined
    const [quote] = token
    return isLink && token.length > 1 && token.endsWith(quote) ? quote + map(token.slice(1, -1)) + quote : token
  }

  function editUrl(token: string): string {
    if (depthInSet) depthInSet++
    const link = token.slice('url('.length).trim()
    if (expected === 'namespace') return token
    expected = link ? undefined : 'link'
    const start = token.indexOf(link, 'url('.length)
    return token.slice(0, start) + map(link) + token.slice(start + link.length)
  }

  return scan({
    tokens: TOKENS,
    maxLength: 64 * 1024,
    reopen: (beginning) => (beginning[0] === '/' ? '/* ' : /^["']/.test(beginning) ? beginning[0] : 'url('),
    edit(token) {
      const first = token[0].toLowerCase()
      if (first === '"' || first === "'") return editString(token)
      if (first === 'u') return editUrl(token)
      if (first === '@') expected = token.toLowerCase() === '@import' ? 'link' : 'namespace'
      else if (first === 'i') depthInSet = 1
      return token
    },
    pass(text) {
      if (expected && (expected === 'link' ? /\S/ : /;/).test(text)) expected = undefined
      for (let i = 0; depthInSet && i < text.length; i++) {
        if (text[i] === '(') depthInSet++
        else if (text[i] === ')') depthInSet--
      }
    },
  })
}

export const mapCss = (css: string, links: Links): string => cssMapper(links)(css, true)

function decodeEscapes(text: string): string {
  return text.replace(/\\(?:([\da-f]{1,6})\s?|\r?\n|(.))/gis, (_, hex?: string, character = '') =>
    hex ? String.fromCodePoint(Math.min(Number.parseInt(hex, 16), 0x10ffff)) : character,
  )
}
