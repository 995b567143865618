import { percentEncode } from '../../core/bytes/bytes.ts'
import type { EscapingContext } from './context.ts'
import { escapeCss, escapeHeader, escapeHtml } from './escape.ts'
import { HtmlContext } from './html-context.ts'
import type { AttributePlace } from './places.ts'
import { scriptContext } from './script-context.ts'
import { linkContext, maybeUrlContext, urlContext } from './url-context.ts'

const stateless = (escaped: (text: string) => string): EscapingContext => ({
  pass() {},
  escape: ({ text }) => escaped(text),
})

export function contextFor(place: AttributePlace): EscapingContext {
  if (place === 'html' || place === 'svg') return new HtmlContext(contextFor, '', place === 'svg')
  if (place === 'maybe-url') return maybeUrlContext()
  if (place === 'link') return linkContext()
  if (place === 'url') return urlContext()
  if (place === 'script' || place === 'json') return scriptContext(place === 'json')
  const escapes = { text: String, xml: escapeHtml, css: escapeCss, header: escapeHeader, token: percentEncode }
  return stateless(escapes[place])
}

/** A page, or with `within`, the content of such an element. */
export const htmlContext = (within = ''): HtmlContext => new HtmlContext(contextFor, within, false)
