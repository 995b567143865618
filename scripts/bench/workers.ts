// The source of each Worker under test. The hand-written ones do no more than their job needs, and use no framework.

import { deployed } from './deployed.ts'
import type { Worker } from './processes.ts'

const quoted = JSON.stringify

export const HTML_EDITS = [
  { select: 'a[href]', set: { rel: 'noopener' } },
  { select: 'img', set: { loading: 'lazy' } },
  { select: 'head', append: '<script src="/a.js"></script>' },
  { select: '.advert', remove: true },
  { select: 'h2', prepend: '§ ' },
]

const HTML_HANDLERS = [
  "'a[href]', { element(e) { e.setAttribute('rel', 'noopener') } }",
  "'img', { element(e) { e.setAttribute('loading', 'lazy') } }",
  `'head', { element(e) { e.append('<script src="/a.js"></script>', { html: true }) } }`,
  "'.advert', { element(e) { e.remove() } }",
  "'h2', { element(e) { e.prepend('§ ', { html: true }) } }",
]

/** Steps over a script's strings and the code between them. */
const STRINGS_AND_CODE = /(?:[^"'`]+|"(?:[^"\\\n]|\\.)*"?|'(?:[^'\\\n]|\\.)*'?|`(?:[^`\\]|\\.)*`?)*/sy

/** With `asProxy`, the hand-written Workers also make the runtime calls that correct proxying needs. */
export function workersFor(
  origin: string,
  asProxy = false,
): Record<
  | 'bare'
  | 'bareHono'
  | 'honoProxy'
  | 'fused'
  | 'linkMapper'
  | 'stacked'
  | 'json'
  | 'lexing'
  | 'tagMatching'
  | 'parsing',
  string
> & {
  megway(rules: object[]): Worker
  /** The same hand-written Worker as the one route of a Hono app, as Megway's is. */
  inHono(worker: string): string
  buffered(pairs: string[][]): string
  chained(pairs: string[][]): string
  scanning(pairs: string[][]): string
} {
  const plainFetch = `const { pathname, search } = new URL(request.url)
      const response = await fetch(${quoted(origin)} + pathname + search, request)`
  const proxyFetch = `const headers = { 'x-forwarded-host': 'a.test', 'x-forwarded-proto': 'http', 'megway-loop': 'a' }
      request.headers.forEach((value, name) => { if (name !== 'connection' && name !== 'host') headers[name] = value })
      const timeout = setTimeout(() => {}, 30000)
      const response = await fetch(${quoted(origin)} + request.url.slice(request.url.indexOf('/', 8)), { headers, redirect: 'manual' })
      clearTimeout(timeout)`
  const dropHopByHop = `for (const name of [...edited.headers.keys()]) if (name === 'connection' || name === 'keep-alive') edited.headers.delete(name)`
  const byHand = (edit: string, setup = ''): string => `${setup}
    export default { async fetch(request) {
      ${asProxy ? proxyFetch : plainFetch}
      ${edit}
    } }`
  const withBody = (body: string): string => `
    const edited = new Response(${body}, response)
    edited.headers.delete('content-length')
    edited.headers.delete('etag')
    ${asProxy ? dropHopByHop : ''}
    return edited`

  /** Streams the body in large reads, each through `edit`. Its buffers serve one request after another. */
  const pumping = (edit: string, setup = ''): string =>
    byHand(
      `const { readable, writable } = new IdentityTransformStream()
      const [reader, writer] = [response.body.getReader({ mode: 'byob' }), writable.getWriter()]
      const copy = async () => {
        let read = await reader.read(new Uint8Array(spare.pop() ?? 262144))
        for (; !read.done; read = await reader.read(new Uint8Array(read.value.buffer))) await writer.write(edit(read.value))
        spare.push(read.value.buffer)
        await writer.close()
      }
      copy()${withBody('readable')}`,
      `${setup}\nconst spare = []\nconst edit = (bytes) => { ${edit} }`,
    )
  const asString = (edit: string): string =>
    `const text = Buffer.from(bytes.buffer, 0, bytes.length).toString('latin1')\nreturn Buffer.from(${edit}, 'latin1')`
  /** The way to edit strings that takes the least memory: small slices of large reads, into one buffer. */
  const slicing = (edit: string, setup = ''): string =>
    pumping(
      `const input = Buffer.from(bytes.buffer, 0, bytes.length)
      let length = 0
      for (let at = 0; at < input.length; at += 16384)
        length += output.write(editSlice(input.toString('latin1', at, at + 16384)), length, 'latin1')
      return output.subarray(0, length)`,
      `${setup}\nconst output = Buffer.alloc(400000)\nconst editSlice = (text) => { ${edit} }`,
    )

  return {
    // These four are floors. They do not mind where a chunk ends, and their output is not checked.
    scanning: (pairs) =>
      pumping(
        'return rewrite(bytes, () => bytes.length, () => output).output ?? bytes',
        `import { simdSearch } from './src/body/search/simd-search.ts'
        const output = new Uint8Array(300000)
        const pairs = ${quoted(pairs)}.map((pair) => pair.map((text) => new TextEncoder().encode(text)))
        const rewrite = simdSearch(pairs.map(([find]) => find), false).rewriter((pattern) => pairs[pattern][1])`,
      ),
    lexing: pumping(asString(`(skip.lastIndex = 0, skip.test(text), text)`), `const skip = ${STRINGS_AND_CODE}`),
    tagMatching: slicing('return text.replace(/<[a-z][^>]*>/g, (tag) => tag)'),
    parsing: slicing(
      `parser.feed(unfinished + text, false)
      for (let token = parser.next(false); token; token = parser.next(false)) {
        if (token === 'end') parser.end()
        else if (token === 'text') parser.text()
        else if (token === 'start') {
          const element = parser.start()
          if (element.isEmpty && element.origin !== 'ignored') parser.tree.open.pop()
        }
      }
      unfinished = parser.tokens.input.slice(parser.tokens.end)
      return text`,
      `import { Parser } from './src/body/html/parse/parser.ts'
      import { TreeBuilder } from './src/body/html/parse/tree/builder.ts'
      const parser = new Parser(new TreeBuilder({ opened() {}, closed() {}, adopted() {}, overflowed() {} }, undefined, 'html'))
      let unfinished = ''`,
    ),
    bare: byHand(
      asProxy
        ? `const edited = new Response(response.body, response)\n${dropHopByHop}\nreturn edited`
        : 'return response',
    ),
    bareHono: `import { Hono } from 'hono'\nexport default new Hono().all('*', (c) => fetch(${quoted(origin)} + c.req.path))`,
    honoProxy: `import { Hono } from 'hono'
      import { proxy } from 'hono/proxy'
      export default new Hono().all('*', async (c) => {
        const response = await proxy(${quoted(origin)} + c.req.path, { raw: c.req.raw })
        response.headers.set('x-frame-options', 'DENY')
        response.headers.delete('server')
        return response
      })`,
    megway: (rules) => ({ code: () => deployed(origin, rules) }),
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
    fused: byHand(
      `return new HTMLRewriter()${HTML_HANDLERS.map((handler) => `.on(${handler})`).join('')}.transform(response)`,
    ),
    linkMapper: byHand(
      `const mapping = (name) => ({ element(e) {
        const link = e.getAttribute(name).replace(${quoted(origin)}, '')
        if (link[0] === '/' && link[1] !== '/') e.setAttribute(name, '/app' + link)
      } })
      return new HTMLRewriter().on('[href]', mapping('href')).on('[src]', mapping('src')).on('[action]', mapping('action')).transform(response)`,
    ),
    stacked: byHand(
      `return ${HTML_HANDLERS.reduce((inner, handler) => `new HTMLRewriter().on(${handler}).transform(${inner})`, 'response')}`,
    ),
    json: byHand(
      `const value = await response.json()\nfor (const item of value.items) delete item.cost${withBody('JSON.stringify(value)')}`,
    ),
  }
}
