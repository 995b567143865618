import { createServer, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'

export type Route = (response: ServerResponse) => void

export const HTML = { 'content-type': 'text/html; charset=utf-8' }

/** With the headers that a real server sends, since a proxy pays for each. */
export function serving(body: Uint8Array, headers: Record<string, string> = HTML): Route {
  const all = {
    server: 'origin',
    etag: '"v1"',
    'cache-control': 'max-age=60',
    'content-length': body.length,
    ...headers,
  }
  return (response) => void response.writeHead(200, all).end(body)
}

export async function startOrigin(routes: Map<string, Route>): Promise<number> {
  const server = createServer({ keepAliveTimeout: 3_600_000, noDelay: true }, ({ url = '' }, response) => {
    const route = routes.get(url.split('?')[0])
    if (route) route(response)
    else response.writeHead(404).end()
  })
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve))
  server.unref()
  return (server.address() as AddressInfo).port
}
