import { CSS_DECLARATION, XML_DECLARATION } from '../../core/mime/detect-encoding.ts'
import { type Change, StartTag } from '../html/parse/start-tag.ts'
import { TokenStream } from '../html/parse/token-stream.ts'

/** Makes an XML declaration or a CSS @charset rule at the start of `text` name UTF-8. */
export function relabelDeclaration(text: string): string {
  return text.replace(XML_DECLARATION, '$1UTF-8').replace(CSS_DECLARATION, '$1UTF-8')
}

/**
 * A step on the octets of a page that was recoded from `original` to UTF-8. Its forms, scripts and style sheets took
 * their encoding from the page, so they are now told it: the origin still expects and sends the old one.
 */
export function relabelPage(original: string): (chunk: string, last: boolean) => string {
  const stream = new TokenStream()
  const relabel = (name: string, written: string): string | undefined => {
    const tag = new StartTag(written, name.length)
    const change = labelFor(name, tag, original)
    return change && tag.render(undefined, [change])
  }
  return (chunk, last) => stream.write(chunk, last, relabel)
}

function labelFor(name: string, tag: StartTag, original: string): Change | undefined {
  if (name === 'meta') {
    if (tag.has('charset')) return ['charset', 'utf-8']
    return tag.get('http-equiv')?.toLowerCase() === 'content-type' ? ['content', 'text/html; charset=utf-8'] : undefined
  }
  const inherits =
    name === 'form' ||
    (name === 'script' && tag.has('src')) ||
    (name === 'link' && /(?:^|\s)stylesheet(?:\s|$)/i.test(tag.get('rel') ?? ''))
  const attribute = name === 'form' ? 'accept-charset' : 'charset'
  return inherits && !original.startsWith('utf-') && !tag.has(attribute) ? [attribute, original] : undefined
}
