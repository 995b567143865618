// The source of each Worker under test. The hand-written ones do no more than their job needs, and use no framework.

import { deployed } from './deployed.ts'
import { asHandler, type HtmlRule } from './rule-sets.ts'

const quoted = JSON.stringify

const withBody = (body: string): string => `
    const edited = new Response(${body}, response)
    edited.headers.delete('content-length')
    edited.headers.delete('etag')
    return edited`

export function workersFor(origin: string): Record<
  'bare' | 'bareHono' | 'honoProxy' | 'linkMapper' | 'json',
  string
> & {
  megway(rules: object[], files?: Record<string, string>): { code(): string }
  /** The same hand-written Worker as the one route of a Hono app, as Megway's is. */
  inHono(worker: string): string
  buffered(pairs: string[][]): string
  chained(pairs: string[][]): string
  fused(rules: HtmlRule[]): string
  stacked(rules: HtmlRule[]): string
} {
  const byHand = (edit: string, setup = ''): string => `${setup}
    export default { async fetch(request) {
      const { pathname, search } = new URL(request.url)
      const response = await fetch(${quoted(origin)} + pathname + search, request)
      ${edit}
    } }`

  return {
    bare: byHand('return response'),
    bareHono: `import { Hono } from 'hono'\nexport default new Hono().all('*', (c) => fetch(${quoted(origin)} + c.req.path))`,
    honoProxy: `import { Hono } from 'hono'
      import { proxy } from 'hono/proxy'
      export default new Hono().all('*', async (c) => {
        const response = await proxy(${quoted(origin)} + c.req.path, { raw: c.req.raw })
        response.headers.set('x-frame-options', 'DENY')
        response.headers.delete('server')
        return response
      })`,
    megway: (rules, files) => ({ code: () => deployed(origin, rules, files) }),
    inHono: (worker) => `import { Hono } from 'hono'\n${worker.replace('export default', 'const worker =')}
      export default new Hono().all('*', (c) => worker.fetch(c.req.raw))`,
    buffered: (pairs) =>
      byHand(
        `let text = await response.text()\nfor (const [a, b] of pairs) text = text.replaceAll(a, b)${withBody('text')}`,
        `const pairs = ${quoted(pairs)}`,
      ),
    chained: (pairs) =>
      byHand(
        `let stream = response.body.pipeThrough(new TextDecoderStream())
        for (const [a, b] of pairs) stream = stream.pipeThrough(replacing(a, b))${withBody('stream.pipeThrough(new TextEncoderStream())')}`,
        `const pairs = ${quoted(pairs)}
        function replacing(a, b) {
          let held = ''
          return new TransformStream({
            transform(chunk, controller) {
              const text = (held + chunk).replaceAll(a, b)
              const cut = Math.max(0, text.length - a.length + 1)
              held = text.slice(cut)
              controller.enqueue(text.slice(0, cut))
            },
            flush: (controller) => controller.enqueue(held),
          })
        }`,
      ),
    fused: (rules) =>
      byHand(`return new HTMLRewriter()${rules.map((rule) => `.on(${asHandler(rule)})`).join('')}.transform(response)`),
    linkMapper: byHand(
      `const mapping = (name) => ({ element(e) {
        const link = e.getAttribute(name).replace(${quoted(origin)}, '')
        if (link[0] === '/' && link[1] !== '/') e.setAttribute(name, '/app' + link)
      } })
      return new HTMLRewriter().on('[href]', mapping('href')).on('[src]', mapping('src')).on('[action]', mapping('action')).transform(response)`,
    ),
    stacked: (rules) =>
      byHand(
        `return ${rules.reduce((inner, rule) => `new HTMLRewriter().on(${asHandler(rule)}).transform(${inner})`, 'response')}`,
      ),
    json: byHand(
      `const value = await response.json()\nfor (const item of value.items) delete item.cost${withBody('JSON.stringify(value)')}`,
    ),
  }
}
