import { HTTPException } from 'hono/http-exception'
import type { Incoming } from '../../body/plan/lazy-body.ts'
import { evaluate, UNKNOWN } from '../../core/condition/evaluate.ts'
import { MediaType } from '../../core/mime/media-type.ts'
import type { Exchange } from '../exchange.ts'
import { errorResponse } from '../failures.ts'
import { fieldNamed } from '../fields.ts'
import { CSP_HEADERS } from '../http/csp.ts'
import { type OurEtag, PARTIAL_REQUEST_HEADERS, translatePreconditions } from '../http/validators.ts'
import type { LiveHeaders } from '../live-headers.ts'
import { incomingBody, type ResponseState } from '../response-state.ts'
import type { Rule } from '../rule.ts'
import { type Fetched, fetchUpstream, OriginError } from './fetch-upstream.ts'
import { mapOriginHeaders } from './map-headers.ts'
import { prepareUpload } from './request-body.ts'
import { upstreamHeaders } from './request-headers.ts'

// The request goes out with its Range and preconditions, so that what no Meg edits stays cheap. Editors are then
// shown a 206, a 304 or a HEAD as the whole 200 that it stands for, whose body is fetched only if one wants it.

type RequestHeaders = Map<string, string>

const NONCE = /'nonce-[^']+'/g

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

/** The generator of last resort. It leaves a response on the exchange: the origin's, or an error page. */
export async function askOrigin(exchange: Exchange): Promise<void> {
  const { method } = exchange.request
  const headers = upstreamHeaders(exchange)
  const ours = translatePreconditions(exchange, headers)
  const isRead = method === 'GET' || method === 'HEAD'
  try {
    const upload = isRead ? undefined : await prepareUpload(exchange, headers)
    const response = receive(exchange, await fetchUpstream(exchange, method, headers, upload))
    const { status } = response
    if (method === 'HEAD') response.fetchWhole = wholeFetcher(exchange, response, headers)
    if (!isRead || (status !== 206 && status !== 304 && status !== 416)) return
    await showWhole(exchange, response, headers, status === 304 ? ours : undefined)
  } catch (error) {
    if (!(error instanceof OriginError || error instanceof HTTPException)) throw error
    exchange.replaceResponse(errorResponse(exchange, error))
  }
}

function receive(exchange: Exchange, fetched: Fetched): ResponseState {
  const response = exchange.receive(fetched.response, fetched.provenance)
  if (fetched.target) mapOriginHeaders(exchange, response.headers.native, fetched)
  return response
}

function fetchPlainly(exchange: Exchange, method: string, headers: RequestHeaders): Promise<Fetched> {
  const plain = new Map(headers)
  for (const name of PARTIAL_REQUEST_HEADERS) plain.delete(name)
  return fetchUpstream(exchange, method, plain)
}

async function showWhole(
  exchange: Exchange,
  response: ResponseState,
  headers: RequestHeaders,
  ours?: OurEtag,
): Promise<void> {
  const { native } = response.headers
  const { status } = response
  const restored: [string, string | null][] = []
  const show = (name: string, value: string | null): void => {
    if (!restored.some(([known]) => known === name)) restored.push([name, native.get(name)])
    response.headers.put(name, value)
  }

  const total = /\/(\d+)$/.exec(native.get('content-range') ?? '')?.[1] ?? null
  // Servers put a default type on a 304 or a 416, so only a single range's headers can be believed.
  const isDescribed = status === 206 && total !== null && response.contentType !== undefined
  let type = ours ? ours.type : isDescribed ? undefined : usualType(exchange)
  const caring = isDescribed ? [] : editorsThatCare(exchange, type)
  const needsProbe = ours
    ? caring.some(({ readsResponseHeaders }) => readsResponseHeaders)
    : caring.some(({ readsResponse }) => readsResponse || !type)
  let length = total
  if (needsProbe) {
    const probe = await fetchPlainly(exchange, 'HEAD', headers)
    probe.response.body?.cancel().catch(() => {})
    const whole = new Headers(probe.response.headers)
    if (probe.response.status !== 200 || !whole.has('content-type')) {
      response.discard()
      receive(exchange, await fetchPlainly(exchange, 'GET', headers))
      return
    }
    mapOriginHeaders(exchange, whole, probe)
    type = whole.get('content-type') as string
    length = whole.get('content-length')
    show('content-type', type)
    adoptMissing(response.headers, whole)
    response.wholeCacheControl = whole.get('cache-control')
  }
  if (type !== undefined) show('content-type', type)
  if (ours) {
    for (const fact of ours.facts) exchange.dependencies.facts.add(fact)
    // The cached copy has the edited type, which the origin's must not overwrite.
    restored[0][1] = null
  }
  show('content-range', null)
  show('content-length', length)
  response.standIn = { status, headers: restored, confirmed: ours?.etag }
  response.fetchWhole = wholeFetcher(exchange, response, headers)
  response.show(200)
}

