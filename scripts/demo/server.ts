import { createHash } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { extname, join } from 'node:path'
import { gzipSync } from 'node:zlib'

export const DEMO_URL = 'http://127.0.0.1:8788'

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.json': 'application/json',
  '.svg': 'image/svg+xml',
}

/** An origin with the habits that trip up a hand-written Worker: gzip, ETags and a strict CSP. */
async function serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
  const path = (request.url ?? '/').split('?')[0].replace(/\/$/, '/index.html')
  // The handbook plays a separate site for `mount`, and shares the shop's look.
  const file = path.replace(/^\/handbook(?=\/\w+\.(?:css|svg)$)/, '')
  const type = TYPES[extname(path)]
  const isOurs = type && /^(?:\/[\w-]+)+\.\w+$/.test(path)
  const content = isOurs ? await readFile(join(import.meta.dirname, 'site', file)).catch(() => undefined) : undefined
  if (!content) return void response.writeHead(404, { 'content-type': 'text/plain' }).end('Not found\n')
  const etag = `"${createHash('sha256').update(content).digest('hex').slice(0, 16)}"`
  const headers = {
    etag,
    vary: 'Accept-Encoding',
    'cache-control': 'no-cache',
    'content-security-policy': "default-src 'self'",
    'x-powered-by': 'AcmeCMS 1.4',
  }
  if (request.headers['if-none-match'] === etag) return void response.writeHead(304, headers).end()
  const gzip = /\bgzip\b/.test(request.headers['accept-encoding'] ?? '')
  const body = gzip ? gzipSync(content) : content
  response.writeHead(200, {
    ...headers,
    'content-type': type,
    'content-length': body.length,
    ...(gzip && { 'content-encoding': 'gzip' }),
  })
  response.end(body)
}

/** Listens on the usual port, or on a free one if that is taken, and returns the URL. */
export function startDemo(): Promise<string> {
  const server = createServer(serve)
  return new Promise((resolve) => {
    server.once('listening', () => resolve(`http://127.0.0.1:${(server.address() as AddressInfo).port}`))
    server.once('error', () => server.listen(0, '127.0.0.1'))
    server.listen(Number(new URL(DEMO_URL).port), '127.0.0.1')
  })
}

if (import.meta.main) console.log(`The demo site is at ${await startDemo()}`)
