import { request as send } from 'node:http'
import { finish } from '../client.ts'

// What a Worker's fetch passes through on Cloudflare. Each fact names its page under developers.cloudflare.com.

/** cache/concepts/default-cache-behavior */
const CACHED_EXTENSIONS =
  `7z apk avi avif bin bmp bz2 class css csv dmg doc docx ejs eot eps exe flac gif gz ico iso jar jpeg jpg js mid midi
   mkv mp3 mp4 ogg otf pdf pict pls png ppt pptx ps rar svg svgz swf tar tif tiff ttf webm webp woff woff2 xls xlsx
   zip zst`.split(/\s+/)

/** cache/how-to/configure-cache-status-code. The model has no clock: what it keeps stays until it is purged. */
const CACHED_STATUSES = [200, 301, 302, 303, 404, 410]

/** cache/how-to/cache-keys. Cookie, Authorization and a site's own headers are not among them. */
const KEY_HEADERS = `origin x-http-method-override x-http-method x-method-override x-forwarded-host x-host
  x-forwarded-scheme x-original-url x-rewrite-url forwarded`.split(/\s+/)

const keyOf = (url, headers = {}) => JSON.stringify([url, ...KEY_HEADERS.map((name) => headers[name])])

const isEligible = ({ pathname }) =>
  pathname === '/robots.txt' || CACHED_EXTENSIONS.includes(pathname.split('.').at(-1).toLowerCase())

/** cache/concepts/default-cache-behavior and cache/concepts/cache-control */
function mayKeep(asked, { statusCode, headers }) {
  const directives = headers['cache-control'] ?? ''
  if (/private|no-store|no-cache|max-age=0\b/.test(directives) || headers['set-cookie']) return false
  if (asked.authorization && !/public|s-maxage|must-revalidate/.test(directives)) return false
  return CACHED_STATUSES.includes(statusCode)
}

/** The zone `name`, in which every host leads to `origin`, but for those that `down` gives an error status. */
export function createZone(name, origin) {
  const kept = new Map()
  const down = new Map()

  function handler(request, response) {
    const { 'edge-fetch': about, ...headers } = request.headers
    const { url: href, cache, ip } = JSON.parse(about)
    const url = new URL(href)
    // The fetch does not throw, as it does on local workerd (workers/runtime-apis/fetch, and the 5xx error pages).
    const fail = (status) => response.writeHead(status, { 'content-type': 'text/plain' }).end(`error code: ${status}`)
    if (down.has(url.hostname)) return fail(down.get(url.hostname))

    // fundamentals/reference/http-headers
    const address = url.hostname.endsWith(`.${name}`) ? headers['x-real-ip'] : ip
    delete headers['cf-connecting-ip']
    Object.assign(headers, { host: url.host }, address && { 'cf-connecting-ip': address })

    // workers/reference/how-the-cache-works: for origins outside the zone too.
    const cacheable = request.method === 'GET' && cache !== 'no-store' && isEligible(url)
    const key = keyOf(href, headers)
    const reply = ({ status, headers, bytes }, state) =>
      response.writeHead(status, { ...headers, 'cf-cache-status': state }).end(bytes)
    if (cacheable && cache !== 'no-cache' && kept.has(key)) return reply(kept.get(key), 'HIT')

    const path = url.pathname + url.search
    const outgoing = send(origin.url, { path, method: request.method, headers, agent: false }, async (answer) => {
      if (cacheable && mayKeep(headers, answer)) {
        const whole = await finish(answer)
        if (!whole.complete) return fail(520)
        kept.set(key, whole)
        return reply(whole, 'MISS')
      }
      response.writeHead(answer.statusCode, { ...answer.headers, 'cf-cache-status': cacheable ? 'BYPASS' : 'DYNAMIC' })
      answer.on('error', () => response.destroy()).pipe(response)
    })
    outgoing.on('error', () => (response.headersSent ? response.destroy() : fail(520)))
    response.on('close', () => outgoing.destroy())
    request.pipe(outgoing)
  }

  /** cache/how-to/purge-cache/purge-by-single-file: it misses an object that has a header in its key. */
  const purge = (url) => kept.delete(keyOf(url))

  return { handler, down, purge }
}
