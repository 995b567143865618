import { percentEncode } from '../../core/bytes/bytes.ts'
import type { MediaType } from '../../core/mime/media-type.ts'
import { characterReference, escapeCss, escapeHeader, escapeHtml, escapeScript, escapeUrl } from './escape.ts'

/** Text that is not ours, to be escaped for wherever it lands. */
export interface Untrusted {
  text: string
  /** It is a URL or a query as sent. */
  encoded?: boolean
}

/** A string is trusted and written as it is. */
export type Piece = string | Untrusted

/** Follows a document as it is written, to know how the next value must be escaped. */
export interface Landing {
  pass(written: string): void
  escape(value: Untrusted): string
}

export type Place = 'text' | 'html' | 'xml' | 'script' | 'json' | 'css' | 'url' | 'header' | 'token'

const URL_ATTRIBUTE = /^(?:href|src|srcset|action|formaction|poster|cite|data|ping|background|manifest|xlink:href)$/

export function write(pieces: readonly Piece[], landing: Landing): string {
  let output = ''
  for (const piece of pieces) {
    const text = typeof piece === 'string' ? piece : landing.escape(piece)
    landing.pass(text)
    output += text
  }
  return output
}

export function placeOfType(type: MediaType | undefined): Place {
  if (type?.isHtml || type?.essence === 'application/xhtml+xml') return 'html'
  if (type?.isXml) return 'xml'
  if (type?.isJavaScript) return 'script'
  if (type?.essence === 'text/css') return 'css'
  if (type?.essence === 'application/x-www-form-urlencoded') return 'token'
  return type && /json|event-stream/.test(type.essence) ? 'json' : 'text'
}

export function placeOfHeader(name: string): Place {
  if (/^(?:content-)?location$/i.test(name)) return 'url'
  // These have structure of their own, which a separator in a value would add to.
  return /^(?:(?:set-)?cookie|link|refresh|content-disposition|content-security-policy.*)$/i.test(name)
    ? 'token'
    : 'header'
}

/** The language of an attribute's value, once its character references are decoded. */
export function placeOfAttribute(name: string): Place {
  const lower = name.toLowerCase()
  if (lower.startsWith('on')) return 'script'
  if (lower === 'style') return 'css'
  if (lower === 'srcdoc') return 'html'
  return URL_ATTRIBUTE.test(lower) ? 'url' : 'text'
}

const stateless = (escaped: (text: string) => string): Landing => ({ pass() {}, escape: ({ text }) => escaped(text) })

export function landingIn(place: Place): Landing {
  if (place === 'html') return new HtmlLanding()
  if (place === 'url') return urlLanding()
  if (place === 'script' || place === 'json') return scriptLanding(place === 'json')
  const escapes = { text: String, xml: escapeHtml, css: escapeCss, header: escapeHeader, token: percentEncode }
  return stateless(escapes[place])
}

