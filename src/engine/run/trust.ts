import type { Body } from '../../body/body.ts'
import { cssEscape, scriptEscape } from '../../body/escape/escape.ts'
import { StartTag } from '../../body/html/parse/start-tag.ts'
import { Tokenizer } from '../../body/html/parse/tokenizer.ts'
import { octetsToText, textToOctets } from '../../body/stream/octets.ts'
import { newNonce, widenPolicies } from '../answer/csp.ts'
import type { Exchange } from '../exchange/exchange.ts'
import { CSP_HEADERS, type Trusted } from '../message/response-state.ts'

export const POLICY_SELECTOR = 'meta[http-equiv=content-security-policy]'

/** Notes the scripts and styles in `html`, and has the page's own CSP meta tags widened for them. */
export function trustMarkup(html: string, exchange: Exchange, body: Body): string {
  if (!/<(?:script|style|link)/i.test(html) || !exchange.response?.contentType?.isHtml) return html
  const { trusted } = exchange.response
  const tokens = new Tokenizer()
  const octets = textToOctets(html)
  const before = trusted.length
  let output = ''
  let inline: Trusted | undefined
  tokens.feed(octets, true)
  for (let token = tokens.next(); token; token = tokens.next()) {
    let text = octets.slice(tokens.start, tokens.end)
    if (token === 'text' && inline) {
      // On a page of unknown encoding it is sent in ASCII.
      const ascii = octetsToText(text).replace(/[^\0-\x7f]/gu, inline.kind === 'script' ? scriptEscape : cssEscape)
      for (const form of new Set([text, ascii])) trusted.push({ ...inline, inline: form })
    }
    inline = undefined
    if (token === 'start') {
      const { name, content } = tokens.tag
      const tag = new StartTag(text, name.length)
      const isSheet = name === 'link' && /\bstylesheet\b/i.test(tag.get('rel') ?? '')
      const address = name === 'script' ? tag.get('src') : isSheet ? tag.get('href') : null
      if (content !== 'markup') tokens.rawTag = tokens.tag
      if (address !== null) {
        const nonce = isSheet ? undefined : nonceFor(exchange)
        const url = URL.parse(address, exchange.original.url) ?? undefined
        trusted.push({ kind: isSheet ? 'style' : 'script', url, nonce, tag: text })
        if (nonce) text = tag.render(undefined, [['nonce', nonce]])
      } else if (name === 'script' || name === 'style') inline = { kind: name }
    }
    output += text
  }
  if (trusted.length > before) {
    const added = trusted.slice(before)
    body.html(POLICY_SELECTOR, {
      element(meta) {
        meta.setAttribute('content', widenPolicies(meta.getAttribute('content') ?? '', added, exchange.original.origin))
      },
    })
  }
  return octetsToText(output)
}

/** Under 'strict-dynamic' a policy ignores URLs, so only a nonce can allow an external script. */
function nonceFor({ response }: Exchange): string | undefined {
  const policies = CSP_HEADERS.map((name) => response?.headers.joined(name) ?? '').join()
  if (!/'strict-dynamic'/i.test(policies)) return undefined
  const own = /script-src[^;,]*'nonce-([\w+/=-]+)'/i.exec(policies)?.[1]
  return own ?? newNonce()
}
