import { CSS_DECLARATION, XML_DECLARATION } from '../../core/mime/detect-encoding.ts'
import type { HtmlHandlers } from '../html/handlers.ts'

/** Makes an XML declaration or a CSS @charset rule at the start of `text` name UTF-8. */
export function relabelDeclaration(text: string): string {
  return text.replace(XML_DECLARATION, '$1UTF-8').replace(CSS_DECLARATION, '$1UTF-8')
}

export const RELABELLED = 'meta, form, script[src], link[rel~=stylesheet i]'

/**
 * For a page recoded from `original` to UTF-8. Its forms, scripts and style sheets took their encoding from
 * the page, so they are now told it: the origin still expects and sends the old one.
 */
export function relabelPage(original: string): HtmlHandlers {
  return {
    element(element) {
      if (element.tagName !== 'meta') {
        const attribute = element.tagName === 'form' ? 'accept-charset' : 'charset'
        if (!original.startsWith('utf-') && !element.hasAttribute(attribute)) element.setAttribute(attribute, original)
      } else if (element.hasAttribute('charset')) element.setAttribute('charset', 'utf-8')
      else if (element.getAttribute('http-equiv')?.toLowerCase() === 'content-type') {
        element.setAttribute('content', 'text/html; charset=utf-8')
      }
    },
  }
}
