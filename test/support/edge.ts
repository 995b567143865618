import { brotliDecompressSync, gunzipSync } from 'node:zlib'
import { afterAll, beforeAll, beforeEach } from 'vitest'
import { get, open } from './client.ts'
import { createZone } from './edge/zone.ts'
import { startOrigin } from './origin.ts'
import { startWorker } from './worker.ts'

// A stand-in for Cloudflare's edge around a Worker on local workerd. It models what Cloudflare's docs say, and has
// not been compared with Cloudflare itself.

export const VISITOR_IP = '192.0.2.7'

/** speed/optimization/content/compression, less the fonts and the rarer types. */
const COMPRESSED_TYPES =
  /^(?:text\/(?:html|plain|css|javascript|xml|x-component)|application\/(?:javascript|json|xml|rss\+xml|xhtml\+xml|wasm)|image\/svg\+xml)(?:;|$)/

const edgeCompresses = ({ status, headers }) =>
  [200, 403, 404].includes(status) &&
  COMPRESSED_TYPES.test(headers['content-type']) &&
  !/no-transform/.test(headers['cache-control'])

const DECODERS = { gzip: gunzipSync, br: brotliDecompressSync }

/**
 * For a test file: a Worker on the zone `zone.test`, and one real server as every origin, which tells them apart by
 * Host. `sites` maps a name to the source of `megway()`'s options for `https://NAME.zone.test`. The origin is
 * `https://origin.test` unless they give another.
 */
export function useEdge(sites, { setup = '', miniflare = {} } = {}) {
  const edge = { origin: undefined, zone: undefined, worker: undefined, get: undefined, open: undefined }
  let zoneServer

  const asVisitor = (site, options, ray = crypto.randomUUID()) => ({
    ...options,
    headers: { host: `${site}.zone.test`, 'cf-connecting-ip': VISITOR_IP, 'cf-ray': ray, ...options?.headers },
  })
  edge.open = (site, path, options) => open(edge.worker.url, path, asVisitor(site, options))
  /** Adds `compressed`, which is how the body would reach the visitor, and the `subrequests` that it took. */
  edge.get = async (site, path, options) => {
    const ray = crypto.randomUUID()
    const result = await get(edge.worker.url, path, asVisitor(site, options, ray))
    const decode = result.bytes.length ? DECODERS[result.headers['content-encoding']] : undefined
    return {
      ...result,
      text: decode ? String(decode(result.bytes)) : result.text,
      compressed: decode !== undefined || edgeCompresses(result),
      subrequests: Number((await get(edge.worker.url, `/${ray}`)).text),
    }
  }

  beforeAll(async () => {
    edge.origin = await startOrigin()
    edge.zone = createZone('zone.test', edge.origin)
    zoneServer = await startOrigin(edge.zone.handler)
    const apps = Object.entries(sites).map(
      ([name, options]) =>
        `'${name}.zone.test': new Hono().use(megway({ origin: 'https://origin.test', ...{ ${options} } }))`,
    )
    edge.worker = await startWorker(
      `import { Hono } from 'hono'
       import { megway } from 'megway'
       import * as megs from 'megway/megs'
       import { onTheEdge } from './test/support/edge/runtime.ts'
       import { editor, requestEditor } from './test/support/megs.ts'
       const { auth, cache, esi, headers, html, json, replace, uploads } = megs
       ${setup}
       export default onTheEdge('${zoneServer.url}', { ${apps.join(',\n')} })`,
      miniflare,
    )
  })
  beforeEach(() => {
    edge.origin.requests.length = 0
    edge.worker.logs.length = 0
    edge.zone.down.clear()
  })
  afterAll(() => Promise.all([edge.worker?.close(), zoneServer.close(), edge.origin.close()]))
  return edge
}
