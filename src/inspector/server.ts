import { readFileSync } from 'node:fs'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { extname, join } from 'node:path'
import type { Capture, Row } from './capture.ts'
import { toHar } from './har.ts'
import { CaptureStore } from './store.ts'
import { tryCondition } from './try-condition.ts'

const PAGE = join(import.meta.dirname, 'page')

const HEADERS = {
  'cache-control': 'no-store',
  // Trusted Types makes it an error for the page to treat any string as markup.
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'",
  'cross-origin-resource-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
}

export interface Inspector {
  url: string
  add(capture: Capture): void
}

/** Serves the inspector on a free loopback port. */
export async function startInspector(version: string): Promise<Inspector> {
  const store = new CaptureStore()
  const listeners = new Set<ServerResponse>()

  function announce(listener: ServerResponse, [number, capture]: [number, Capture]): void {
    const { method, url, status, milliseconds, megs, errors } = capture
    const row: Row = { number, method, url, status, milliseconds, megs, failed: errors.length > 0 }
    listener.write(`data: ${JSON.stringify(row)}\n\n`)
  }

  async function answer({ pathname, searchParams }: URL, response: ServerResponse): Promise<unknown> {
    const send = (type: string, body: string, headers = {}): unknown =>
      response.writeHead(200, { ...HEADERS, 'content-type': `${type}; charset=utf-8`, ...headers }).end(body)
    const sendJson = (value: object, headers = {}): unknown => send('application/json', JSON.stringify(value), headers)
    switch (pathname) {
      case '/':
        return send('text/html', readFileSync(join(PAGE, 'index.html'), 'utf8'))
      case '/style.css':
        return send('text/css', readFileSync(join(PAGE, 'style.css'), 'utf8'))
      case '/main.js':
        return send('text/javascript', await bundlePage())
      case '/try':
        return sendJson(tryCondition(searchParams.get('when') ?? '', store.all))
      case '/megway.har':
        return sendJson(
          toHar(
            store.all.map(([, capture]) => capture),
            version,
          ),
          { 'content-disposition': 'attachment' },
        )
      case '/events':
        response.writeHead(200, { ...HEADERS, 'content-type': 'text/event-stream' }).flushHeaders()
        for (const entry of store.all) announce(response, entry)
        listeners.add(response)
        return response.once('close', () => listeners.delete(response))
      default: {
        const capture = store.get(Number(/^\/exchanges\/(\d+)$/.exec(pathname)?.[1]))
        return capture ? sendJson(capture) : response.writeHead(404, HEADERS).end()
      }
    }
  }

  const server = createServer((request, response) => {
    const url = URL.parse(request.url ?? '', 'http://inspector')
    if (!url || !isOwn(request))
      response.writeHead(403, HEADERS).end('The inspector answers only its own page, on this machine.\n')
    else answer(url, response).catch((error) => response.destroy(error))
  })
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve))
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    add(capture) {
      const number = store.add(capture)
      for (const listener of listeners) announce(listener, [number, capture])
    },
  }
}

/** A foreign Host is DNS rebinding. A foreign Origin is another site, the proxied one included. */
function isOwn({ headers: { host = '', origin }, socket }: IncomingMessage): boolean {
  const isOwnHost = [`127.0.0.1:${socket.localPort}`, `localhost:${socket.localPort}`].includes(host)
  return isOwnHost && (origin === undefined || origin === `http://${host}`)
}

async function bundlePage(): Promise<string> {
  const { build } = await import('esbuild')
  const entry = join(PAGE, `main${extname(import.meta.filename)}`)
  return (await build({ entryPoints: [entry], bundle: true, write: false, format: 'esm' })).outputFiles[0].text
}
