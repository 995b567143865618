import { once } from 'node:events'
import { createServer, request } from 'node:http'
import { connect } from 'node:net'
import { pipeline } from 'node:stream'
import { startRules } from '../../support/worker.ts'
import { NEW_NAME, OLD_NAME } from './content.ts'

const rule = (use, options) =>
  ['[[meg]]', ...Object.entries({ use, ...options }).map(([key, value]) => `${key} = ${JSON.stringify(value)}`)].join(
    '\n',
  )

const pairs = [[OLD_NAME, NEW_NAME]]

const INJECTED = {
  'head-start': '<script>window.injectedRuns = (window.injectedRuns ?? 0) + 1</script>',
  'head-end': '<style>.injected { color: rgb(1, 2, 3) }</style>',
  'body-start': '<div class="injected" id="injected-start">Free delivery this week</div>',
  'body-end': '<div class="injected" id="injected-end">Closed on Sundays</div>',
}

/**
 * What Megway is asked to do. A job with a `prefix` gives the Worker a host name of its own. The others put it on a
 * route in front of the site's own host, so the public URL is the one that the site is configured with.
 */
export const JOBS = {
  direct: {},
  'mount-root': { prefix: '', rules: (origin) => rule('mount', { at: '/', origin, scripts: true }) },
  'mount-app': { prefix: '/app', rules: (origin) => rule('mount', { at: '/app', origin, scripts: true }) },
  'rebrand-screen': {
    rebrand: 'screen',
    rules: (_, names) => rule('replace', { pairs: names.map((name) => [name, NEW_NAME]), in: 'screen' }),
  },
  // These two edit data, so they run where its format is hard: flight rows, payloads, and editors that save through an API.
  'rebrand-text': {
    rebrand: 'text',
    only: ['wordpress', 'next', 'nuxt', 'sveltekit', 'mediawiki'],
    rules: () => rule('replace', { pairs, in: 'text', scripts: true }),
  },
  'rebrand-source': { rebrand: 'source', only: ['wordpress', 'next', 'nuxt'], rules: () => rule('replace', { pairs }) },
  inject: {
    injects: true,
    // A new project has this setting.
    rules: () =>
      ['noTransform = "ignore"', ...Object.entries(INJECTED).map(([at, html]) => rule('inject', { at, html }))].join(
        '\n',
      ),
  },
}

export const runsOn = (job, { name }) => JOBS[job].only?.includes(name) ?? true

/** Starts a job on workerd. `base` is where visitors find the site, and `proxy` is what their browser must go through. */
export async function startJob(job, origin, names = [OLD_NAME]) {
  if (!job.rules) return { base: origin, logs: [], stop() {} }
  const mounts = job.prefix !== undefined
  const worker = await startRules(mounts ? job.rules(origin) : `origin = "${origin}"\n${job.rules(origin, names)}`)
  const { logs } = worker
  // Another host name than the origin's, so that the two share no cookies.
  if (mounts) return { base: worker.url.replace('127.0.0.1', 'localhost') + job.prefix, logs, stop: worker.close }
  const route = await startRoute(origin, worker.url)
  const stop = () => {
    route.close().closeAllConnections()
    return worker.close()
  }
  return { base: origin, proxy: `http://127.0.0.1:${route.address().port}`, logs, stop }
}

/** Plays a Cloudflare route, as the browser's proxy: what is sent to the site goes to the Worker, with its Host. */
async function startRoute(site, worker) {
  const server = createServer((incoming, outgoing) => {
    if (!incoming.url.startsWith(`${site}/`)) return outgoing.writeHead(403).end()
    const { 'proxy-connection': _, connection: __, ...headers } = incoming.headers
    const options = { method: incoming.method, path: incoming.url.slice(site.length), headers, agent: false }
    const forwarded = request(worker, options, (response) => {
      outgoing.writeHead(response.statusCode, response.rawHeaders)
      response.on('error', () => outgoing.destroy()).pipe(outgoing)
    })
    incoming.pipe(forwarded.on('error', () => outgoing.destroy()))
    outgoing.on('close', () => forwarded.destroy())
  })
  // A browser tunnels its WebSockets.
  server.on('connect', ({ url }, client) => {
    client.on('error', () => {})
    if (url !== new URL(site).host) return client.end('HTTP/1.1 403 Forbidden\r\n\r\n')
    client.write('HTTP/1.1 200 OK\r\n\r\n')
    pipeline(client, connect(new URL(worker).port, '127.0.0.1'), client, () => {})
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return server
}
