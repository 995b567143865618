import { codingsOf, GZIP_IF_SO } from '../../body/stream/codings.ts'
import type { Transfer } from '../../body/stream/transfer.ts'
import { type Incoming, LazyBody, NO_BODY } from '../../body/turn/lazy-body.ts'
import type { MediaType } from '../../core/mime/media-type.ts'
import type { MegResponse } from '../meg/events.ts'
import { LiveHeaders } from './live-headers.ts'
import { PageBeforeEdits } from './page-before-edits.ts'

/**
 * Where a Response came from, which decides whether its bytes still have its Content-Encoding: `fetch` has undone gzip
 * and br, `raw fetch` has undone nothing, and one made in the Worker may be either.
 */
export type MadeBy = 'fetch' | 'raw fetch' | 'worker'

export const CSP_HEADERS = ['content-security-policy', 'content-security-policy-report-only']

export const DIGESTS = ['content-md5', 'digest', 'content-digest', 'repr-digest']

export const hasNoBody = (status: number): boolean => status < 200 || status === 204 || status === 205 || status === 304

type HeaderReader = { get(name: string): string | null | undefined }

export function lengthOf(headers: HeaderReader): number | undefined {
  const declared = headers.get('content-length')
  return declared && /^\d+$/.test(declared) ? Number(declared) : undefined
}

export function incomingBody(
  { body, headers }: { body: Response['body']; headers: HeaderReader },
  madeBy: MadeBy,
): Incoming {
  const coding = headers.get('content-encoding') ?? null
  // An empty body is no valid gzip, but servers label one so.
  if (!body || (coding && madeBy !== 'worker' && lengthOf(headers) === 0)) return NO_BODY
  if (madeBy !== 'raw fetch' && (coding === 'gzip' || coding === 'br')) {
    return { stream: body, codings: madeBy === 'worker' && coding === 'gzip' ? [GZIP_IF_SO] : [], length: undefined }
  }
  return { stream: body, codings: codingsOf(coding), length: madeBy === 'worker' ? undefined : lengthOf(headers) }
}

/** A 206, 304 or 416 from the origin, set aside while editors are shown the whole 200. */
export interface PartialAnswer {
  status: number
  /** Headers that only the real answer has, or `null` for those that it lacks. */
  headers: [string, string | null][]
  /** For a 304 to one of our own ETags: that ETag. */
  confirmed?: string | undefined
}

/** A script or a style that a Meg inserted, and by what a Content-Security-Policy can allow it. */
export interface Trusted {
  kind: 'script' | 'style'
  /** Its text in octets, if it is inline. */
  inline?: string
  url?: URL | undefined
  nonce?: string | undefined
  /** Its start tag in octets, if it is external. */
  tag?: string
}

/** The response as Megs have left it. */
export class ResponseState implements MegResponse {
  /** A copy of the generated Response with headers that can be changed. It is what goes out if nothing else does. */
  readonly passThrough: Response
  readonly generatedStatus: number
  readonly headers: LiveHeaders
  readonly madeBy: MadeBy
  readonly trusted: Trusted[] = []
  /** By lower-case name. */
  readonly generatedHeaders: ReadonlyMap<string, string>
  readonly #generatedBody: Response['body']
  readonly #transfer: Transfer
  webSocket: WebSocket | undefined
  partial: PartialAnswer | undefined
  /** Fetches the whole body, for a response that has only a part or none of it. */
  fetchWhole: (() => Promise<Incoming>) | undefined
  /** The media type before any editor changed it. */
  generatedType: string | undefined
  /** The whole response's Cache-Control, where a partial one may have left it out. */
  wholeCacheControl: string | null = null
  pageBeforeEdits: PageBeforeEdits | undefined
  #status: number
  #body: LazyBody | undefined
  #incoming: Incoming | undefined

  constructor(generated: Response, madeBy: MadeBy, transfer: Transfer) {
    this.#generatedBody = generated.body
    this.passThrough = new Response(this.#generatedBody, generated)
    this.#status = this.generatedStatus = generated.status
    this.headers = new LiveHeaders(this.passThrough.headers, true)
    this.madeBy = madeBy
    this.webSocket = this.#status === 101 ? (generated.webSocket ?? undefined) : undefined
    this.#transfer = transfer
    this.generatedHeaders = this.headers.list()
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
    return this.partial?.confirmed !== undefined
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
    this.#incoming ??= incomingBody({ body: this.#generatedBody, headers: this.generatedHeaders }, this.madeBy)
    return this.#incoming
  }

  generatedHeader(name: string): string | null {
    return this.generatedHeaders.get(name) ?? null
  }

  get body(): LazyBody {
    if (this.#body) return this.#body
    this.#body = new LazyBody(this.fetchWhole ?? this.incoming, this.#transfer)
    if (this.contentType?.isHtml) {
      const policies = CSP_HEADERS.map((name) => this.headers.joined(name)).join()
      this.pageBeforeEdits = new PageBeforeEdits(policies, this.#transfer)
      this.#body.showInputTo(this.pageBeforeEdits)
    }
    return this.#body
  }

  /** The body, if any Meg has asked for it. */
  get usedBody(): LazyBody | undefined {
    return this.#body
  }

  /** Lets go of the generated body, so that its connection closes. */
  discard(): void {
    const { body } = this.passThrough
    if (body && !body.locked) body.cancel().catch(() => {})
  }
}
