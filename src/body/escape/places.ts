import type { MediaType } from '../../core/mime/media-type.ts'

/** The language of the spot where a value lands. */
export type Place = 'text' | 'html' | 'svg' | 'xml' | 'script' | 'json' | 'css' | 'url' | 'header' | 'link' | 'token'

/** `maybe-url` is text that a browser follows as a URL on some elements. */
export type AttributePlace = Place | 'maybe-url'

const URL_ATTRIBUTE = /^(?:href|src|srcset|action|formaction|poster|cite|data|ping|background|manifest|xlink:href)$/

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
export function placeOfAttribute(name: string): AttributePlace {
  const lower = name.toLowerCase()
  if (lower.startsWith('on')) return 'script'
  if (lower === 'style') return 'css'
  if (lower === 'srcdoc') return 'html'
  // A meta refresh has a URL in `content`, and an SVG animation can write its value to an `href`.
  if (/^(?:content|from|to|values)$/.test(lower)) return 'maybe-url'
  return URL_ATTRIBUTE.test(lower) ? 'url' : 'text'
}
