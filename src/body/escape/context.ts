import { percentEncode } from '../../core/bytes/bytes.ts'
import type { MediaType } from '../../core/mime/media-type.ts'
import { escapeCss, escapeHeader, escapeHtml, escapeScript, escapeUrl } from './escape.ts'
import { HtmlContext } from './html-context.ts'
import { scriptContext } from './script-context.ts'

/** Text that is not ours, to be escaped for wherever it lands. */
export interface Untrusted {
  text: string
  /** It is a URL or a query as sent. */
  encoded?: boolean
}

/** A string is trusted and written as it is. */
export type Piece = string | Untrusted

/** Follows a document as it is written, to know how the next value must be escaped. */
export interface EscapingContext {
  pass(written: string): void
  /** `following` is the trusted text that comes right after, if that is known. */
  escape(value: Untrusted, following: string): string
}

export type Place = 'text' | 'html' | 'svg' | 'xml' | 'script' | 'json' | 'css' | 'url' | 'header' | 'link' | 'token'

const URL_ATTRIBUTE = /^(?:href|src|srcset|action|formaction|poster|cite|data|ping|background|manifest|xlink:href)$/

export function write(pieces: readonly Piece[], context: EscapingContext): string {
  let output = ''
  for (const [index, piece] of pieces.entries()) {
    const next = pieces[index + 1]
    const text =
      typeof piece === 'string'
        ? piece
        : context.escape({ ...piece, text: piece.text.toWellFormed() }, typeof next === 'string' ? next : '')
    context.pass(text)
    output += text
  }
  return output
}

export function placeOfType(type: MediaType | undefined): Place {
  if (type?.isHtml) return 'html'
  if (/(?:svg|xhtml)\+xml$/.test(type?.essence ?? '')) return 'svg'
  if (type?.isXml) return 'xml'
  if (type?.isJavaScript) return 'script'
  if (type?.essence === 'text/css') return 'css'
  if (type?.essence === 'application/x-www-form-urlencoded') return 'token'
  return type && /json|event-stream/.test(type.essence) ? 'json' : 'text'
}

export function placeOfHeader(name: string): Place {
  if (/^(?:content-)?location$/i.test(name)) return 'url'
  if (/^(?:link|refresh)$/i.test(name)) return 'link'
  // These have structure of their own, which a separator in a value would add to.
  return /^(?:(?:set-)?cookie|content-disposition|content-security-policy.*)$/i.test(name) ? 'token' : 'header'
}

/** The language of an attribute's value, once its character references are decoded. */
export function placeOfAttribute(name: string): Place {
  const lower = name.toLowerCase()
  if (lower.startsWith('on')) return 'script'
  if (lower === 'style') return 'css'
  if (lower === 'srcdoc') return 'html'
  return URL_ATTRIBUTE.test(lower) ? 'url' : 'text'
}

const stateless = (escaped: (text: string) => string): EscapingContext => ({
  pass() {},
  escape: ({ text }) => escaped(text),
})

export function contextFor(place: Place): EscapingContext {
  if (place === 'html' || place === 'svg') return new HtmlContext('', place === 'svg')
  if (place === 'link') return linkContext()
  if (place === 'url') return urlContext()
  if (place === 'script' || place === 'json') return scriptContext(place === 'json')
  const escapes = { text: String, xml: escapeHtml, css: escapeCss, header: escapeHeader, token: percentEncode }
  return stateless(escapes[place])
}

function urlContext(): EscapingContext {
  let before = ''
  return {
    pass(written) {
      before = before.length < 2048 ? before + written : before.slice(0, 2048) + (/[?#]/.test(written) ? '?=' : '')
    },
    escape({ text, encoded }, following) {
      const start = before.trimStart()
      if (/^javascript:/i.test(start)) return escapeScript(text)
      const escaped = escapeUrl(text, start, encoded)
      // An empty value between two slashes would make the next segment a host.
      return start + escaped === '/' && following.startsWith('/') ? `${escaped}.` : escaped
    },
  }
}

/** Link has its URLs in angle brackets, and Refresh has one after `url=`. */
function linkContext(): EscapingContext {
  let before = ''
  return {
    pass(written) {
      before += written
    },
    escape(value, following) {
      const start = /(?:<|^\s*\d+\s*[;,]\s*url=)([^<>]*)$/i.exec(before)?.[1]
      if (start === undefined) return percentEncode(value.text)
      const url = urlContext()
      url.pass(start)
      return url.escape(value, following)
    },
  }
}
