import { CSS_DECLARATION, XML_DECLARATION } from '../../core/mime/detect-encoding.ts'
import { type Change, StartTag } from '../html/start-tag.ts'
import { Tokenizer } from '../html/tokenizer.ts'

/** A longer tag or comment goes by as it is. */
const MAX_UNFINISHED = 64 * 1024

/** Makes an XML declaration or a CSS @charset rule at the start of `text` name UTF-8. */
export function relabelDeclaration(text: string): string {
  return text.replace(XML_DECLARATION, '$1UTF-8').replace(CSS_DECLARATION, '$1UTF-8')
}

/**
 * A step on the octets of a page that was recoded from `original` to UTF-8. Its forms, scripts and style sheets took
 * their encoding from the page, so they are now told it: the origin still expects and sends the old one.
 */
export function relabelPage(original: string): (chunk: string, last: boolean) => string {
  const tokens = new Tokenizer()
  let unfinished = ''
  /** How much of `unfinished` only stands for the start of a long token, which has gone by. */
  let sent = 0
  return (chunk, last) => {
    const input = unfinished + chunk
    let output = ''
    let copied = sent
    tokens.feed(input, last)
    for (let token = tokens.next(); token; token = tokens.next()) {
      if (token !== 'start') continue
      const { tag, start, end } = tokens
      tokens.enterContent()
      if (start < sent) continue
      const startTag = new StartTag(input.slice(start, end), tag.name.length)
      const change = labelFor(tag.name, startTag, original)
      if (!change) continue
      output += input.slice(copied, start) + startTag.render(undefined, [change])
      copied = end
    }
    const isLong = input.length - tokens.end > MAX_UNFINISHED
    output += input.slice(copied, isLong ? input.length : tokens.end)
    unfinished = isLong ? tokens.resumption : input.slice(tokens.end)
    sent = isLong ? unfinished.length : tokens.end ? 0 : sent
    return output
  }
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
