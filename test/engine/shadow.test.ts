import { defineMeg, defineRegistry } from 'megway'
import { registry } from 'megway/megs'
import { testMeg } from 'megway/testing'
import * as v from 'valibot'
import { expect, it, vi } from 'vitest'
import { heldBytes } from '../../src/body/stream/transfer.ts'
import { loadRules } from '../../src/rules/load.ts'
import { editor, monitor, requestEditor } from '../support/megs.ts'
import { typed } from '../support/messages.ts'

const PAGE = {
  headers: { etag: '"1"', 'cache-control': 'max-age=60' },
  body: '<body><p class=a>Acme<p class=a>Acme and Acme<b>',
}
const DATA = typed('application/json', '{"b":[{"c":1},{"c":2}]}')
const POST = { headers: { 'content-type': 'text/plain' }, body: 'Acme, Acme' }

/** All that the visitor and the origin can tell, and what the log says. */
async function run(rules, testCase = {}, settings = '') {
  const logged = vi.spyOn(console, 'log').mockImplementation(() => {})
  const subject = { rules: `${settings}\nmeg = [${rules.map((rule) => `{ ${rule} }`)}, { use = "log" }]`, registry }
  const { status, headers, text, originRequests } = await testMeg(subject, { origin: PAGE, ...testCase })
  const lines = logged.mock.calls.map(([line]) => JSON.parse(line))
  logged.mockRestore()
  const asked = originRequests.map((request) => ({ ...request, headers: [...request.headers] }))
  return { seen: { status, headers: [...headers], text, asked }, lines }
}

const BEFORE = 'use = "html", name = "before", select = "b", before = "<p class=a>Acme</p>"'
const AFTER = 'use = "html", name = "after", select = ".a", set = { id = "x" }'

it.each([
  ['use = "html", select = ".a", remove = true, onError = "fail"', 2],
  ['use = "html", select = ".absent", remove = true', 0],
  ['use = "replace", when = "content-type=text/html & cookie.a=%null%", pairs = [["Acme", "%{cf.country}"]]', 4],
  ['use = "inject", html = "<script>a()</script>"', 1],
  ['use = "headers", set = { a = "%{request.x-a}1", cache-control = "no-store" }', 2],
  ['use = "headers", on = "request", set = { a = "1" }', 1],
  ['use = "json", remove = ["/b/*/c"]', 2, { origin: DATA }],
  ['use = "json", remove = ["/b/*/c"], when = "path=/"', 2, { origin: { ...DATA, headers: {} } }],
  ['use = "replace", on = "request", pairs = [["Acme", "Apex"]]', 2, { request: POST }],
  ['use = "block", when = "cf.country!=NZ"', 1],
  ['use = "block", maxBody = 5', 1, { request: POST }],
  ['use = "block", maxBody = 50', 0, { request: POST }],
  ['use = "redirect", from = "/", to = "/a"', 1],
  ['use = "rewrite", from = "/", to = "/a"', 1],
  ['use = "proxy", origin = "https://other.test"', 1],
])('counts %s as it would be live, and changes nothing', async (rule, count, testCase = {}) => {
  const plain = await run([BEFORE, AFTER], testCase)
  const tried = await run([BEFORE, `${rule}, name = "new", shadow = true`, AFTER], testCase)
  expect(tried.seen).toEqual(plain.seen)
  expect(tried.lines.map(({ shadow, changed }) => [shadow, changed])).toEqual(
    Array(6).fill([{ new: count }, plain.lines[0].changed]),
  )
  const live = await run([BEFORE, `${rule}, name = "new"`, AFTER], { ...testCase, repeat: false })
  expect(live.lines[0].changed.new).toBe(count)
  expect(heldBytes()).toBe(0)
})

it('says nothing of a rule that would not have run, or has no body to count in', async () => {
  const rules = [
    'use = "block", when = "path=/admin", shadow = true',
    'use = "html", select = "p", remove = true, shadow = true',
  ]
  const { lines, seen } = await run(rules, { request: { method: 'HEAD' }, repeat: false })
  expect([lines[0].shadow, seen.asked.length]).toEqual([{}, 1])
})

it('gives up past its share of the memory, and the live rules keep theirs', async () => {
  const rules = [
    'use = "html", select = "p", contains = "a", append = "!", onError = "fail"',
    'use = "replace", name = "new", when = "content-type=text/html", pairs = [["a", "b"]], shadow = true',
  ]
  const body = `<p>${'a'.repeat(400_000)}</p>`
  const { lines, seen } = await run(rules, { origin: body, repeat: false }, 'isolateLimit = "1 MB"')
  expect([seen.text.slice(-7), lines[0].shadow, lines[0].errors]).toEqual([
    'aa!</p>',
    { new: expect.stringMatching(/^gave up: .*memory/) },
    undefined,
  ])
  expect(heldBytes()).toBe(0)
})

it('runs after the visitor has the response, reaches nothing, and may fail', async () => {
  const order = []
  const meddling = ({ env, data, setKey }) => {
    order.push('shadow')
    data.set('a', 1)
    setKey('a', '1')
    env.STORE.put('a')
  }
  let summary
  const rules = [
    requestEditor('new', meddling, { shadow: true, onError: 'fail' }),
    editor('live', ({ body, data, field }) =>
      body.text((_, last) => (last && order.push('sent') ? `${data.size} ${field('$a')}` : '')),
    ),
    monitor('watching', async ({ finished }) => {
      summary = await finished
    }),
  ]
  const put = vi.fn()
  await testMeg(rules, {
    origin: 'a',
    env: {
      STORE: new (class {
        put = put
      })(),
    },
    expect: '0 undefined',
    repeat: false,
  })
  expect([order, put.mock.calls, summary.shadow]).toEqual([
    ['sent', 'shadow'],
    [],
    { new: expect.stringContaining('gave up') },
  ])
})

it('logs a line of its own where no monitor watches', async () => {
  const logged = vi.spyOn(console, 'log').mockImplementation(() => {})
  await testMeg(
    { rules: 'meg = [{ use = "block", shadow = true }]', registry },
    { origin: 'a', expect: 'a', repeat: false },
  )
  expect(JSON.parse(logged.mock.lastCall[0])).toMatchObject({ megway: 'shadow', path: '/', shadow: { block: 1 } })
  logged.mockRestore()
})

it.each([
  'use = "log"',
  'use = "archive"',
  'use = "cache"',
  'use = "esi"',
  'use = "image", width = 10',
  'use = "rate-limit"',
  'use = "auth", url = "https://a.test/"',
  'use = "replace", in = "text", scripts = true, pairs = [["a", "b"]]',
])('refuses %s, which has outside effects', (rule) =>
  expect(() => loadRules(`meg = [{ ${rule}, shadow = true }]`, { registry })).toThrow('cannot run in shadow'),
)

it("leaves a Meg's own option of that name alone", () => {
  const card = defineMeg({
    name: 'card',
    options: { shadow: v.boolean() },
    type: 'generator',
    handle: (_, { shadow }) => new Response(`${shadow}`),
  })
  return testMeg(
    { rules: 'meg = [{ use = "card", shadow = true }]', registry: defineRegistry({ card }) },
    { expect: 'true' },
  )
})
