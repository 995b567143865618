import { rawSource } from '../body/plan/lazy-body.ts'
import { fitsWhole, prime, pump, type TransferResult } from '../body/stream/pump.ts'
import { Lookahead, type Source } from '../body/stream/source.ts'
import { Tap, tapped } from '../body/stream/tap.ts'
import { NO_BYTES } from '../core/bytes/bytes.ts'
import type { Exchange } from './exchange.ts'
import { GatewayError, logFailure } from './failures.ts'
import { type Delivery, repairHeaders } from './http/repair.ts'
import { editedEtag, isNotModified } from './http/validators.ts'
import { startMonitors, whenFinished } from './monitors.ts'
import { hasNoBody, type ResponseState } from './response-state.ts'

/** Runs the body's plan, if it has one, repairs the headers to match, and builds the Response. */
export async function send(exchange: Exchange): Promise<Response> {
  const response = exchange.response as ResponseState
  const { standIn, usedBody: body } = response
  const edited = body?.edited ?? false
  const delivery: Delivery = { edited, decoded: edited, etag: undefined }

  // The origin's partial answer stands unless a Meg has made the whole something else.
  const partialStands = standIn && response.status === 200 && (standIn.confirmed !== undefined || !edited)
  if (partialStands) {
    response.show(standIn.status)
    if (standIn.confirmed) Object.assign(delivery, { edited: true, decoded: true, etag: standIn.confirmed })
    delivery.standIn = standIn
  } else if (edited && isNotModified(exchange)) response.show(304)

  if (hasNoBody(response.status) || exchange.original.method === 'HEAD') {
    response.discard()
    if (edited) delivery.etag ??= editedEtag(exchange)
    return respond(exchange, delivery, null)
  }
  if (partialStands || !(standIn || body?.touched))
    return exchange.watched ? sendWatched(exchange, delivery) : respond(exchange, delivery, 'untouched')

  if (response.fetchWhole) response.discard()
  else exchange.transfer.onClose(() => response.discard())
  const output = await response.body.advance()
  const source = isLive(response) ? new Lookahead(output.source) : await prime(output.source)
  const bytes = fitsWhole(source) ? source.seen : undefined
  // Steps have run by now, and may have read more of the request or been skipped.
  const etag = edited ? editedEtag(exchange) : undefined
  return respond(
    exchange,
    { edited, decoded: true, etag, utf8: output.utf8, length: output.length, bytes },
    bytes ?? source,
  )
}

/** An untouched body that the pump has to carry, and that does not come straight from the network. */
async function sendWatched(exchange: Exchange, delivery: Delivery): Promise<Response> {
  const response = exchange.response as ResponseState
  const { incoming, provenance } = response
  const coding = response.generatedHeader('content-encoding')
  const readsDecoded = provenance === 'fetched' && !incoming.codings.length && response.status !== 206
  if (
    provenance === 'raw' ||
    incoming.length !== undefined ||
    (coding && !readsDecoded) ||
    (!coding && isLive(response))
  ) {
    return respond(exchange, delivery, 'untouched')
  }
  // The runtime knows the length of a body made in the Worker, which the pump would lose, so a small one goes whole.
  const raw = rawSource(incoming, exchange.transfer)
  const source = isLive(response) ? new Lookahead(raw) : await prime(raw)
  // The runtime would compress a slow one again without flushing.
  if (coding && !source.complete) return respond(exchange, { ...delivery, decoded: true }, source)
  return respond(exchange, delivery, fitsWhole(source) ? source.seen : source)
}

/** An event stream may be silent for a long time, and its headers must not wait. */
const isLive = (response: ResponseState): boolean => response.contentType?.essence === 'text/event-stream'

function respond(exchange: Exchange, delivery: Delivery, content: Uint8Array | Source | 'untouched' | null): Response {
  const response = exchange.response as ResponseState
  const { transfer, trace } = exchange
  repairHeaders(exchange, delivery)
  exchange.dependencies.tooLate = () => transfer.inStep
  const { status, carrier, webSocket } = response
  const taps = [...(response.usedBody?.taps ?? []), ...startMonitors(exchange, 'end')]
  if (trace?.sending && exchange.role === 'client') {
    whenFinished(exchange).then((summary) => trace.finished?.(summary))
    trace.sending({ status, headers: carrier.headers }, () => taps[taps.push(new Tap(transfer)) - 1])
  }
  const onEnd = (transfer: TransferResult): void => finish(exchange, transfer)
  const sameStatus = status === response.generatedStatus
  const watched = exchange.finished !== undefined || taps.length > 0 || exchange.usedRequestBody !== undefined
  if (content === 'untouched' && !watched && sameStatus) {
    // With nobody watching, the runtime moves the bytes and no JavaScript sees them.
    transfer.close()
    return carrier
  }
  const init = { status, statusText: sameStatus ? carrier.statusText : undefined, headers: response.headers.native }
  if (content === 'untouched' && response.incoming.stream) {
    const { incoming } = response
    const stream = watched
      ? pump(tapped(rawSource(incoming, transfer), taps, incoming.codings), transfer, {
          length: incoming.length,
          onEnd,
        })
      : incoming.stream
    if (!watched) transfer.close()
    if (sameStatus) return new Response(stream, carrier)
    return new Response(stream, { ...init, encodeBody: response.provenance === 'raw' ? 'manual' : 'automatic' })
  }
  if (content && content !== 'untouched' && !(content instanceof Uint8Array)) {
    return new Response(pump(tapped(content, taps, []), transfer, { length: delivery.length, onEnd }), init)
  }
  const bytes = content instanceof Uint8Array ? content : null
  for (const tap of taps) tap.copy(bytes ?? NO_BYTES, true)
  onEnd({ outcome: status === 499 ? 'cancelled' : 'complete', bytes: bytes?.length ?? 0 })
  transfer.close()
  if (status === 101) return new Response(null, { ...init, webSocket: webSocket ?? null })
  return new Response(bytes, init)
}

function finish(exchange: Exchange, { outcome, bytes, error }: TransferResult): void {
  if (outcome === 'broken' && !(error instanceof GatewayError))
    logFailure(exchange, 'transfer', error, 'broke the transfer')
  exchange.usedRequestBody?.transfer.close()
  exchange.finished?.resolve({
    outcome,
    status: (exchange.response as ResponseState).status,
    bytes,
    milliseconds: Date.now() - exchange.startedAt,
    megs: exchange.megNames,
    errors: exchange.errors,
  })
}
