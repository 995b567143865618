import { AsyncLocalStorage } from 'node:async_hooks'

// Runs inside the Worker, and gives it what local workerd lacks: the zone behind its fetch, and a quota.

/** workers/platform/limits, on the free plan. Calls to the Cache API count too. */
const MAX_SUBREQUESTS = 50

const current = new AsyncLocalStorage()
const visits = new Map()

const counted = (call) =>
  async function (...args) {
    if (++current.getStore().subrequests > MAX_SUBREQUESTS) throw new Error('Too many subrequests.')
    return call.apply(this, args)
  }

/** A Worker that serves each host with its app in `apps`. Any other host tells the count of the visit in its path. */
export function onTheEdge(zoneUrl, apps) {
  const { fetch } = globalThis
  globalThis.fetch = counted((input, init) => {
    const request = new Request(input, init)
    const forwarded = new Request(zoneUrl, request)
    forwarded.headers.set(
      'edge-fetch',
      JSON.stringify({ url: request.url, cache: request.cache, ip: current.getStore().ip }),
    )
    return fetch(forwarded, { encodeResponseBody: init?.encodeResponseBody })
  })
  // workers/runtime-apis/cache: behind Access it is not available, and `put` resolves whether or not it stores.
  const { put } = Cache.prototype
  Cache.prototype.put = function (...args) {
    return current.getStore().behindAccess ? Promise.resolve() : put.apply(this, args)
  }
  for (const name of ['match', 'put', 'delete']) Cache.prototype[name] = counted(Cache.prototype[name])

  return {
    fetch(request, env, context) {
      const { hostname, pathname } = new URL(request.url)
      if (!apps[hostname]) return Response.json(visits.get(pathname.slice(1)).subrequests)
      const headers = new Headers(request.headers)
      const visit = {
        subrequests: 0,
        ip: headers.get('cf-connecting-ip'),
        behindAccess: headers.has('cf-access-jwt-assertion'),
      }
      visits.set(headers.get('cf-ray'), visit)
      // workers/runtime-apis/request: the visitor's own Accept-Encoding moves to `cf`.
      const cf = { clientAcceptEncoding: headers.get('accept-encoding') ?? undefined }
      headers.set('accept-encoding', 'br, gzip')
      headers.set('x-real-ip', visit.ip)
      const seen = new Request(request.url.replace('http:', 'https:'), new Request(request, { headers, cf }))
      return current.run(visit, () => apps[hostname].fetch(seen, env, context))
    },
  }
}
