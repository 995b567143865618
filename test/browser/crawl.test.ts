import { existsSync, readFileSync, statSync } from 'node:fs'
import { extname, join } from 'node:path'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { crawl } from '../support/crawl.ts'
import { serving, startOrigin } from '../support/origin.ts'

const DOCS = '/usr/share/doc/python3.11/html'
const TYPES = { '.html': 'text/html', '.css': 'text/css', '.js': 'text/javascript' }

let origin
beforeAll(async () => {
  origin = await startOrigin((request, response) => {
    const file = join(DOCS, new URL(request.url, origin.url).pathname.replace(/\/$/, '/index.html'))
    if (!existsSync(file) || !statSync(file).isFile()) return response.writeHead(404).end()
    serving(readFileSync(file), { 'content-type': TYPES[extname(file)] ?? 'application/octet-stream' })(
      request,
      response,
    )
  })
})
afterAll(() => origin.close())

const findingsOf = async (rules, ...args) =>
  JSON.parse((await crawl(origin.url, rules, '/python/', '--json', ...args)).stdout).findings
const mount = () => `{ use = "mount", at = "/python", origin = "${origin.url}" }`

it(
  "finds nothing wrong with Python's documentation under a mount",
  async () =>
    expect(
      await findingsOf([mount(), '{ use = "replace", in = "text", pairs = [["Python", "Boa"]] }'], '--limit', '80'),
    ).toEqual([]),
  180_000,
)

it('finds what rules that are wrong on purpose do to it, also in the browser', async () => {
  const findings = await findingsOf(
    [
      mount(),
      '{ use = "replace", when = "content-type=text/html", pairs = [["pygments.css", "pigments.css"]] }',
      '{ use = "replace", when = "content-type=text/javascript", pairs = [["const Documentation", "const const"]] }',
      '{ use = "html", name = "title", select = "title", remove = true, onError = "fail", when = "path=/python/" }',
      '{ use = "html", name = "typo", select = ".sidebarr", remove = true }',
    ],
    ...['--limit', '20', '--browser'],
  )
  expect(new Set(findings.map(({ kind }) => kind))).toEqual(
    new Set(['broken', 'leak', 'no-change', 'console', 'stray-request']),
  )
}, 180_000)
