import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest'
import { crawl } from '../../support/crawl.ts'
import { serving, startOrigin } from '../../support/origin.ts'

let origin, elsewhere
beforeAll(async () => {
  elsewhere = await startOrigin()
  origin = await startOrigin((request, response) => {
    const pages = {
      '/': `<link rel=stylesheet href=/site.css><h1>Acme</h1><a href=/staff>Staff</a><a href=/admin>Admin</a><a href=/dead>Dead</a>
        <a href="${elsewhere.url}/">Other</a><form method=post action=/delete></form><img src=/api/staff>`,
      '/staff': '<p class=private>Ann earns 90,000</p><a href=/docs/a>A</a><p>Call 555-0100 today</p>',
      '/admin': 'admin',
      '/docs/a': `<script>fetch("${origin.url}/api")</script>`,
    }
    if (request.url === '/site.css') serving('a{}', { 'content-type': 'text/css' })(request, response)
    else if (request.url === '/api/staff')
      serving('{"note":"Ann earns 90,000","tel":"555-0100"}', { 'content-type': 'application/json' })(request, response)
    else serving(pages[request.url] ?? 'no', {}, pages[request.url] ? 200 : 404)(request, response)
  })
})
afterAll(() => Promise.all([origin.close(), elsewhere.close()]))

const REBRAND = '{ use = "replace", when = "content-type=text/html", pairs = [["Acme", "Apex"]] }'

it("passes rules that work, whatever the origin's own dead links, and sends only GET, to the origin", async () => {
  const { code, stdout } = await crawl(
    origin.url,
    [`{ use = "mount", at = "/", origin = "${origin.url}", scripts = true }`, REBRAND],
    '--strict',
  )
  expect([code, stdout]).toEqual([0, expect.stringContaining('7 URLs: 0 errors, 0 warnings.')])
  expect(stdout).toMatch(/Most CPU.*\n +\d+ ms {2}\//)
  expect(new Set(origin.requests.map(({ method }) => method))).toEqual(new Set(['GET']))
  expect(origin.requests.map(({ url }) => url)).not.toContain('/delete')
  expect(elsewhere.requests).toEqual([])
})

it('names each kind of fault, with its rule and its place', async () => {
  const { code, stdout } = await crawl(
    origin.url,
    [
      '{ use = "html", name = "hide", select = ".private", remove = true, onError = "fail" }',
      '{ use = "replace", name = "phone", when = "content-type=text/html", pairs = [["555-0100", "us"]], onError = "fail" }',
      '{ use = "html", name = "typo", select = ".nothing", remove = true }',
      '{ use = "headers", name = "nowhere", when = "path=/nowhere", set = { a = 1 } }',
      '{ use = "respond", name = "guard", when = "path=/admin", status = 403 }',
      '{ use = "rewrite", name = "moved", from = "/site.css", to = "/gone.css" }',
      '{ use = "html", name = "relink", select = "h1", inner = "<a href=/made-up>x</a>" }',
      '{ use = "headers", name = "keyless", when = "path=/dead", set = { a = "%{env.PUBLIC_KEY}" } }',
    ],
    '--json',
  )
  const findings = JSON.parse(stdout).findings.map(({ kind, rule, places }) =>
    [kind, rule, ...places].join(' ').replace(/\S*r\.toml/, 'r.toml'),
  )
  expect(code).toBe(1)
  expect(findings.sort()).toEqual(
    [
      'leak hide /api/staff has "Ann earns 90,000", removed from /staff',
      'leak phone /api/staff has "555-0100", removed from /staff',
      'broken moved /site.css: 404, linked from /',
      'broken  /made-up: 404, linked from /',
      `names-origin  /docs/a → ${origin.url}`,
      'failure keyless /dead',
      'refused guard /admin: 403, linked from /',
      'no-change typo r.toml:4',
      'unmatched nowhere r.toml:5',
    ].sort(),
  )
})

it('reports what leaves a mount, and a redirect loop', async () => {
  const { stdout } = await crawl(
    origin.url,
    [
      '{ use = "respond", when = "path=/app/admin", status = 302, headers = { location = "/app/admin" } }',
      `{ use = "mount", at = "/app", origin = "${origin.url}" }`,
      '{ use = "html", select = "h1", after = "<img src=/logo.png>" }',
    ],
    '/app/',
  )
  expect(stdout).toContain('meg "mount": a link leaves /app\n    /app/ → /logo.png')
  expect(stdout).toContain('/app/admin: a redirect loop')
  expect(stdout).toContain('Set scripts = true on "mount"')
})

it('reports a router that a mount without scripts would leave behind', async () => {
  const app = await startOrigin((request, response) => {
    const isScript = request.url === '/app.js'
    const body = isScript ? 'history.pushState(0, "", "/a")' : '<script src=/app.js></script>'
    serving(body, isScript ? { 'content-type': 'text/javascript' } : {})(request, response)
  })
  onTestFinished(app.close)
  expect(await crawl(app.url, [`{ use = "mount", at = "/app", origin = "${app.url}" }`], '/app/')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('Add scripts = true'),
  })
})

it('stops at the limit, and refuses a wrong command line', async () => {
  expect((await crawl(origin.url, [REBRAND], '--limit', '2')).stdout).toMatch(/2 URLs: .* more were left/)
  expect(await crawl(origin.url, [], '--limit', '0')).toMatchObject({
    code: 2,
    output: expect.stringContaining('--limit'),
  })
  expect(await crawl(origin.url, [], 'docs')).toMatchObject({
    code: 2,
    output: expect.stringContaining('neither a path'),
  })
})