function urlLanding(): Landing {
  let before = ''
  return {
    pass(written) {
      before = before.length < 2048 ? before + written : before.slice(0, 2048) + (/[?#]/.test(written) ? '?=' : '')
    },
    escape: ({ text, encoded }) =>
      /^\s*javascript:/i.test(before) ? escapeScript(text) : escapeUrl(text, before.trimStart(), encoded),
  }
}

/** A value inside a string is escaped, and one outside becomes a string. A wrong guess breaks no string open. */
function scriptLanding(isJson: boolean): Landing {
  const quotes = isJson ? '"' : '"\'`'
  let closer = ''
  let previous = ''
  return {
    pass(written) {
      for (const char of written) {
        const pair = previous + char
        const escaped = previous === '\\'
        previous = escaped ? '' : char
        if (closer === '*/') closer = pair === closer ? '' : closer
        else if (escaped) continue
        else if (closer) closer = char === closer || (char === '\n' && closer !== '`') ? '' : closer
        else if (quotes.includes(char)) closer = char
        else if (!isJson && (pair === '//' || pair === '/*')) closer = pair === '//' ? '\n' : '*/'
      }
    },
    escape({ text }) {
      const escaped = isJson ? JSON.stringify(text).slice(1, -1) : escapeScript(text)
      return closer ? escaped : `"${escaped}"`
    },
  }
}

export class HtmlLanding implements Landing {
  #state: 'text' | 'opened' | 'name' | 'tag' | 'equals' | 'value' | 'raw' | 'comment' = 'text'
  #tag = ''
  #attribute = ''
  #attributeEnded = false
  #quote = ''
  #recent = ''
  #inner: Landing | undefined

  /** `within` names an element whose content is being written. */
  constructor(within = '') {
    this.#tag = within
    this.#enterContent()
  }

  /** The element whose content is not HTML, if the next character lands in one. */
  get rawElement(): string | undefined {
    return this.#state === 'raw' ? this.#tag : undefined
  }

  pass(written: string): void {
    for (const char of written) this.#step(char)
  }

  escape(value: Untrusted): string {
    const state = this.#state
    if (state === 'text') return escapeHtml(value.text)
    if (state === 'comment') return value.text.replace(/[&<>-]/g, characterReference)
    if (state === 'raw') return this.#inner?.escape(value) ?? escapeHtml(value.text)
    // Anywhere else in a tag, any text at all would name an element or an attribute.
    if (state !== 'equals' && state !== 'value') return ''
    const inner = (this.#inner as Landing).escape(value)
    if (state === 'value' && this.#quote) return escapeHtml(inner)
    return inner.replace(/[^\w./-]/gu, characterReference) || (state === 'equals' ? '""' : '')
  }

  #step(char: string): void {
    const space = ' \t\n\r\f'.includes(char)
    switch (this.#state) {
      case 'text':
        if (char === '<') this.#state = 'opened'
        break
      case 'opened':
        this.#tag = char.toLowerCase()
        if (char !== '<') this.#state = /[a-z/!?]/i.test(char) ? 'name' : 'text'
        break
      case 'name':
        if (char === '>') this.#enterContent()
        else if (space || char === '/') this.#enterTag()
        else if (this.#tag.length < 16) this.#tag += char.toLowerCase()
        if (this.#tag === '!--') this.#state = 'comment'
        break
      case 'tag':
        if (char === '>') this.#enterContent()
        else if (char === '=') {
          this.#state = 'equals'
          this.#inner = landingIn(placeOfAttribute(this.#attribute))
        } else if (!space && char !== '/') {
          this.#attribute = this.#attributeEnded ? char : (this.#attribute + char).slice(0, 32)
        }
        this.#attributeEnded = space || char === '/'
        break
      case 'equals':
        if (space) break
        this.#quote = char === '"' || char === "'" ? char : ''
        this.#state = 'value'
        if (!this.#quote) this.#step(char)
        break
      case 'value':
        if (this.#quote ? char === this.#quote : space) this.#enterTag()
        else if (!this.#quote && char === '>') this.#enterContent()
        else this.#inner?.pass(char)
        break
      default:
        this.#recent = (this.#recent + char.toLowerCase()).slice(-10)
        if (this.#state === 'raw') this.#inner?.pass(char)
        if (!this.#recent.endsWith(this.#state === 'raw' ? `</${this.#tag}` : '-->')) break
        this.#state = this.#state === 'raw' ? 'name' : 'text'
        this.#tag = '/'
        this.#recent = ''
    }
  }

  #enterTag(): void {
    this.#state = 'tag'
    this.#attributeEnded = true
  }

  #enterContent(): void {
    const tag = this.#tag
    this.#state = /^(?:script|style|textarea|title)$/.test(tag) ? 'raw' : 'text'
    this.#inner = tag === 'script' ? landingIn('script') : tag === 'style' ? landingIn('css') : undefined
  }
}
