import type { Exchange } from '../exchange/exchange.ts'
import { hasNoBody, lengthOf, type ResponseState } from '../message/response-state.ts'
import type { Content } from './content.ts'

/** The text types that Cloudflare's edge compresses by itself. */
const EDGE_COMPRESSES =
  /^(?:text\/(?:html|richtext|plain|css|x-script|x-component|x-java-source|x-markdown|js|xml)|(?:text|application)\/(?:x-)?javascript|application\/(?:json|xml|(?:xhtml|rss)\+xml|(?:ld|manifest|geo|graphql|vnd\.api)\+json)|image\/svg\+xml)$/
const RECORDS = /ndjson|jsonl|json-seq|stream/
const WORTH_COMPRESSING = 1024

/**
 * Whether to have the runtime gzip a body that has lost its coding, to an edit or to a cache, and that the edge would
 * send as it is. The runtime does not flush as it compresses, so a stream that may be live is left alone.
 */
export function wantsGzip(exchange: Exchange, { decoded, bytes, partial }: Content): boolean {
  const response = exchange.response as ResponseState
  const coding = response.generatedHeader('content-encoding')
  const fromWrapper = exchange.routing.wrappers.length > 0 && response.madeBy === 'fetch'
  if (
    !(decoded ? coding : fromWrapper && !coding) ||
    exchange.role.kind !== 'client' ||
    response.status === 206 ||
    hasNoBody(response.status) ||
    partial
  )
    return false
  const type = response.contentType
  if (
    !type?.isText ||
    EDGE_COMPRESSES.test(type.essence) ||
    response.noTransform ||
    exchange.original.method === 'HEAD'
  )
    return false
  const length = bytes?.length ?? lengthOf(response.headers.native)
  // What merely passes a cache by, with no length and no lifetime, may be live too.
  const mayBeLive =
    RECORDS.test(type.essence) ||
    (!decoded && !/max-?age=0*[1-9]/i.test(response.headers.joined('cache-control') ?? ''))
  if (length === undefined ? mayBeLive : !decoded && length < WORTH_COMPRESSING) return false
  return /(?:^|,)\s*gzip\s*(?!\s*;\s*q=0(?:\.0*)?\s*(?:,|$))(?:[;,]|$)/i.test(
    exchange.original.headers.joined('accept-encoding') ?? '',
  )
}
