import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it, onTestFinished } from 'vitest'
import { launch, megwayCommand, megwayDev, newProject, projectWith, root } from '../../support/command.ts'
import { serving, startOrigin } from '../../support/origin.ts'

const block = (info, text) => `\`\`\`${info}\n${text}\n\`\`\`\n`
const [request, upstream, origin, result] = ['request', 'upstream', 'origin', 'result'].map(
  (role) => (text) => block(`http ${role}`, text),
)
const status = (code) => result(`HTTP/1.1 ${code}`)

it('passes the case that init writes', async () =>
  expect(await megwayCommand(['test'], { cwd: await newProject() })).toMatchObject({
    code: 0,
    output: '1 passed, 0 failed\n',
  }))

it("runs the project's own Worker, with the visitor, the variables and the network that each case gives", async () => {
  const real = await startOrigin()
  onTestFinished(real.close)
  const cwd = await projectWith({
    '+wrangler.toml': `[env.staging]\nvars = { ORIGIN = "${real.url}" }\nservices = [{ binding = "API", service = "api" }]
      ratelimits = [{ name = "LIMITER", namespace_id = "1", simple = { limit = 1, period = 60 } }]`,
    'megway.toml': `origin = "%{env.ORIGIN}"\nmeg = [
      { use = "block", name = "abroad", when = "cf.country in CN, NZ | ip in 192.0.2.0/24 | protocol=http" },
      { use = "auth", when = "path=/admin", url = "https://login.test/check" },
      { use = "rate-limit", when = "path=/limited", binding = "LIMITER" },
      { use = "cache", when = "path=/cached" },
      { use = "proxy", when = "path=/api/*", origin = { binding = "API" }, strip = "/api" },
      { include = "rules/shop.toml", when = "host=shop.test" },
      { use = "html", name = "quiet", select = ".gone", remove = true },
    ]`,
    'rules/shop.toml': 'meg = [{ use = "headers", on = "request", name = "key", set = { x-key = "%{env.KEY}" } }]',
    'src/worker.ts': `import { Hono } from 'hono'\nimport { megway } from 'megway/project'
      export default new Hono().get('/health', (c) => c.text('well')).use(megway())`,
    'test/site.md': [
      block('ini visitor', 'cf.country = NZ') + upstream('') + status(403),
      block('ini visitor', 'ip = 192.0.2.9') + status(403),
      request('GET http://a.test/') + status(403),
      request('GET /health') + result('well'),
      request('GET /admin') + block('http fetch', 'GET https://login.test/check\n\nHTTP/1.1 401') + status(401),
      request('POST /api/a?b\nContent-Type: text/plain\n\né') +
        upstream('POST /a?b\n\né') +
        origin('HTTP/1.1 201\n\nmade') +
        result('HTTP/1.1 201\nVary:\n\nm…e'),
      block('ini .dev.vars', 'KEY=abc') +
        request('GET https://shop.test/') +
        upstream(`GET ${real.url}/\nX-Key: abc`) +
        status(200),
      ...['one', 'two'].flatMap((word) => [
        `# A new deployment: ${word}\n`,
        request('GET /limited') + status(200) + request('GET /limited') + status(429),
        request('GET /cached') + origin(`HTTP/1.1 200\nCache-Control: max-age=60\n\n${word}`) + result(word),
        request('GET /cached') + origin('later') + result(word),
      ]),
    ].join('\n'),
  })
  const { code, stdout } = await megwayCommand(['test', '--env', 'staging', '--json'], { cwd })
  const report = JSON.parse(stdout)
  expect(report.cases.flatMap(({ faults }) => faults)).toEqual([])
  expect([code, report.passed, report.untested, real.requests]).toEqual([
    0,
    15,
    [{ name: 'quiet', place: 'megway.toml:9' }],
    [],
  ])
})

