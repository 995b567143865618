import { percentEncode } from '../../core/bytes/bytes.ts'

const NAMED: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' }
const SAFE_SCHEME = /^(?:https?|mailto|tel):/i

export const characterReference = (char: string): string => NAMED[char] ?? `&#${char.codePointAt(0)};`
export const cssEscape = (char: string): string => `\\${char.codePointAt(0)?.toString(16)} `
export const scriptEscape = (char: string): string =>
  char.replace(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)

export const escapeHtml = (text: string): string => text.replace(/[&<>"']/g, characterReference)
export const escapeCss = (text: string): string => text.replace(/[^\w#%.\-\x80-\uffff]/g, cssEscape)

/** Safe inside any kind of string, in a script or in JSON, and in the HTML around either. Outside one it can only be a name. */
export const escapeScript = (text: string): string => text.replace(/[^\w\xa1-\u2027\u202a-\uffff]/g, scriptEscape)

export const escapeHeader = (text: string): string => text.replace(/[^ -~]+/g, percentEncode)

/**
 * Escapes `text` to follow `before` in a URL, so that it cannot leave the part that it lands in.
 * `encoded` says that it is a query or a URL as sent, whose escapes and separators must stay.
 */
export function escapeUrl(text: string, before: string, encoded = false, spelling?: string): string {
  const keepStructure = (): string => text.replace(/[^\w!#$%&*+,./:;=?@~[\]-]+/g, percentEncode)
  if (/[?#]/.test(before)) return encoded && /[?&]$/.test(before) ? keepStructure() : percentEncode(text)
  if (!before) {
    const url = text.startsWith('/') && !encoded ? escapePath(text, spelling) : keepStructure()
    return /^[^/?#]*:/.test(url) && !SAFE_SCHEME.test(url) ? percentEncode(text) : url.replace(/^\/+/, '/')
  }
  const authority = /^(?:[a-z][a-z\d+.-]*:)?\/\/([^/]*)$/i.exec(before)?.[1]
  if (authority === '' || /[.:-]$/.test(authority ?? '')) {
    return text.split(':').map(percentEncode).join(':')
  }
  const path = escapePath(text, spelling)
  if (authority && path && !path.startsWith('/')) return `/${path}`
  return before === '/' ? path.replace(/^\/+/, '') : path
}

function escapePath(text: string, spelling: string | undefined): string {
  const segments = text.split('/')
  // A dot segment would climb out of the path in front of it.
  if (segments.includes('..')) return percentEncode(text).replace(/^\.\.$/, '')
  return spelling ?? segments.map(percentEncode).join('/')
}
