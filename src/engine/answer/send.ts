import { fitsWhole, prime } from '../../body/stream/pump.ts'
import { Lookahead, type Source } from '../../body/stream/source.ts'
import { rawSource } from '../../body/turn/lazy-body.ts'
import { editedEtag, hasOriginsCopy, isNotModified } from '../exchange/edited-etag.ts'
import type { Exchange } from '../exchange/exchange.ts'
import { hasNoBody, type ResponseState } from '../message/response-state.ts'
import type { Content } from './content.ts'
import { followPolicy } from './follow-policy.ts'
import { Reply, type StartMonitors } from './reply.ts'
import { watchForChange } from './unchanged.ts'

const DATA_PATIENCE_MS = 1000

/** The ways in which a response can go out. */
const DELIVERIES = { withoutBody, asItCame, withItsLength, throughPlan }

/** Settles the status, chooses one delivery, and builds the Response. */
export function send(exchange: Exchange, startMonitors: StartMonitors): Response | Promise<Response> {
  const reply = new Reply(exchange, startMonitors)
  const content = settleStatus(exchange, reply.response)
  return DELIVERIES[chooseDelivery(exchange, reply.response, content)](reply, content)
}

/**
 * Editors were shown a 206, 304 or 416 as a 200. It gets its own status back, unless they changed the status or the
 * body. A 304 for one of our own ETags always does: the client has those edits already.
 */
function settleStatus(exchange: Exchange, response: ResponseState): Content {
  const { partial } = response
  const edited = response.usedBody?.edited ?? false
  if (partial && response.status === 200 && (partial.confirmed !== undefined || !edited)) {
    response.show(partial.status)
    const isEditedCopy = partial.confirmed !== undefined
    return { edited: isEditedCopy, decoded: isEditedCopy, etag: partial.confirmed, partial }
  }
  if (edited && isNotModified(exchange)) response.show(304)
  return { edited, decoded: edited, etag: undefined }
}

function chooseDelivery(exchange: Exchange, response: ResponseState, content: Content): keyof typeof DELIVERIES {
  if (hasNoBody(response.status) || exchange.original.method === 'HEAD') return 'withoutBody'
  // A partial answer that was not given its status back needs the whole body, which the plan fetches.
  if (!content.partial && (response.partial || response.usedBody?.touched)) return 'throughPlan'
  return exchange.mayBeWatched && pumpWouldLoseLength(response) ? 'withItsLength' : 'asItCame'
}

function withoutBody(reply: Reply, content: Content): Response {
  reply.response.discard()
  return reply.whole(null, {
    ...content,
    etag: content.etag ?? (content.edited ? editedEtag(reply.exchange) : undefined),
  })
}

function asItCame(reply: Reply, content: Content): Response {
  return reply.untouched(content)
}

/** An unedited body that someone watches. It is read ahead, so that a small one can go whole, with a Content-Length. */
async function withItsLength(reply: Reply, content: Content): Promise<Response> {
  const { response } = reply
  const source = await readAhead(response, rawSource(response.incoming, reply.exchange.transfer))
  if (fitsWhole(source)) return reply.whole(source.seen, content)
  // The runtime would compress a slow one again without flushing.
  const decoded = !source.complete && Boolean(response.generatedHeader('content-encoding'))
  return reply.streamed(source, { ...content, decoded })
}

/** The headers wait for the plan's first output, so that an early failure can still become an error page. */
async function throughPlan(reply: Reply, { edited }: Content): Promise<Response> {
  const { exchange, response } = reply
  if (response.fetchWhole) response.discard()
  else exchange.transfer.onClose(() => response.discard())
  if (!edited) response.pageBeforeEdits?.release()
  exchange.transfer.sharesBuffers = response.body.isHiddenFromMegs
  const hasValidator = response.generatedHeader('etag') ?? response.generatedHeader('last-modified')
  const isUnchanged = edited && hasValidator ? watchForChange(response.body) : undefined
  const { source: output, utf8, length } = await response.body.runSteps()
  // An application may read the ETag of its data, so which one it gets must not depend on how the packets fell.
  const patience =
    isUnchanged && response.generatedHeader('etag') && response.contentType?.isJson ? DATA_PATIENCE_MS : 0
  const followed = edited && length === undefined ? followPolicy(exchange, output) : output
  const source = await readAhead(response, followed, patience)
  // Steps have run by now, and may have read more of the request or been skipped.
  const bytes = fitsWhole(source) ? source.seen : undefined
  const keepsValidators =
    bytes !== undefined &&
    !exchange.history.degraded &&
    !exchange.dependencies.composite &&
    isUnchanged?.(bytes) === true
  const etag = edited && !keepsValidators ? editedEtag(exchange) : undefined
  const content = { edited, decoded: true, etag, keepsValidators, utf8, length, bytes }
  if (keepsValidators && hasOriginsCopy(exchange)) {
    response.show(304)
    return reply.whole(null, { ...content, bytes: undefined, utf8: undefined })
  }
  // Bytes that go whole are not recycled: some versions of workerd make a Response of them without copying.
  return bytes ? reply.whole(bytes, content) : reply.streamed(source, content)
}

/** Only the runtime knows the length of a body that was made in the Worker, or that fetch has decoded. */
function pumpWouldLoseLength(response: ResponseState): boolean {
  const { incoming, madeBy } = response
  if (madeBy === 'raw fetch' || incoming.length !== undefined) return false
  if (!response.generatedHeader('content-encoding')) return !isLive(response)
  return madeBy === 'fetch' && !incoming.codings.length && response.status !== 206
}

const readAhead = (response: ResponseState, source: Source, patience = 0): Lookahead | Promise<Lookahead> =>
  isLive(response) ? new Lookahead(source) : prime(source, patience)

/** An event stream may be silent for a long time, and its headers must not wait. */
export const isLive = (response: ResponseState): boolean => response.contentType?.essence === 'text/event-stream'
