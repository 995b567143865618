import { HTTPException } from 'hono/http-exception'
import { CorruptBodyError } from '../../body/stream/codings.ts'
import { StalledError } from '../../body/stream/holding.ts'
import { MimeError } from '../../core/mime/transfer-encoding.ts'
import { development } from '../development.ts'
import type { Exchange } from './exchange.ts'
import { withoutSecrets } from './secrets.ts'

/** Thrown by `reject()`. It is not an Error, because a stack trace would cost more than the rest of the turn. */
export class Rejection {
  readonly reason: string

  constructor(reason: string) {
    this.reason = reason
  }
}

/** Ends the exchange with an error page. Its cause has been logged, and is never shown to the visitor. */
export class GatewayError extends Error {
  override name = 'GatewayError'
  readonly status: keyof typeof TITLES

  constructor(status: keyof typeof TITLES, message: string) {
    super(message)
    this.status = status
  }
}

const TITLES = {
  400: 'Bad Request',
  408: 'Request Timeout',
  499: 'Client Closed Request',
  502: 'Bad Gateway',
  504: 'Gateway Timeout',
  508: 'Loop Detected',
} as const

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error))

/** One structured line. The query is left out, since it may hold credentials. */
export function logFailure(exchange: Exchange, source: string, error: unknown, action: string): void {
  const cause = withoutSecrets(exchange, messageOf(error))
  if (!exchange.history.noteError(`${source}: ${cause}`) || exchange.role.kind === 'shadow') return
  const { method, path } = exchange.original
  const stack = development.stacks && error instanceof Error ? withoutSecrets(exchange, error.stack ?? '') : undefined
  console.error(
    JSON.stringify({
      megway: 'error',
      id: exchange.history.id,
      method,
      path,
      source,
      error: cause,
      action,
      stack,
    }),
  )
}

/** Logs a Meg's failure. It throws if that has to end the exchange, and returns if the Meg can be skipped. */
export function megFailed(exchange: Exchange, name: string, mandatory: boolean, error: unknown): void {
  // A refusal is the Meg's answer, and a GatewayError is another's failure passing through.
  if (error instanceof HTTPException || error instanceof GatewayError) throw error
  // Skipping the Meg would not mend the request's bytes.
  const ends = mandatory || (error instanceof CorruptBodyError && !exchange.response)
  logFailure(exchange, `meg "${name}"`, error, ends ? 'failed the exchange' : 'skipped')
  if (ends) throw new GatewayError(statusFor(exchange, error), `meg "${name}": ${messageOf(error)}`)
}

/** A body that is corrupt or has stalled is the fault of whoever is sending it: the client, until there is a response. */
export function statusFor({ response, usedRequestBody }: Exchange, error: unknown): 400 | 408 | 502 | 504 {
  const isClients = !response && usedRequestBody?.touched
  if (error instanceof StalledError) return isClients ? 408 : 504
  return isClients && (error instanceof CorruptBodyError || error instanceof MimeError || error instanceof SyntaxError)
    ? 400
    : 502
}

export function errorResponse(exchange: Exchange, error: unknown): Response {
  if (error instanceof HTTPException) return error.getResponse()
  const left = exchange.storage.signal?.aborted
  const status = left ? 499 : error instanceof GatewayError ? error.status : statusFor(exchange, error)
  if (!left && !(error instanceof GatewayError)) logFailure(exchange, 'transfer', error, `answered ${status}`)
  const { id } = exchange.history
  return new Response(`${status} ${TITLES[status]}\nRequest id: ${id}\n`, {
    status,
    headers: { 'content-type': 'text/plain; charset=utf-8', 'cache-control': 'no-store', 'x-request-id': id },
  })
}