it('shows a failure with its file, line and a diff, also as JUnit, however the file was saved', async () => {
  const cases = `# The <title>\n\n${origin('<h1>a</h1>\n<p>b</p>')}\n${result('HTTP/1.1 200 OK\nX-Served-By: nginx\n\n<h1>a</h1>\n<p>c</p>')}`
  const cwd = await projectWith({
    'test/a/utf16.md': Buffer.from(`\uFEFF${cases.replaceAll('\n', '\r\n')}`, 'utf16le'),
    '+megway.toml': '[[meg]]\nuse = "auth"\nwhen = "path=/admin"\nurl = "https://login.test/"',
    'test/b.MD': request('GET /admin') + status(502),
  })
  const { code, output } = await megwayCommand(['test', '--junit', 'out/junit.xml'], { cwd })
  expect(code).toBe(1)
  expect(output).toMatch(
    /FAILED {2}test\/a\/utf16.md:3 {2}The <title>\n {2}test\/a\/utf16.md:8 {2}the result has another X-Served-By, body/,
  )
  expect(output).toContain('- X-Served-By: nginx\n  + X-Served-By: Megway')
  expect(output).toContain('- <p>c</p>\n  + <p>b</p>')
  expect(output).toContain('a Meg fetched GET https://login.test/, and no "http fetch" block answers that')
  expect(output).toMatch(/1 passed, 2 failed\n$/)
  const junit = readFileSync(join(cwd, 'out/junit.xml'), 'utf8')
  expect(junit).toMatch(
    /<testsuites name="megway" tests="3" failures="2".*<testcase name="The &#60;title&#62; \(line 3\)"/s,
  )
})

it('sends a deployed site only the cases that need no mock, and only GET and HEAD unless told', async () => {
  const site = await startOrigin(serving('live'))
  onTestFinished(site.close)
  const cwd = await projectWith({
    'test/live.md':
      request('GET https://shop.test/a?b') +
      result('live') +
      request('DELETE /a') +
      status(200) +
      block('ini visitor', 'ip = 192.0.2.1') +
      status(403),
  })
  const run = async (...flags) => (await megwayCommand(['test', '--url', site.url, ...flags], { cwd })).output
  expect(await run()).toMatch(/it sends a DELETE.*1 passed, 0 failed, 3 skipped/s)
  expect(await run('--any-method')).toContain('2 passed')
  expect(site.requests.map(({ method, url }) => `${method} ${url}`)).toEqual(['GET /a?b', 'GET /a?b', 'DELETE /a'])
  expect((await megwayCommand(['test', 'test/site.md', '--url', site.url], { cwd })).code, 'nothing was checked').toBe(
    1,
  )
})

it('runs again when an included file or a case changes', async () => {
  const cwd = await projectWith({ 'megway.toml': 'meg = [{ include = "rules/a.toml" }]', 'rules/a.toml': '[[meg]' })
  const watching = launch(process.execPath, [join(root, 'bin/megway.js'), 'test', '--watch'], { cwd })
  onTestFinished(watching.stop)
  await watching.waitFor(/rules\/a.toml:1.*Watching/s)
  writeFileSync(join(cwd, 'rules/a.toml'), 'meg = [{ use = "respond", body = "a" }]')
  await watching.waitFor(/0 passed, 1 failed\nWatching/)
  writeFileSync(join(cwd, 'test/new.md'), result('a'))
  await watching.waitFor(/1 passed, 1 failed/)
})

it('lets dev stand in for the public site, in an environment', async () => {
  const site = await startOrigin((request, response) =>
    response.end(`${request.headers['x-seen']} ${request.headers.origin}`),
  )
  onTestFinished(site.close)
  const cwd = await projectWith({
    '+wrangler.toml': `[env.staging]\nvars = { ORIGIN = "${site.url}" }`,
    'megway.toml':
      'origin = "%{env.ORIGIN}"\nmeg = [{ use = "headers", on = "request", set = { x-seen = "%{url} %{cf.country} %{request.origin}" } }]',
  })
  const dev = await megwayDev(
    { cwd },
    '--env',
    'staging',
    '--public-url',
    'https://www.shop.test',
    '--cf',
    'country=NZ',
  )
  onTestFinished(dev.stop)
  const response = await fetch(`${dev.url}/a?b`, { method: 'POST', body: 'a', headers: { origin: dev.url } })
  expect([dev.origin, await response.text()]).toEqual([
    site.url,
    `https://www.shop.test/a?b NZ https://www.shop.test ${site.url}`,
  ])
  await dev.waitFor(/200 POST \/a\?b +\d+ ms +headers \(1\)/)
})
