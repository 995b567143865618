import { type Incoming, LazyBody, NO_BODY } from '../body/plan/lazy-body.ts'
import { codingsOf, GZIP_IF_SO } from '../body/stream/codings.ts'
import type { Transfer } from '../body/stream/transfer.ts'
import type { MediaType } from '../core/mime/media-type.ts'
import type { MegResponse } from './events.ts'
import { LiveHeaders } from './live-headers.ts'

/** How a Response's bytes relate to its Content-Encoding: decoded by fetch, left raw by it, or made in the Worker. */
export type Provenance = 'fetched' | 'raw' | 'local'

export const hasNoBody = (status: number): boolean => status < 200 || status === 204 || status === 205 || status === 304

export function lengthOf(headers: Headers): number | undefined {
  const declared = headers.get('content-length')
  return declared && /^\d+$/.test(declared) ? Number(declared) : undefined
}

export function incomingBody({ body, headers }: Response, provenance: Provenance): Incoming {
  const coding = headers.get('content-encoding')
  // An empty body is no valid gzip, but servers label one so.
  if (!body || (coding && provenance !== 'local' && lengthOf(headers) === 0)) return NO_BODY
  if (provenance !== 'raw' && (coding === 'gzip' || coding === 'br')) {
    return { stream: body, codings: provenance === 'local' && coding === 'gzip' ? [GZIP_IF_SO] : [], length: undefined }
  }
  return { stream: body, codings: codingsOf(coding), length: provenance === 'local' ? undefined : lengthOf(headers) }
}

/** What the origin really answered, where editors are shown the whole 200 that it stands for. */
export interface StandIn {
  status: number
  /** Headers that only the real answer has, or `null` for those that it lacks. */
  headers: [string, string | null][]
  /** For a 304 to one of our own ETags: that ETag. */
  confirmed?: string | undefined
}

/** The response as Megs have left it. */
export class ResponseState implements MegResponse {
  /** A copy of the generated Response with headers that can be changed. It is what goes out if nothing else does. */
  readonly carrier: Response
  readonly generatedStatus: number
  readonly headers: LiveHeaders
  readonly provenance: Provenance
  readonly #generated: Response
  readonly #transfer: Transfer
  webSocket: WebSocket | undefined
  standIn: StandIn | undefined
  /** Fetches the whole body, for a response that has only a part or none of it. */
  fetchWhole: (() => Promise<Incoming>) | undefined
  /** The media type before any editor changed it. */
  generatedType: string | undefined
  /** The whole response's Cache-Control, where a partial one may have left it out. */
  wholeCacheControl: string | null = null
  #status: number
  #body: LazyBody | undefined
  #incoming: Incoming | undefined

  constructor(generated: Response, provenance: Provenance, transfer: Transfer) {
    this.carrier = new Response(generated.body, generated)
    this.#status = this.generatedStatus = generated.status
    this.headers = new LiveHeaders(this.carrier.headers, true)
    this.provenance = provenance
    this.webSocket = this.#status === 101 ? (generated.webSocket ?? undefined) : undefined
    this.#transfer = transfer
    this.#generated = generated
  }

  get status(): number {
    return this.#status
  }

  set status(status: number) {
    const valid = status === this.generatedStatus || (Number.isInteger(status) && status >= 200 && status <= 599)
    if (!valid) throw new RangeError(`${status} is not a status from 200 to 599`)
    this.#status = status
  }

  /** As generated: what a Meg adds later speaks to caches further on. */
  get noTransform(): boolean {
    return /(?:^|,)\s*no-transform\s*(?:,|$)/i.test(
      this.wholeCacheControl ?? this.generatedHeader('cache-control') ?? '',
    )
  }

  get confirmed(): boolean {
    return this.standIn?.confirmed !== undefined
  }

  /** Sets any status, for the engine. */
  show(status: number): void {
    this.#status = status
  }

  get contentType(): MediaType | undefined {
    return this.headers.contentType
  }

  /** By the headers as generated, whatever a Meg has done to Content-Encoding since. */
  get incoming(): Incoming {
    this.#incoming ??= incomingBody(this.#generated, this.provenance)
    return this.#incoming
  }

  generatedHeader(name: string): string | null {
    return this.#generated.headers.get(name)
  }

  get body(): LazyBody {
    this.#body ??= new LazyBody(this.fetchWhole ?? this.incoming, this.#transfer)
    return this.#body
  }

  /** The body, if any Meg has asked for it. */
  get usedBody(): LazyBody | undefined {
    return this.#body
  }

  /** Lets go of the generated body, so that its connection closes. */
  discard(): void {
    const { body } = this.carrier
    if (body && !body.locked) body.cancel().catch(() => {})
  }
}
