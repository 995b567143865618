import { Buffer } from 'node:buffer'
import type { Body } from '../../body/body.ts'
import { cssEscape, scriptEscape } from '../../body/escape/escape.ts'
import { StartTag } from '../../body/html/start-tag.ts'
import { Tokenizer } from '../../body/html/tokenizer.ts'
import { octetsToBytes, octetsToText, textToOctets } from '../../body/stream/octets.ts'
import type { Exchange } from '../exchange.ts'

export const CSP_HEADERS = ['content-security-policy', 'content-security-policy-report-only']

/** A script or a style that a Meg inserted, by what a policy can allow it. */
export interface Trusted {
  kind: 'script' | 'style'
  /** Its text in octets, if it is inline. */
  inline?: string
  url?: URL | undefined
  nonce?: string | undefined
}

/** Notes the scripts and styles in `html`, and has the page's own CSP meta tags widened for them. */
export function trustMarkup(html: string, exchange: Exchange, body: Body): string {
  if (!/<(?:script|style|link)/i.test(html) || !exchange.response?.contentType?.isHtml) return html
  const tokens = new Tokenizer()
  const octets = textToOctets(html)
  const before = exchange.trusted.length
  let output = ''
  let inline: Trusted | undefined
  tokens.feed(octets, true)
  for (let token = tokens.next(); token; token = tokens.next()) {
    let text = octets.slice(tokens.start, tokens.end)
    if (token === 'text' && inline) {
      // On a page of unknown encoding it is sent in ASCII.
      const ascii = octetsToText(text).replace(/[^\0-\x7f]/gu, inline.kind === 'script' ? scriptEscape : cssEscape)
      for (const form of new Set([text, ascii])) exchange.trusted.push({ ...inline, inline: form })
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
        exchange.trusted.push({ kind: isSheet ? 'style' : 'script', url, nonce })
        if (nonce) text = tag.render(undefined, [['nonce', nonce]])
      } else if (name === 'script' || name === 'style') inline = { kind: name }
    }
    output += text
  }
  if (exchange.trusted.length > before) {
    const added = { trusted: exchange.trusted.slice(before), original: exchange.original }
    body.html('meta[http-equiv=content-security-policy]', {
      element: (meta) => meta.setAttribute('content', widenPolicies(meta.getAttribute('content') ?? '', added)),
    })
  }
  return octetsToText(output)
}

/** Under 'strict-dynamic' a policy ignores URLs, so only a nonce can allow an external script. */
function nonceFor({ response }: Exchange): string | undefined {
  const policies = CSP_HEADERS.map((name) => response?.headers.joined(name) ?? '').join()
  if (!/'strict-dynamic'/i.test(policies)) return undefined
  const own = /script-src[^;,]*'nonce-([\w+/=-]+)'/i.exec(policies)?.[1]
  return own ?? Buffer.from(crypto.getRandomValues(new Uint8Array(18))).toString('base64')
}

/** Adds to each policy the least that lets the trusted scripts and styles through. */
export function widenPolicies(policies: string, { trusted, original }: Pick<Exchange, 'trusted' | 'original'>): string {
  const widen = (policy: string): string => {
    const directives = policy.split(';').map((directive) => directive.trim().split(/\s+/))
    const find = (name: string): string[] | undefined => directives.find(([first]) => first.toLowerCase() === name)
    let changed = false
    for (const item of trusted) {
      const specific = find(`${item.kind}-src-elem`) ?? find(`${item.kind}-src`)
      const governing = specific ?? find('default-src')
      const source = governing && sourceFor(item, governing.slice(1), original.origin)
      if (!source || governing.includes(source)) continue
      // default-src also governs images, frames and the rest, so it is copied and left alone.
      const directive = specific ?? [`${item.kind}-src`, ...governing.slice(1)]
      if (!specific) directives.push(directive)
      const kept = directive.filter((word) => word.toLowerCase() !== "'none'")
      directive.splice(0, directive.length, ...kept, source)
      changed = true
    }
    return changed ? directives.flatMap((words) => (words[0] ? words.join(' ') : [])).join('; ') : policy.trim()
  }
  return trusted.length ? policies.split(',').map(widen).join(', ') : policies
}

function sourceFor({ inline, url, nonce }: Trusted, sources: string[], pageOrigin: string): string | undefined {
  const has = (pattern: RegExp): boolean => sources.some((source) => pattern.test(source))
  if (inline !== undefined) {
    // A hash would switch 'unsafe-inline' off, and with it the page's own inline code.
    if (has(/^'unsafe-inline'$/i) && !has(/^'(?:nonce-|sha\d+-|strict-dynamic)/i)) return undefined
    // The parser turns CRLF into LF before the browser hashes the text.
    const hash = process.getBuiltinModule('node:crypto').createHash('sha256')
    return `'sha256-${hash.update(octetsToBytes(inline.replace(/\r\n?/g, '\n'))).digest('base64')}'`
  }
  if (has(/^'strict-dynamic'$/i)) return nonce && `'nonce-${nonce}'`
  if (!url || !/^https?:$/.test(url.protocol) || (url.origin === pageOrigin && has(/^'self'$/i))) return undefined
  // A path that ends in a slash would allow all that lies under it.
  return url.pathname.endsWith('/')
    ? undefined
    : url.origin + url.pathname.replace(/[;,']/g, (c) => `%${c.charCodeAt(0).toString(16)}`)
}