/** The editors that could match, and that would act on the body or on headers that a partial answer lacks. */
function editorsThatCare(exchange: Exchange, type: string | undefined): Rule[] {
  const lookup = (name: string): string | undefined | typeof UNKNOWN => {
    const field = fieldNamed(name)
    if (type && name.toLowerCase() === 'content-type') return type
    if (name.toLowerCase() === 'responsecode') return '200'
    return field.ofResponse || field.key ? UNKNOWN : field.read(exchange)
  }
  return exchange.chain.stages.editor
    .candidates(exchange.request)
    .filter(({ part, meg }) => !part.follows || exchange.ran.some((rule) => rule.meg === meg))
    .filter(({ part, readsResponse }) => readsResponse || (part.changes ?? 'body') === 'body')
    .filter(({ tree }) => evaluate(tree, lookup) !== false)
}

/** Saves a second request for the files that browsers revalidate most. A wiki's "File:a.png" is a page, though. */
function usualType({ request, response }: Exchange): string | undefined {
  if (response?.status !== 304 || request.headers.joined('accept')?.includes('text/html')) return undefined
  const extension = /\.(\w+)$/.exec(request.path)?.[1].toLowerCase() ?? ''
  return Object.hasOwn(USUAL_TYPES, extension) ? USUAL_TYPES[extension] : undefined
}

function adoptMissing(headers: LiveHeaders, whole: Headers): void {
  for (const [name, value] of whole) {
    const describesBytes = /^(?:content-(?:length|encoding|md5|digest)|set-cookie)$/.test(name)
    if (!describesBytes && !headers.native.has(name) && !headers.changed?.has(name)) headers.put(name, value)
  }
}

const noncesIn = (policy: string | null): string[] => policy?.match(NONCE) ?? []

function wholeFetcher(exchange: Exchange, shown: ResponseState, headers: RequestHeaders): () => Promise<Incoming> {
  const shownNonces = CSP_HEADERS.map((name) => noncesIn(shown.headers.native.get(name)))
  return async () => {
    const fetched = await fetchPlainly(exchange, 'GET', headers)
    const { response } = fetched
    const type = MediaType.fromHeader(response.headers.get('content-type') ?? '')?.essence
    // The editors chose what to do by the first answer's headers.
    if (
      response.status !== (shown.standIn ? 200 : shown.generatedStatus) ||
      (shown.generatedType && type !== shown.generatedType)
    ) {
      response.body?.cancel().catch(() => {})
      throw new Error('the origin gave another status or type when asked for the whole body')
    }
    const whole = new Headers(response.headers)
    mapOriginHeaders(exchange, whole, fetched)
    // Validators and nonces must come from the same answer as the body.
    const { native, changed } = shown.headers
    for (const name of ['etag', 'last-modified', ...CSP_HEADERS]) if (!changed?.has(name)) native.delete(name)
    for (const [index, name] of CSP_HEADERS.entries()) {
      const fresh = noncesIn(whole.get(name))
      shown.headers.put(
        name,
        native.get(name)?.replace(NONCE, (old) => fresh[shownNonces[index].indexOf(old)] ?? old),
      )
    }
    adoptMissing(shown.headers, whole)
    return incomingBody(response, fetched.provenance)
  }
}
