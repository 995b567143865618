import { isAscii, isUtf8 } from 'node:buffer'
import { HOP_BY_HOP } from '../../core/headers/hop-by-hop.ts'
import { splitHeaderValue } from '../../core/headers/syntax.ts'
import { encodingOf } from '../../core/mime/encoding.ts'
import { EVERY_HEADER } from '../exchange/dependencies.ts'
import type { Exchange } from '../exchange/exchange.ts'
import type { LiveHeaders } from '../message/live-headers.ts'
import { CSP_HEADERS, DIGESTS, type ResponseState } from '../message/response-state.ts'
import { wantsGzip } from './compression.ts'
import type { Content } from './content.ts'
import { widenPolicies } from './csp.ts'

const READS = ['GET', 'HEAD']

/** Every change that the engine makes to a response's headers after the editors, each with its reason. */
export function repairHeaders(exchange: Exchange, content: Content): void {
  const response = exchange.response as ResponseState
  const { headers } = response
  const { trace } = exchange.watchers

  function set(name: string, value: string | null | undefined, reason: string): void {
    if (trace && headers.joined(name) !== (value || undefined))
      trace.repairs.push(`${name} ${value ? 'set' : 'removed'}: ${reason}`)
    headers.put(name, value)
  }

  for (const name of headers.changed ?? []) {
    if (HOP_BY_HOP.includes(name) && response.status !== 101) set(name, null, 'it describes one connection')
  }

  for (const [name, value] of content.partial?.headers ?? []) set(name, value, "the origin's partial answer stands")

  if (content.decoded) {
    // Left on, it would make the runtime compress again without flushing. Cloudflare's edge compresses.
    set('content-encoding', null, 'the body was decoded')
    set('content-length', null, 'the runtime sets the true one, where it is known')
    for (const name of DIGESTS) set(name, null, 'it covers other bytes')
  } else {
    for (const name of ['content-encoding', 'content-length']) {
      if (headers.changed?.has(name) && !content.partial)
        set(name, response.generatedHeader(name), 'the body still has it')
    }
  }

  // The validators of a write's answer are those of what was stored, whatever the answer's own body.
  const keepsValidators = content.edited && (content.keepsValidators || !READS.includes(exchange.original.method))
  if (keepsValidators) set('accept-ranges', null, 'a body that may be edited is only served whole')
  else if (content.edited) {
    set('etag', content.etag, 'it has to change with the origin, the rules and the code')
    set('last-modified', null, 'a date cannot tell that the rules have changed')
    set('accept-ranges', null, 'an edited body is only served whole')
  } else if (
    content.decoded &&
    response.generatedHeader('content-encoding') &&
    headers.joined('etag')?.startsWith('"')
  ) {
    set('etag', `W/${headers.joined('etag')}`, 'the same content in another coding')
  }

  if (wantsGzip(exchange, content)) {
    const reason = 'the edge does not compress this type'
    set('content-encoding', 'gzip', reason)
    for (const name of ['content-length', ...DIGESTS]) set(name, null, reason)
    if (!keepsValidators && headers.joined('etag')?.startsWith('"'))
      set('etag', `W/${headers.joined('etag')}`, 'the same content in another coding')
    exchange.dependencies.varies.add('Accept-Encoding')
  }
  if (content.utf8 && needsUtf8Label(headers, content)) {
    const type = headers.field('content-type')
    type?.setParameter('charset', 'utf-8')
    set('content-type', type?.toString(), 'the text is UTF-8')
  }

  for (const name of response.trusted.length || (content.edited && response.status === 304) ? CSP_HEADERS : []) {
    const policies = headers.joined(name)
    // A cache copies a 304's headers over the stored ones, whose nonces and hashes are those of the stored body.
    if (policies && response.status === 304) set(name, null, 'the cached page keeps the policy that fits it')
    else if (policies)
      set(
        name,
        widenPolicies(policies, response.trusted, exchange.original.origin),
        'the injected scripts and styles are allowed',
      )
  }

  const { facts, varies } = exchange.dependencies
  if (exchange.role.kind === 'inner')
    exchange.dependencies.onlyCookies = onlyCookies(headers.joined('vary'), facts, varies)
  if (facts.size || varies.size)
    set('vary', withVary(headers.joined('vary'), facts, varies), 'rules read these request headers')

  if (exchange.dependencies.private || [...facts].some(isOutsideHeaders)) {
    const reason = 'it depends on the visitor in a way that Vary cannot name'
    set('cache-control', asPrivate(headers.joined('cache-control')), reason)
    for (const name of ['cdn-cache-control', 'cloudflare-cdn-cache-control', 'surrogate-control'])
      set(name, null, reason)
  }
}

const isOutsideHeaders = (fact: string): boolean => fact === 'ip' || fact.startsWith('cf.') || fact === EVERY_HEADER

function needsUtf8Label({ contentType: type }: LiveHeaders, { utf8, bytes }: Content): boolean {
  if (!type?.isText || type.essence === 'text/event-stream') return false
  if (type.charset !== undefined) return encodingOf(type.charset) !== 'utf-8'
  // JSON and XML are UTF-8 by default.
  if (type.isXml || !type.essence.startsWith('text/')) return false
  return utf8 === 'certain' || (bytes !== undefined && !isAscii(bytes) && isUtf8(bytes))
}

function withVary(vary: string | undefined, facts: Set<string>, others: Set<string>): string {
  const names = splitHeaderValue(vary ?? '')
  const read = [...facts].flatMap((fact) => {
    if (isOutsideHeaders(fact)) return []
    return fact.startsWith('cookie.')
      ? 'Cookie'
      : fact.slice('request.'.length).replace(/\b[a-z]/g, (c) => c.toUpperCase())
  })
  for (const name of [...read, ...others]) {
    if (!names.some((known) => known.toLowerCase() === name.toLowerCase())) names.push(name)
  }
  return names.includes('*') ? '*' : names.join(', ')
}

function onlyCookies(vary: string | undefined, facts: Set<string>, others: Set<string>): string[] | undefined {
  const named = [...splitHeaderValue(vary ?? ''), ...others].some((name) => name.toLowerCase() === 'cookie')
  const cookies = [...facts].flatMap((fact) => (fact.startsWith('cookie.') ? fact.slice('cookie.'.length) : []))
  return named || facts.has('request.cookie') || !cookies.length ? undefined : cookies.sort()
}

function asPrivate(cacheControl: string | undefined): string {
  const kept = splitHeaderValue(cacheControl ?? '').filter((item) => !/^(?:public|private|s-maxage)\b/i.test(item))
  return ['private', ...kept].join(', ')
}
