import { createHash, randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { extname, join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { messageOf } from '../../engine/exchange/failures.ts'
import type { Capture, Overview } from '../capture.ts'
import { toHar } from './har.ts'
import { CaptureStore } from './store.ts'
import { tryCondition } from './try-condition.ts'

const PAGE = join(import.meta.dirname, '../page')
/** A page load is a burst of exchanges, which the page is told of together. */
const SETTLE_MS = 50

const HEADERS = {
  'cache-control': 'no-store',
  // Trusted Types makes it an error for the page to treat any string as markup.
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'",
  'cross-origin-resource-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
}

export interface InspectedProject {
  root: string
  version: string
  variables(): Record<string, unknown>
  /** Writes a case for `megway test`, and says where, and what to know about it. */
  saveAsTest(capture: Capture): Promise<{ file: string; text: string }>
}

export interface Inspector {
  url: string
  add(capture: Capture): void
  /** After each attempt to reload, with what stopped it. */
  reloaded(problem?: string): void
}

export async function startInspector(project: InspectedProject): Promise<Inspector> {
  const store = new CaptureStore()
  const listeners = new Set<ServerResponse>()
  const run = randomUUID()
  let problem: string | undefined
  let isDue = false

  async function announce(): Promise<void> {
    if (isDue) return
    isDue = true
    await setTimeout(SETTLE_MS)
    isDue = false
    const overview: Overview = { run, rows: store.rows, dropped: store.dropped, problem }
    for (const listener of listeners) listener.write(`data: ${JSON.stringify(overview)}\n\n`)
  }

  async function answer(method: string, { pathname, searchParams }: URL, response: ServerResponse): Promise<unknown> {
    const send = (type: string, body: string, headers = {}): unknown =>
      response.writeHead(200, { ...HEADERS, 'content-type': `${type}; charset=utf-8`, ...headers }).end(body)
    const sendJson = (value: object, headers = {}): unknown => send('application/json', JSON.stringify(value), headers)
    const capture = store.get(Number(/^\/exchanges\/(\d+)/.exec(pathname)?.[1]))
    switch (`${method} ${capture ? pathname.replace(/\d+/, 'N') : pathname}`) {
      case 'GET /':
        return send('text/html', readFileSync(join(PAGE, 'index.html'), 'utf8'))
      case 'GET /style.css':
        return send('text/css', readFileSync(join(PAGE, 'style.css'), 'utf8'))
      case 'GET /main.js':
        return send('text/javascript', await bundlePage())
      case 'GET /try':
        return sendJson(tryCondition(searchParams.get('when') ?? '', store.all, project.variables()))
      case 'GET /megway.har': {
        const captures = store.all.map(([, capture]) => capture)
        return sendJson(toHar(captures, store.dropped, project.version), { 'content-disposition': 'attachment' })
      }
      case 'GET /events':
        response.writeHead(200, { ...HEADERS, 'content-type': 'text/event-stream' }).write('retry: 1000\n\n')
        listeners.add(response)
        announce()
        return response.once('close', () => listeners.delete(response))
      case 'GET /exchanges/N':
        return sendJson(capture as Capture)
      case 'POST /exchanges/N/test':
        return sendJson(await project.saveAsTest(capture as Capture).catch((error) => ({ error: messageOf(error) })))
      case 'DELETE /exchanges':
        store.clear()
        announce()
        return sendJson({})
      default:
        return response.writeHead(404, HEADERS).end()
    }
  }

  const server = createServer((request, response) => {
    const url = URL.parse(request.url ?? '', 'http://inspector')
    if (!url || !isOwn(request))
      response.writeHead(403, HEADERS).end('The inspector answers only its own page, on this machine.\n')
    else answer(request.method as string, url, response).catch((error) => response.destroy(error))
  })
  await listen(server, project.root)
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    add(capture) {
      store.add(capture)
      announce()
    },
    reloaded(cause) {
      problem = cause
      if (!cause) store.endOpen()
      announce()
    },
  }
}

/** The port follows from the project's folder, so that an open tab finds the next `dev`. If it is taken, any will do. */
async function listen(server: Server, root: string): Promise<void> {
  const own = 20_000 + (createHash('sha256').update(root).digest().readUInt16BE() % 10_000)
  await once(server.listen(own, '127.0.0.1'), 'listening').catch(() => once(server.listen(0, '127.0.0.1'), 'listening'))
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
