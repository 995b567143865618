import { HTTPException } from 'hono/http-exception'
import type { OurEtag } from '../exchange/edited-etag.ts'
import type { Exchange } from '../exchange/exchange.ts'
import { errorResponse } from '../exchange/failures.ts'
import type { ResponseState } from '../message/response-state.ts'
import { type Fetched, fetchUpstream, OriginError } from './fetch-upstream.ts'
import { mapOriginHeaders } from './map-headers.ts'
import { describeWhole, showAsWhole } from './partial-answer.ts'
import { translatePreconditions } from './preconditions.ts'
import { forwardedBody, prepareUpload } from './request-body.ts'
import { type RequestHeaders, upstreamHeaders } from './request-headers.ts'
import { fetchPlainly, wholeFetcher } from './whole-body.ts'

/**
 * The generator of last resort. It leaves a response on the exchange: the origin's, or an error page.
 * The request goes out with its Range and preconditions, so that what no Meg edits stays cheap.
 */
export async function askOrigin(exchange: Exchange): Promise<void> {
  const { method } = exchange.request
  const headers = upstreamHeaders(exchange)
  const ours = translatePreconditions(exchange, headers)
  const isRead = method === 'GET' || method === 'HEAD'
  try {
    const upload = isRead ? forwardedBody(exchange, headers) : await prepareUpload(exchange, headers)
    const response = receive(exchange, await fetchUpstream(exchange, method, headers, upload))
    const { status } = response
    if (isRead && (status === 206 || status === 304 || status === 416)) {
      await receivePartial(exchange, response, headers, status === 304 ? ours : undefined)
    }
    // An origin that has no HEAD answers one with an error, which a GET would not repeat.
    else if (method === 'HEAD' && status < 400) response.fetchWhole = wholeFetcher(exchange, response, headers)
  } catch (error) {
    if (!(error instanceof OriginError || error instanceof HTTPException)) throw error
    exchange.replaceResponse(errorResponse(exchange, error))
  }
}

function receive(exchange: Exchange, fetched: Fetched): ResponseState {
  const response = exchange.receive(fetched.response, fetched.madeBy)
  if (fetched.target) mapOriginHeaders(exchange, response.headers, response.generatedHeaders.keys(), fetched)
  return response
}

/** `ours` is the edited copy's ETag that a 304 confirms. */
async function receivePartial(
  exchange: Exchange,
  response: ResponseState,
  headers: RequestHeaders,
  ours: OurEtag | undefined,
): Promise<void> {
  const whole = await describeWhole(exchange, headers, ours)
  if (!whole) {
    response.discard()
    receive(exchange, await fetchPlainly(exchange, 'GET', headers))
    return
  }
  showAsWhole(response, whole, ours)
  for (const fact of ours?.facts ?? []) exchange.dependencies.facts.add(fact)
  response.fetchWhole = wholeFetcher(exchange, response, headers)
}
