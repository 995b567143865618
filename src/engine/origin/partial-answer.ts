import { evaluate, UNKNOWN } from '../../core/condition/evaluate.ts'
import type { RulePart } from '../chain/rule-part.ts'
import { conditionsFor } from '../exchange/conditions.ts'
import type { OurEtag } from '../exchange/edited-etag.ts'
import type { Exchange } from '../exchange/exchange.ts'
import { fieldNamed } from '../message/fields.ts'
import type { PartialAnswer, ResponseState } from '../message/response-state.ts'
import { OriginError } from './fetch-upstream.ts'
import { mappedCopyOf } from './map-headers.ts'
import type { RequestHeaders } from './request-headers.ts'
import { adoptMissing, fetchPlainly } from './whole-body.ts'

// A 206, a 304 or a 416 lacks the body of the whole response, and may lack its headers. Editors are shown the whole 200
// all the same, so that no rule can be dodged by asking for a range.

const USUAL_TYPES: Record<string, string> = {
  avif: 'image/avif',
  gif: 'image/gif',
  ico: 'image/x-icon',
  jpeg: 'image/jpeg',
  jpg: 'image/jpeg',
  png: 'image/png',
  webp: 'image/webp',
  woff: 'font/woff',
  woff2: 'font/woff2',
  mp4: 'video/mp4',
  css: 'text/css',
  js: 'text/javascript',
}

/** What is known of the whole response. A `type` is given where the partial answer's own cannot be believed. */
interface Whole {
  type: string | undefined
  length: string | null
  /** All its headers, if the origin had to be asked for them. */
  headers?: Headers
}

/** Asks the origin with a HEAD only if an editor needs more than is known. Nothing, if that does not tell either. */
export async function describeWhole(
  exchange: Exchange,
  sent: RequestHeaders,
  ours: OurEtag | undefined,
): Promise<Whole | undefined> {
  const { status, headers, contentType } = exchange.response as ResponseState
  const length = /\/(\d+)$/.exec(headers.joined('content-range') ?? '')?.[1] ?? null
  // Servers put a default type on a 304 or a 416, so only a single range's headers can be believed.
  if (status === 206 && length !== null && (contentType || !sent.has('if-range'))) return { type: undefined, length }
  const type = ours ? ours.type : usualType(exchange)
  const needsMore = (part: RulePart): boolean => (ours ? part.readsResponseHeaders : part.readsResponse || !type)
  return editorsThatCare(exchange, type).some(needsMore) ? probe(exchange, sent) : { type, length }
}

async function probe(exchange: Exchange, sent: RequestHeaders): Promise<Whole | undefined> {
  // Some origins drop the connection at a HEAD. The GET that follows tells whether this one is really down.
  const fetched = await fetchPlainly(exchange, 'HEAD', sent).catch((error) => {
    if (!(error instanceof OriginError) || error.status !== 502) throw error
  })
  if (!fetched) return undefined
  fetched.response.body?.cancel().catch(() => {})
  const type = fetched.response.headers.get('content-type')
  if (fetched.response.status !== 200 || type === null) return undefined
  const headers = mappedCopyOf(exchange, fetched)
  return { type, length: headers.get('content-length'), headers }
}

/** Gives the response the whole one's status and headers, and keeps its own for when it goes out as it came. */
export function showAsWhole(response: ResponseState, whole: Whole, ours: OurEtag | undefined): void {
  const own: PartialAnswer['headers'] = []
  const show = (name: string, value: string | null, kept = response.headers.native.get(name)): void => {
    own.push([name, kept])
    response.headers.put(name, value)
  }
  // The client's copy of an edited body has the edited type, which the origin's must not overwrite.
  if (whole.type !== undefined) show('content-type', whole.type, ours ? null : undefined)
  if (whole.headers) {
    adoptMissing(response.headers, whole.headers)
    response.wholeCacheControl = whole.headers.get('cache-control')
  }
  show('content-range', null)
  show('content-length', whole.length)
  response.partial = { status: response.status, headers: own, confirmed: ours?.etag }
  response.show(200)
}

/** The editors that could match, and that would act on the body or on headers that a partial answer lacks. */
function editorsThatCare(exchange: Exchange, type: string | undefined): RulePart[] {
  const lookup = (name: string): string | undefined | typeof UNKNOWN => {
    const field = fieldNamed(name)
    if (type && name.toLowerCase() === 'content-type') return type
    if (name.toLowerCase() === 'responsecode') return '200'
    return field.ofResponse || field.key ? UNKNOWN : field.read(exchange)
  }
  return exchange.chain.stages.editor
    .candidates(exchange.request)
    .filter(({ declared, meg }) => !declared.follows || exchange.history.hasRunPartOf(meg))
    .filter(({ declared, readsResponse }) => readsResponse || (declared.changes ?? 'body') === 'body')
    .filter((part) => evaluate(conditionsFor(part, exchange), lookup) !== false)
}

/** Saves a second request for the files that browsers revalidate most. A wiki's "File:a.png" is a page, though. */
function usualType({ request, response }: Exchange): string | undefined {
  if (response?.status !== 304 || request.headers.joined('accept')?.includes('text/html')) return undefined
  const extension = /\.(\w+)$/.exec(request.path)?.[1].toLowerCase() ?? ''
  return Object.hasOwn(USUAL_TYPES, extension) ? USUAL_TYPES[extension] : undefined
}
