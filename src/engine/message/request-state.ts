import { percentDecode } from '../../core/bytes/bytes.ts'
import { Cookie } from '../../core/headers/cookie.ts'
import { excerpt, TOKEN } from '../../core/headers/syntax.ts'
import { memoized } from '../../core/memoized.ts'
import type { MediaType } from '../../core/mime/media-type.ts'
import { development } from '../development.ts'
import type { MegRequest } from '../meg/events.ts'
import { LiveHeaders } from './live-headers.ts'
import { type PathReadings, readingsOfPath } from './readings.ts'

/** Read from the Request once, since each read is a call into the runtime. */
interface Sent extends Pick<Request, 'method' | 'url' | 'headers'> {
  malformed: boolean
}

const ESCAPED_DOT_SEGMENT = /^[^?]*[/\\](?:%2e(?:%2e|\.)?|\.%2e)(?:[/\\?]|$)/i

/** Parsing changes nothing after such a URL's origin, and costs more than this test. */
const PLAIN_URL = /^(https?:\/\/[a-z\d.:-]+)(?:\/(?:[\w~-][\w.~-]*)?)+(?:\?[\w.~=&%+-]*)?$/
const isNormal = memoized((origin) => URL.parse(origin)?.origin === origin)

/**
 * The runtime hands over the URL as the client spelt it, and fetch normalises it on the way out. Rules must see
 * what the origin will, or `/x/../admin` would pass a guard on `/admin*`.
 */
function readSent({ method, url: written, headers }: Request): Sent {
  const origin = PLAIN_URL.exec(written)?.[1]
  if (origin && isNormal(origin)) return { method, url: written, headers, malformed: false }
  const url = URL.parse(written)?.href
  // The parser takes a Host header with an "@" for a user name and a host.
  if (!url || !/^https?:\/\/[^/@]*\/[^#]*$/.test(url))
    return { method, url: 'http://malformed.invalid/', headers, malformed: true }
  return { method, url, headers, malformed: url !== written && ESCAPED_DOT_SEGMENT.test(written) }
}

const hostNameOf = memoized((origin) => origin.replace(/^.*\/\/|\.?(?::\d+)?$/g, ''))

/** The request as Megs have left it. Each derived field is worked out when first read. */
export class RequestState implements MegRequest {
  readonly raw: Request
  readonly headers: LiveHeaders
  #method: string
  #url: string
  #parsed: URL | undefined
  #path: string | undefined
  #host: string | undefined

  readonly #sent: Sent

  constructor(raw: Request, sent = readSent(raw), headers = new LiveHeaders(sent.headers, false)) {
    this.raw = raw
    this.headers = headers
    this.#sent = sent
    this.#method = sent.method
    this.#url = sent.url
  }

  get method(): string {
    return this.#method
  }

  set method(method: string) {
    if (!TOKEN.test(method)) throw new TypeError(`${excerpt(method)} is not a method`)
    this.#method = method.toUpperCase()
  }

  get url(): string {
    return this.#url
  }

  set url(url: string) {
    // A path that starts with two slashes is still a path.
    const parsed = new URL(url.startsWith('/') ? this.origin + url : url, this.#url)
    if (!/^https?:$/.test(parsed.protocol)) throw new TypeError(`${excerpt(url)} is not an http or https URL`)
    parsed.hash = parsed.username = parsed.password = ''
    this.#url = parsed.href
    this.#parsed = parsed
    this.#path = this.#host = undefined
  }

  get isRewritten(): boolean {
    return this.#url !== this.#sent.url
  }

  get parsedUrl(): URL {
    this.#parsed ??= new URL(this.#url)
    return this.#parsed
  }

  /** The scheme, host and port. */
  get origin(): string {
    return this.#url.slice(0, this.#pathStart)
  }

  /** The path and query, as sent. */
  get target(): string {
    return this.#url.slice(this.#pathStart)
  }

  /** Without a final dot, which names the same host. */
  get host(): string {
    this.#host ??= hostNameOf(this.origin)
    return this.#host
  }

  get port(): string {
    return this.parsedUrl.port || (this.#url.startsWith('https') ? '443' : '80')
  }

  /** Decoded once, with repeated slashes merged, so that another spelling cannot slip past a rule. */
  get path(): string {
    if (this.#path !== undefined) return this.#path
    const query = this.#url.indexOf('?')
    const decoded = percentDecode(this.#url.slice(this.#pathStart, query < 0 ? undefined : query))
    this.#path = decoded.includes('//') ? decoded.replace(/\/{2,}/g, '/') : decoded
    return this.#path
  }

  get pathReadings(): PathReadings | undefined {
    return readingsOfPath(this.path)
  }

  /** Includes a hidden dot segment, by which an origin that decodes first, or drops `;x`, would leave the path. */
  get malformed(): boolean {
    return this.#sent.malformed || (/[%;]/.test(this.#url) && /[/\\]\.\.?(?:[/\\;]|$)/.test(this.path))
  }

  get isGetWithBody(): boolean {
    return (
      this.#method === 'GET' &&
      this.#sent.method === 'GET' &&
      this.raw.body !== null &&
      this.#sent.headers.get('content-length') !== '0'
    )
  }

  get contentType(): MediaType | undefined {
    return this.headers.contentType
  }

  get cookies(): Cookie {
    return new Cookie(this.headers.joined('cookie'))
  }

  /** Cloudflare sets this header, whatever the client sent. */
  get ip(): string | undefined {
    return this.#sent.headers.get('cf-connecting-ip') ?? development.clientAddress
  }

  get cf(): unknown {
    return this.raw.cf
  }

  asSent(): RequestState {
    return new RequestState(this.raw, this.#sent)
  }

  copy(headers = this.headers.snapshot()): RequestState {
    const copy = new RequestState(this.raw, this.#sent, headers)
    copy.#method = this.#method
    copy.#url = this.#url
    return copy
  }

  /** A copy with another request's method and headers. Those that Megs set still count as theirs. */
  like({ method, headers }: Request): RequestState {
    const copy = this.copy(new LiveHeaders(headers, false))
    copy.headers.changed = this.headers.changed
    copy.method = method
    return copy
  }

  get #pathStart(): number {
    return this.#url.indexOf('/', 8)
  }
}
