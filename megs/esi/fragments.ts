import type { EditorEvent } from 'megway'
import { LimitError, MediaType, withoutQueryValues } from 'megway/core'
import type { Include } from './parse.ts'

export interface Limits {
  origins: readonly string[]
  maxDepth: number
  maxIncludes: number
}

/** What a fragment is told of the page that it is for. */
interface Nesting {
  depth: number
  /** Shared by the page and all its fragments. */
  requests: { count: number }
}

const NESTING = /* @__PURE__ */ Symbol('esi nesting')
const REDIRECTS = [301, 302, 303, 307, 308]
const MAX_REDIRECTS = 3
const OTHER_ORIGIN_TIMEOUT_MS = 10_000

/** Fetches the fragments of one template. */
export class Fragments {
  /** Of every answer that decided what the page holds. An attempt that got none counts as empty headers. */
  readonly headers = new Set<Headers>()
  readonly #noHeaders = new Headers()
  readonly #responses: Response[] = []
  readonly #event: EditorEvent
  readonly #limits: Limits
  readonly #nesting: Nesting
  readonly #pageUrl: string

  constructor(event: EditorEvent, limits: Limits) {
    this.#event = event
    this.#limits = limits
    this.#nesting = (event.data.get(NESTING) as Nesting | undefined) ?? { depth: 0, requests: { count: 0 } }
    this.#pageUrl = event.peek('original.url') as string
  }

  /** Resolves at the fragment's headers: with nothing if it may be left out, and with an Error if it may not. */
  async open({ src, alt, optional }: Include): Promise<Response | Error | undefined> {
    const failures: string[] = []
    for (const reference of alt ? [src, alt] : [src]) {
      try {
        return await this.#follow(new URL(reference, this.#pageUrl))
      } catch (error) {
        failures.push(`${withoutQueryValues(reference)}: ${error instanceof Error ? error.message : error}`)
        if (!(error instanceof UnusableAnswer)) this.headers.add(this.#noHeaders)
      }
    }
    return optional ? undefined : new Error(`cannot include ${failures.join(', or ')}`)
  }

  /** Lets go of the bodies that have not been read. */
  close(): void {
    for (const { body } of this.#responses) if (!body?.locked) body?.cancel().catch(() => {})
  }

  async #follow(first: URL): Promise<Response> {
    const isOther = this.#limits.origins.includes(first.origin) && first.origin !== new URL(this.#pageUrl).origin
    let url = first
    for (let redirects = 0; ; redirects++) {
      const response = await this.#request(url, isOther)
      this.#responses.push(response)
      this.headers.add(response.headers)
      const location = REDIRECTS.includes(response.status) ? response.headers.get('location') : null
      if (location === null) return checkUsable(response)
      if (redirects === MAX_REDIRECTS) throw new LimitError('redirects of a fragment', MAX_REDIRECTS, 'hops')
      // The chain has made a Location's path public, even if `url` names the site by its origin server.
      url = new URL(location, !isOther && location.startsWith('/') ? this.#pageUrl : url)
      if (isOther && url.origin !== first.origin) throw new UnusableAnswer('it redirects to another origin')
    }
  }

  #request(url: URL, isOther: boolean): Promise<Response> {
    const { maxDepth, maxIncludes } = this.#limits
    const { depth, requests } = this.#nesting
    if (depth >= maxDepth) throw new LimitError('nested includes', maxDepth, 'levels')
    if (++requests.count > maxIncludes) throw new LimitError('includes', maxIncludes, 'for a page')
    if (isOther) return fetchAnonymously(url)
    return this.#event.subrequest(url.href, { data: [[NESTING, { depth: depth + 1, requests }]] })
  }
}

/** The fragment answered, and its headers say for how long that answer holds. */
class UnusableAnswer extends Error {}

function checkUsable(response: Response): Response {
  const { ok, status, headers } = response
  if (!ok || status === 206) throw new UnusableAnswer(`it answered ${status}`)
  const type = MediaType.fromHeader(headers.get('content-type') ?? '')
  if (type && (!type.isText || type.essence === 'text/event-stream')) throw new UnusableAnswer(`it is ${type.essence}`)
  // Fetch has taken off these two, and a subrequest any that the engine knows.
  const coding = headers.get('content-encoding')
  if (coding && !['gzip', 'br', 'identity'].includes(coding)) throw new UnusableAnswer(`it has the coding ${coding}`)
  return response
}

/** Nothing of the visitor's request goes to another origin. */
async function fetchAnonymously(url: URL): Promise<Response> {
  const controller = new AbortController()
  const timer = setTimeout(() => controller.abort(new Error('no headers in time')), OTHER_ORIGIN_TIMEOUT_MS)
  try {
    const headers = { accept: 'text/html, */*;q=0.8', 'accept-encoding': 'gzip, br' }
    return await fetch(url, { headers, redirect: 'manual', signal: controller.signal })
  } finally {
    clearTimeout(timer)
  }
}
