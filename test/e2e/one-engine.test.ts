import { createHash } from 'node:crypto'
import { globSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { Response } from 'miniflare'
import { expect, it, onTestFinished } from 'vitest'
import { get } from '../support/client.ts'
import { root } from '../support/command.ts'
import { examplesIn } from '../support/examples.ts'
import { builtWorker, startWorker } from '../support/worker.ts'

// `megway dev` adds advice and the inspector to the Worker that is deployed. Whatever comes, they must change no answer.

const SCRIPT = 'location.href="/Acme"'
const HASHED = `script-src 'sha256-${createHash('sha256').update(SCRIPT).digest('base64')}'`
const pageWith = (
  head,
) => `<!doctype html><head>${head}<link rel=stylesheet href=/a.css integrity=x><style>a{b:url(/a)}</style>
  <script>${SCRIPT}</script></head><body><h1 class="card &eacute;" title="Acme &rarr; b">Acme &amp; Café</h1>
  <b><p class="&hearts;internal">a<a href="https://origin.test/a" rel="&rarr;">b</b><table><tr><td><img src=/a.png></table>
  <form action=/a><input value=Acme></form><ul><li>a<li class="ad&fjlig;">b</ul><!-- Acme --><esi:include src="/part"/>
  <script>self.__next_f.push([1,"0:T4,Acme"])</script></body>`
const typed = (type, body, headers = {}, status = 200) => ({
  body,
  status,
  headers: { 'content-type': type, ...headers },
})
const HTML = 'text/html; charset=utf-8'

const ANSWERS = {
  page: typed(HTML, pageWith(''), { etag: '"1"', server: 'Acme', 'set-cookie': 'a=1; Path=/; Domain=origin.test' }),
  legacy: typed('text/html', Buffer.from(pageWith('<meta charset=windows-1252>'), 'latin1')),
  undeclared: typed('text/html', Buffer.from(pageWith(''), 'latin1')),
  hashed: typed(HTML, pageWith(''), { 'content-security-policy': HASHED }),
  meta: typed(HTML, pageWith(`<meta http-equiv=content-security-policy content="${HASHED} 'strict-dynamic'">`)),
  coded: typed(HTML, gzipSync(pageWith('')), { 'content-encoding': 'x-gzip' }),
  untyped: { body: Buffer.from(pageWith('')), status: 200, headers: {} },
  json: typed('application/json', '{"users":[{"email":"a","name":"Acme"}],"url":"https://origin.test/a"}'),
  manifest: typed('application/manifest+json', '{"start_url":"/"}'),
  css: typed('text/css', 'a{b:url(/Acme.png)}'),
  script: typed('text/javascript', `${SCRIPT};show("Acme is here")`),
  feed: typed('application/rss+xml', '<rss><link>https://origin.test/Acme</link></rss>'),
  flight: typed('text/x-component', '0:T4,Acme1:["Acme"]\n'),
  text: typed('text/plain', 'Sitemap: https://origin.test/Acme'),
  events: typed('text/event-stream', 'data: Acme\n\n'),
  moved: typed(HTML, '', { location: 'https://origin.test/b', link: '</a.css>; rel=preload' }, 302),
  part: typed(HTML, '<p>', { 'content-range': 'bytes 0-2/9' }, 206),
  down: typed(HTML, 'down', {}, 503),
}
const posting = (type, body) => ({ method: 'POST', headers: { 'content-type': type }, body })
const REQUESTS = [
  ...Object.keys(ANSWERS).map((answer) => ({ headers: { answer } })),
  { method: 'HEAD' },
  { headers: { 'megway-trace': 'secret', accept: 'text/markdown', cookie: 'a=1', origin: 'https://app.example.com' } },
  posting('application/x-www-form-urlencoded', 'a=Apex&b=http%3A%2F%2Fexample.com%2Fapp'),
  posting('application/json', '{"a":"Apex"}'),
  posting(
    'multipart/form-data; boundary=b',
    '--b\r\ncontent-disposition: form-data; name="a"\r\n\r\nApex\r\n--b--\r\n',
  ),
]

const rule = (use, options) => `{ use = "${use}", ${options} }`
const [html, replace] = ['html', 'replace'].map((use) => (options) => rule(use, options))
/** One for each way in which a rule can be carried out. */
const CORNERS = [
  html('select = "img, a[href^=https]", set = { loading = "lazy" }'),
  `${rule('json', 'remove = ["/users/*/email"]')}, ${rule('json', 'set = { "/url" = "a" }')}`,
  html('select = ".card, .adfj, [title^=Acme], a[rel=x]", set = { rel = "x" }, unset = ["title"]'),
  html('select = "[class$=internal]", remove = true'),
  html(`select = "[title*='rarr']", text = "x"`),
  html(`select = "[title='Acme → b']", text = "x"`),
  html('select = "li:first-child, td > img", before = "<script>a</script>"'),
  html(`select = "h1", before = '<script src="/caf&eacute;.js"></script>'`),
  html('select = "ul:has(li), li:last-child", append = "x"'),
  html('select = "p", contains = "b", remove = true, onError = "fail"'),
  html('select = "script, style", text = "%{path}", set = { onload = "%{query}" }'),
  html('select = "script", inner = "a", when = "ip in 10.0.0.0/8 | path matches ^/"'),
  replace('pairs = [["Acme", "Zénith"]]'),
  replace('pairs = [["acmé", "x"], ["acme", "y"]], ignoreCase = true'),
  replace('pairs = [["Acme", "<script>a</script>"]]'),
  replace('pairs = [["Acme", "%{path}"]]'),
  replace('pairs = [["A(c)me", "$1"]], regex = true, onError = "fail"'),
  replace('pairs = [["Apex", "Acme"]], on = "request"'),
  replace('pairs = [["Acme", "Apex"]], in = "text"'),
  replace('pairs = [["Acme", "Apex"]], in = "text", scripts = true'),
  rule('headers', 'set = { a = "1" }, remove = ["server"]'),
  rule('headers', 'replace = { server = [["A(c)", "$1"]] }, regex = true'),
  html('select = "p", remove = true, when = "path=/app/* & host=example.com"'),
  html('select = "p", remove = true, when = "path=/other"'),
  rule('respond', 'when = "responseCode=503", body = "é", headers = { a = "1" }'),
  rule('respond', 'body = "%{path}"'),
  rule('inject', 'file = "files/a.js", at = "head-start"'),
  rule('inject', 'html = "<script>a()</script>"'),
  rule('mount', 'at = "/app", origin = "https://origin.test"'),
  rule('mount', 'at = "/app", origin = "https://origin.test", scripts = true'),
].map((meg) => ({ page: meg, rules: `meg = [${meg}]`, files: {}, secrets: {}, cases: [] }))

const documented = globSync('docs/**/*.md', { cwd: root }).flatMap((name) =>
  examplesIn([`../../${name}`, readFileSync(join(root, name), 'utf8')]),
)

const megsIn = ({ rules }) => `${new Set(rules.match(/(?<=use = ")[\w-]+/g)).values().toArray().sort()}`
const oneOfEachKind = [...new Map(documented.map((example) => [megsIn(example), example])).values()]

const PRELUDE = `import { prepare } from '${root}src/inspector/prelude.ts'\nprepare({ rules: '', files: {} })`

async function origin(request) {
  const { body, status, headers } = ANSWERS[request.headers.get('answer') ?? 'page']
  const sent = encodeURIComponent(request.url + (await request.text()))
  return new Response(body, { status, headers: { ...headers, sent } })
}

/** Random ids, nonces and boundaries, and the fingerprint in an ETag, are all that may differ. */
const steady = (value) =>
  JSON.stringify(value).replace(
    /--megway[\w-]+|[\da-f-]{36}|mw1\.\w+|nonce(?:-|=\\")[\w+/]+|\w{3}, \d\d \w{3} [\d :]+GMT/g,
    '',
  )

it.each([...CORNERS, ...oneOfEachKind])('%$: $page', async ({ rules: given, files, secrets, cases }) => {
  const rules = /^origin\b/.test(given) ? given : `origin = "https://origin.test"\n${given}`
  const named = Object.fromEntries(
    (rules.match(/files\/[\w./-]+/g) ?? []).map((name) => [name, files[name] ?? '/a,/b']),
  )
  const sources = [await builtWorker(rules, named), await builtWorker(rules, named, PRELUDE)]
  let captures = 0
  const paths = new Set(
    cases.length
      ? cases.map(({ request }) => request?.url?.replace(/^http.*?\/\/[^/]*/, '') ?? '/')
      : ['/app/robots.txt'],
  )
  const [deployed, watched] = await Promise.all(
    sources.map(async (source) => {
      const worker = await startWorker(source, {
        outboundService: origin,
        serviceBindings: {
          MEGWAY_INSPECTOR: async (report) => Response.json((await report.json()).outcome !== 'open' && captures++),
        },
        bindings: { ...secrets, MEGWAY_TRACE_SECRET: 'secret' },
      })
      onTestFinished(worker.close)
      const answers = []
      for (const path of [...paths].slice(0, 2)) {
        for (const request of REQUESTS) {
          const headers = { host: 'example.com', 'cf-connecting-ip': '192.0.2.7', ...request.headers }
          const { bytes, text: _, ...answer } = await get(worker.url, path, { ...request, headers })
          answers.push(steady({ ...answer, body: bytes.toString('latin1') }))
        }
      }
      return { answers, logs: worker.logs }
    }),
  )
  expect(watched.logs.filter((line) => /is not a function|is not defined/.test(line))).toEqual([])
  await expect.poll(() => captures, { timeout: 10_000 }).toBe(watched.answers.length)
  // `split` draws lots, and `cache` tells an answer's age.
  if (!/"(?:split|cache)"/.test(rules)) expect(watched.answers).toEqual(deployed.answers)
})
