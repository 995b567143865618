import { afterAll, afterEach, beforeAll, beforeEach, expect, vi } from 'vitest'
import { get, open } from './client.ts'
import { startOrigin } from './origin.ts'
import { startWorker } from './worker.ts'

/** The rule that most cases use. */
export const FOO = "replace({ when: 'content-type=text/html', pairs: [['foo', 'quux']] })"

/**
 * For a test file: a real origin, and workerd in front of it with several chains. `chains` maps a name to the
 * source of `megway()`'s options, less the origin. A request picks one by its Host, `NAME.test`.
 * After each test, nothing may be left on the isolate's budget.
 */
export function useProxy(chains, { setup = '', miniflare = {} } = {}) {
  const proxy = { origin: undefined, worker: undefined, get: undefined, open: undefined }
  const sending =
    (send) =>
    (chain, path = '/', options = {}) =>
      send(proxy.worker.url, path, { ...options, headers: { host: `${chain}.test`, ...options.headers } })
  Object.assign(proxy, { get: sending(get), open: sending(open) })

  beforeAll(async () => {
    proxy.origin = await startOrigin()
    const apps = Object.entries(chains).map(
      ([name, options]) => `'${name}.test': new Hono().use(megway({ origin, ...{ ${options} } }))`,
    )
    proxy.worker = await startWorker(
      `import { Hono } from 'hono'
       import { defineMeg, jsonCodec, megway } from 'megway'
       import { headers, html, inject, log, replace, respond, tag } from 'megway/megs'
       import { heldBytes } from './src/body/stream/transfer.ts'
       import { editor, generator, monitor, requestEditor } from './test/support/megs.ts'
       const origin = '${proxy.origin.url}'
       ${setup}
       const apps = { ${apps.join(',\n')} }
       export default { fetch: (request, env, context) => apps[new URL(request.url).hostname]?.fetch(request, env, context) ?? Response.json(heldBytes()) }`,
      miniflare,
    )
  })
  beforeEach(() => {
    proxy.origin.requests.length = 0
    proxy.worker.logs.length = 0
  })
  afterEach(() => vi.waitFor(async () => expect((await proxy.get('budget')).text).toBe('0'), 10_000))
  afterAll(() => Promise.all([proxy.worker?.close(), proxy.origin.close()]))
  return proxy
}

/** A handler that writes `first`, and the rest only once `release` is called. */
export function holding(first, rest, headers = {}) {
  const released = Promise.withResolvers()
  const closed = Promise.withResolvers()
  const handler = (_request, response) => {
    response.on('close', closed.resolve)
    response.writeHead(200, { 'content-type': 'text/html; charset=utf-8', ...headers }).write(first)
    released.promise.then((end) => (end ? end(response) : response.end(rest)))
  }
  return Object.assign(handler, { release: released.resolve, closed: closed.promise })
}

/** A handler that sends each chunk in a packet of its own. */
export const dripping =
  (chunks, headers = {}) =>
  async (_request, response) => {
    response.writeHead(200, { 'content-type': 'text/html; charset=utf-8', ...headers })
    for (const chunk of chunks) await new Promise((resolve) => response.write(chunk, () => setTimeout(resolve, 1)))
    response.end()
  }

/** A handler that sends `chunk` `count` times, as fast as it is taken. `sent` counts the bytes so far. */
export function flooding(chunk, count, headers = {}) {
  const handler = async (_request, response) => {
    response.writeHead(200, { 'content-type': 'text/html; charset=utf-8', ...headers })
    for (let i = 0; i < count && !response.destroyed; i++) {
      await new Promise((resolve) => response.write(chunk, resolve))
      handler.sent += chunk.length
    }
    response.end()
  }
  handler.sent = 0
  return handler
}

export async function countBytes(response) {
  let length = 0
  for await (const chunk of response) length += chunk.length
  return length
}
