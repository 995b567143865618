import { defineMeg, defineRegistry } from 'megway'
import { registry } from 'megway/megs'
import { testMeg } from 'megway/testing'
import * as v from 'valibot'
import { expect, it } from 'vitest'

const echo = ({ url }) => ({ headers: { 'content-type': 'text/plain' }, body: url })
const run = (rules, env, request, more = {}) =>
  testMeg({ rules, registry, ...more }, { request, env, origin: echo, repeat: false, allowErrors: true })

const RULES = `origin = "%{env.MAIN}"
  [[meg]]\nuse = "proxy"\nwhen = "path=/api/*"\norigin = ["https://api.%{env.ZONE}:%{env.PORT}/v1"]
  [[meg]]\nuse = "mount"\nat = "/blog"\norigin = "https://blog.%{env.ZONE}"`

it.each([
  ['/a', 'https://main.test/a'],
  ['/api/a', 'https://api.staging.test:8443/v1/api/a'],
  ['/blog/a', 'https://blog.staging.test/a'],
])('sends %s to the origin that the variables give', async (path, url) =>
  expect((await run(RULES, { MAIN: 'https://main.test', ZONE: 'staging.test', PORT: 8443 }, path)).text).toBe(url),
)

it("maps the links of the environment's own origin", () =>
  testMeg(
    { rules: RULES, registry },
    {
      request: '/blog/',
      env: { ZONE: 'b.test' },
      origin: '<a href="https://blog.b.test/x">',
      expect: '<a href="https://example.com/blog/x">',
    },
  ))

it.each([
  ['/a', { ZONE: 'a.test' }, 'the variable MAIN is not set'],
  ['/a', { MAIN: 'main.test' }, 'not an http or https URL'],
  ['/blog/a', { MAIN: 'https://main.test' }, 'the variable ZONE is not set'],
  ['/api/a', { MAIN: 'https://main.test', ZONE: 'a b', PORT: 1 }, 'with ZONE and PORT filled in'],
])('gives %s to no other origin when its own is wrong', async (path, env, cause) => {
  const { status, errors, originRequests } = await run(RULES, env, path)
  expect([status, originRequests, errors]).toEqual([502, [], [expect.stringContaining(cause)]])
})

it.each(['origin = "https://%{host}"', 'meg = [{ use = "mount", at = "/a", origin = "https://a.test/%{path}" }]'])(
  'refuses another field in %s',
  (rules) => expect(run(rules, {}, '/')).rejects.toThrow('and no other field'),
)

const PARTS = { SCHEME: 'http', BASE: '/v1', SITE: 'http://a.test:81/' }

it.each(['%{env.SCHEME}://a.test:81/v1', 'http://a.test:81%{env.BASE}', '%{env.SITE}/v1'])(
  'fills in a part of %s',
  async (origin) => expect((await run(`origin = "${origin}"`, PARTS, '/a')).text).toBe('http://a.test:81/v1/a'),
)

it("refuses a variable in a binding's name", () =>
  expect(run('origin = { binding = "%{env.A}" }', {}, '/')).rejects.toThrow('bind the same name'))

it('reports a wrong option, and no fault in the origin beside it', () =>
  expect(run('meg = [{ use = "proxy", origin = "%{env.A}", timeout = "x" }]', {}, '/')).rejects.toMatchObject({
    diagnostics: [{ message: expect.stringContaining('timeout') }],
  }))

it('does not drop a rule whose set-up refuses the real origin', async () => {
  const picky = defineMeg({
    name: 'picky',
    options: { origin: v.string() },
    setup({ origin }) {
      if (origin.startsWith('http:')) throw new Error('it needs https')
      return { type: 'generator', handle: (event) => event.proxy(origin) }
    },
  })
  const rules = 'origin = "https://main.test"\nmeg = [{ use = "picky", origin = "%{env.A}" }]'
  const more = { registry: defineRegistry({ picky }) }
  const { status, originRequests, errors } = await run(rules, { A: 'http://a.test' }, '/', more)
  expect([status, originRequests, errors]).toEqual([502, [], [expect.stringContaining('it needs https')]])
})

it("judges an include's condition on the request as it arrived", async () => {
  const rules = `meg = [{ use = "rewrite", from = "/shop/*", to = "/store/:splat" }, { use = "headers", on = "request", remove = ["x-beta"] },
    { include = "a.toml", when = "path=/shop/* & request.x-beta=1" }]`
  const files = { 'a.toml': 'meg = [{ use = "headers", set = { x-shop = "%{path}" } }]' }
  const headersFor = async (url) => (await run(rules, {}, { url, headers: { 'x-beta': '1' } }, { files })).headers
  const [shop, store] = [await headersFor('/shop/a'), await headersFor('/store/a')]
  expect([shop.get('x-shop'), shop.get('vary'), store.get('x-shop')]).toEqual([
    '/store/a',
    expect.stringMatching(/x-beta/i),
    null,
  ])
})

it('keeps a guard in an included file from other spellings of the path', async () => {
  const files = { 'a.toml': 'meg = [{ use = "block" }]' }
  for (const path of ['/admin/a', '//%61dmin/a', '/admin;x/a'])
    expect(
      (await run('meg = [{ include = "a.toml", when = "path=/admin/*" }]', {}, path, { files })).status,
      path,
    ).toBe(403)
})

it("answers a Meg's own fetches from the mock, and keeps them from the origin", async () => {
  const asking = defineMeg({
    name: 'asking',
    type: 'editor',
    async handle(event) {
      const answers = [await event.fetch('https://a.test/one'), await fetch('https://a.test/two')]
      event.body.set((await Promise.all(answers.map((answer) => answer.text()))).join())
    },
  })
  const subject = { rules: 'meg = [{ use = "asking" }]', registry: defineRegistry({ asking }) }
  const { originRequests } = await testMeg(subject, { fetch: ({ url }) => url.slice(-3), expect: 'one,two' })
  expect(originRequests).toHaveLength(1)
})
