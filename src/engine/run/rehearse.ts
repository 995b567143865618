import { sourceOf } from '../../body/stream/source.ts'
import { NO_BYTES } from '../../core/bytes/bytes.ts'
import { Reply } from '../answer/reply.ts'
import { send } from '../answer/send.ts'
import { Chain } from '../chain/chain.ts'
import type { Rule } from '../chain/rule.ts'
import { Exchange } from '../exchange/exchange.ts'
import { askOrigin } from '../origin/ask-origin.ts'
import { dispatch } from './dispatch.ts'
import { runStage } from './take-turns.ts'

// V8 compiles each function when it is first called, which would take most of a first request's CPU allowance. A Worker's
// start has a far larger allowance of its own, so a page is edited then.

function pageResponse(url: string, html: string): Response {
  const bytes = new TextEncoder().encode(html)
  const headers = { 'content-type': 'text/html; charset=utf-8', 'content-length': `${bytes.length}`, etag: '"a"' }
  const page = new ReadableStream({ type: 'bytes', start: (stream) => stream.enqueue(bytes) })
  // Only a fetched Response has a URL, and has its length believed.
  return Object.defineProperty(new Response(page, { headers }), 'url', { value: url })
}

export interface Rehearsal {
  path: string
  /** What the origin answers. */
  page: string
}

/** Runs a request through `rules`, which must have no effect beyond it. Nothing leaves the isolate. */
export async function rehearse(rules: readonly Rule[], { path, page }: Rehearsal): Promise<void> {
  // A Worker may not set a timer while it starts.
  const chain = new Chain(rules, { origin: 'http://origin.invalid', originTimeout: Infinity }, 'rehearsal')
  const exchange = new Exchange(chain, new Request(`http://site.invalid${path}`), {
    env: {},
    waitUntil() {},
    fetch: async (url) => pageResponse(url, page),
  })
  await runStage(exchange, 'generator', dispatch)
  await askOrigin(exchange)
  await runStage(exchange, 'editor', dispatch)
  // Nor may it make a Response with a body, so each way of sending one fails at its last step.
  await Promise.resolve(send(exchange, () => [])).catch(() => {})
  new Reply(exchange, () => []).streamed(sourceOf(NO_BYTES), { edited: true, decoded: true, etag: undefined })
}
