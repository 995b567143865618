import { defineMeg, type RequestEvent } from 'megway'
import { StructuredCondition } from 'megway/core'
import * as v from 'valibot'
import { byteSize } from '../shared/byte-size.ts'
import { optional } from '../shared/options.ts'
import type { Settings } from './filler.ts'
import { invalidate, recheck } from './invalidation.ts'
import { withStatus } from './present.ts'
import { Visit } from './visit.ts'

const MB = 1024 * 1024
const HAS_CACHE = /* @__PURE__ */ Symbol('cache')

export const cache = /* @__PURE__ */ defineMeg({
  name: 'cache',
  description: 'Keeps edited responses in the Cache API, as a shared cache under RFC 9111.',
  options: {
    maxSize: optional(
      v.pipe(byteSize, v.maxValue(32 * MB, 'expected 32 MB at most')),
      'The largest body to store, once decompressed, up to 32 MB. A body is held in memory until it is whole, and one that would take the isolate past 32 MB of those is not stored.',
      '8 MB',
    ),
    staleIfError: optional(
      v.pipe(v.number(), v.integer(), v.minValue(0)),
      'For how many seconds past its lifetime a response may stand in for an outage (500, 502 to 504, 520 to 526 or 530), if it has no `stale-if-error` of its own.',
      60,
    ),
  },
  example: `[[meg]]
use = "cache"
when = "path!=/account/*"

[[meg]]
use = "headers"
when = "path=/news/* & responseCode=200"
set = { cdn-cache-control = "max-age=300, stale-while-revalidate=60" }`,

  setup(settings, setup) {
    if (setup.readsResponse)
      setup.error('its condition is asked before there is a response. To leave one out, set its Cache-Control')
    if (new StructuredCondition(setup.when).fields.some((field) => field.toLowerCase() === 'method'))
      setup.warn('it stores only responses to GET, and has to see the other methods to invalidate them')
    // It changes no response, so what its condition reads does not belong in Vary.
    return {
      type: 'requestEditor',
      changes: 'keys',
      sets: [],
      outsideEffects: true,
      handle: (event) => standInFront(event, settings),
    }
  },
})

function standInFront(event: RequestEvent, settings: Settings): void {
  if (event.data.has(HAS_CACHE)) event.reject('another cache rule has matched')
  if (event.peek('request.upgrade')?.toLowerCase() === 'websocket') event.reject('it is a WebSocket')
  event.data.set(HAS_CACHE, true)
  const url = event.peek('original.url') as string

  event.around(async (request, proceed, variant, cookiesOf) => {
    const { method } = request
    if (method === 'GET' || method === 'HEAD')
      return new Visit(event, request, variant, { proceed, cookiesOf }, settings).answer()
    const response = await proceed()
    if (method !== 'OPTIONS' && method !== 'TRACE' && response.status < 400) {
      const urls = changedUrls(url, request, response)
      await Promise.all(urls.map(async (changed) => event.waitUntil(recheck(changed, await invalidate(changed)))))
    }
    return withStatus(response, 'fwd=method')
  })
}

/** RFC 9111, 4.4: a response may invalidate only URLs of its own origin. */
function changedUrls(url: string, request: Request, { headers }: Response): string[] {
  const { origin } = new URL(url)
  const named = [url, request.url, headers.get('location'), headers.get('content-location')].flatMap((reference) => {
    const resolved = reference ? URL.parse(reference, url) : null
    return resolved?.origin === origin ? resolved.href.split('#')[0] : []
  })
  return [...new Set([url, ...named])]
}
