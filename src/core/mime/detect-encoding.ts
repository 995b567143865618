import { bytesToLatin1 } from '../bytes/bytes.ts'
import { encodingOf, encodingOfBom } from './encoding.ts'
import type { MediaType } from './media-type.ts'

/**
 * The encoding that a document declares: by its byte-order mark, its Content-Type, then its own text.
 * All of `bytes` is searched, because browsers honour a meta tag past the first 1,024 too.
 */
export function detectEncoding(bytes: Uint8Array, type: MediaType): string | undefined {
  const outside = encodingOfBom(bytes) ?? (type.charset === undefined ? undefined : encodingOf(type.charset))
  return outside ?? encodingInText(bytesToLatin1(bytes), type)
}

/** `octets` has one character for each byte. */
export function encodingInText(octets: string, type: MediaType): string | undefined {
  const markup = type.isHtml || type.isXml
  if (markup && octets.startsWith('<\0?\0')) return 'utf-16le'
  if (markup && octets.startsWith('\0<\0?')) return 'utf-16be'
  let encoding = type.isHtml ? prescan(octets) : undefined
  const declaration = markup ? XML_DECLARATION : type.essence === 'text/css' ? CSS_DECLARATION : undefined
  const label = declaration?.exec(octets.slice(0, 1024))?.[2]
  encoding ??= label === undefined ? undefined : encodingOf(label)
  // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
  if (encoding?.startsWith('utf-16')) return 'utf-8'
  return encoding === 'x-user-defined' ? 'windows-1252' : encoding
}

export const XML_DECLARATION = /^(\s*<\?xml[^>]*?\sencoding\s*=\s*["'])([^"'>]*)(?=["'])/
export const CSS_DECLARATION = /^(@charset ")([^"]*)(?=";)/

const MARKUP = /<(?:(!--)|(meta)[\t\n\f\r /]|(\/?[a-z][^\t\n\f\r >]*)|[!/?])/gi
const ATTRIBUTE =
  /[\t\n\f\r /]*(?:([^\t\n\f\r />][^\t\n\f\r />=]*)[\t\n\f\r ]*(?:=[\t\n\f\r ]*(?:"([^"]*)"?|'([^']*)'?|([^\t\n\f\r >]*)))?)?/y
const CONTENT_CHARSET = /charset[\t\n\f\r ]*=[\t\n\f\r ]*(?:"([^"]*)"|'([^']*)'|([^\t\n\f\r ;"'][^\t\n\f\r ;]*))?/i

/** HTML's "prescan a byte stream to determine its encoding". */
function prescan(octets: string): string | undefined {
  for (let at = 0; at >= 0; ) {
    MARKUP.lastIndex = at
    const match = MARKUP.exec(octets)
    if (!match) break
    const [, comment, meta, tag] = match
    if (!meta && !tag) {
      at = octets.indexOf(comment ? '-->' : '>', match.index + 2)
      continue
    }
    const attributes = new Map<string, string>()
    for (at = MARKUP.lastIndex; ; ) {
      ATTRIBUTE.lastIndex = at
      const [, name, double, single, bare] = ATTRIBUTE.exec(octets) as RegExpExecArray
      at = ATTRIBUTE.lastIndex
      if (name === undefined) break
      if (meta && !attributes.has(name.toLowerCase()))
        attributes.set(name.toLowerCase(), double ?? single ?? bare ?? '')
    }
    const encoding = meta && at < octets.length ? encodingOfMeta(attributes) : undefined
    if (encoding) return encoding
  }
  return undefined
}

function encodingOfMeta(attributes: Map<string, string>): string | undefined {
  const charset = attributes.get('charset')
  if (charset !== undefined) return encodingOf(charset)
  if (attributes.get('http-equiv')?.toLowerCase() !== 'content-type') return undefined
  const [, double, single, bare] = CONTENT_CHARSET.exec(attributes.get('content') ?? '') ?? []
  const label = double ?? single ?? bare
  return label === undefined ? undefined : encodingOf(label)
}
