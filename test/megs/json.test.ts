import { defineRegistry, jsonCodec } from 'megway'
import { testMeg } from 'megway/testing'
import { expect, it, onTestFinished, vi } from 'vitest'
import { json } from '../../megs/json.ts'

const registry = defineRegistry({ json })
const typed = (body, type = 'application/json') => ({ headers: { 'content-type': type }, body })
const secret = json({ remove: ['/secret'] })

it('runs its example', async () => {
  await testMeg(
    { rules: json.definition.example, registry },
    {
      request: '/api/users',
      origin: typed('{"users":[{"id":1,"email":"a"},{"id":2}],"debug":{}}'),
      expect: '{"users":[{"id":1},{"id":2}],"meta":{"host":"example.com","redacted":true}}',
    },
  )
})

it.each([
  [{ remove: ['/a~1b', '/c~0', '/x/y', '/'] }, '{"a/b":1,"c~":2,"":3,"d":4}', '{"d":4}'],
  [
    { remove: ['/a/1', '/a/length', '/a/01', '/b/*', '/c/*'] },
    '{"a":[1,2,3],"b":[1],"c":{"d":1}}',
    '{"a":[1,3],"b":[],"c":{}}',
  ],
  [{ remove: ['/*/*/k'] }, '[{"a":{"k":1},"b":null},"k"]', '[{"a":{},"b":null},"k"]'],
  [{ set: { '/a/-': 2, '/b/-': [1], '/a/0': 0, '/a/9': 9, '/a/length': 0 } }, '{"a":[1]}', '{"a":[0,2],"b":[[1]]}'],
  [{ set: { '/*': { n: 1 }, '/a/n': 2 } }, '{"a":0,"b":0}', '{"a":{"n":2},"b":{"n":1}}'],
  [{ set: { '/none/*/x': 1, '/a/x': 1 } }, '{"a":null}', '{"a":null}'],
  [{ set: { '/id/x': 1 }, remove: ['/id/*'] }, '{"id":12345678901234567890}', '{"id":12345678901234567890}'],
  [{ remove: ['/a'] }, 'null', 'null'],
])('applies %j to %s', async (options, body, edited) => {
  await testMeg(json(options), { origin: typed(body, 'application/problem+json'), expect: edited })
})

it('sets a large integer with its digits', async () => {
  await testMeg(json({ set: { '/n': 12345678901234567891n } }), {
    origin: typed('{}'),
    expect: '{"n":12345678901234567891}',
  })
})

it('treats __proto__ and constructor as plain names', async () => {
  const meg = json({ set: { '/__proto__/bad': 1, '/constructor/prototype/bad': 1 }, remove: ['/__proto__/toString'] })
  await testMeg(meg, { origin: typed('{}'), expect: '{"__proto__":{"bad":1},"constructor":{"prototype":{"bad":1}}}' })
  expect({}.bad).toBeUndefined()
  expect(Object.hasOwn(Object.prototype, 'toString')).toBe(true)
})

it.each(['application/json', 'application/x-ndjson'])(
  'fills fields as text in %s, and varies by them',
  async (type) => {
    await testMeg(json({ set: { '/who': { names: ['%{request.x-name}'] } } }), {
      request: { headers: { 'x-name': '","admin":"1' } },
      origin: typed('{}', type),
      expect: { body: '{"who":{"names":["\\",\\"admin\\":\\"1"]}}', headers: { vary: 'X-Name' } },
    })
  },
)

it('parses and serialises once for several rules', async () => {
  const spies = [vi.spyOn(jsonCodec, 'parse'), vi.spyOn(jsonCodec, 'serialize')]
  onTestFinished(() => vi.restoreAllMocks())
  const megs = ['/a', '/b', '/c'].map((pointer) => json({ remove: [pointer] }))
  await testMeg(megs, { origin: typed('{"a":1,"b":2,"c":3,"d":4}'), expect: '{"d":4}', repeat: false })
  expect(spies.map((spy) => spy.mock.calls.length)).toEqual([1, 1])
})

it('edits a request', async () => {
  const meg = json({ on: 'request', remove: ['/role'] })
  const { originRequests } = await testMeg(meg, {
    request: typed('{"role":"admin","a":1}'),
    origin: typed('{"role":1}'),
    expect: '{"role":1}',
  })
  expect(originRequests[0].text).toBe('{"a":1}')
})

it('leaves other types and empty bodies alone', async () => {
  await testMeg(secret, { origin: typed('{"secret":1}', 'text/plain'), expect: '{"secret":1}' })
  await testMeg(secret, { origin: typed(''), expect: { status: 200, body: '' } })
})

it('fails closed, unless told to skip', async () => {
  const origin = typed('{"secret":1,')
  const { text } = await testMeg(secret, { origin, allowErrors: true, expect: { status: 502 } })
  expect(text).not.toContain('secret')
  await testMeg(json({ remove: ['/secret'], onError: 'skip' }), { origin, allowErrors: true, expect: origin.body })
})

it.each([
  'application/x-ndjson',
  'application/ndjson',
  'application/jsonl',
  'application/x-jsonlines',
  'application/stream+json',
])('edits each line of %s', async (type) => {
  await testMeg(secret, {
    origin: typed('\uFEFF{"secret":1,"é":9007199254740993}\r\n\n[1]\n{"secret":2}', type),
    expect: '{"é":9007199254740993}\r\n\n[1]\n{}',
  })
})

it.each(['\n', '\r\n', '\r'])('edits events whose lines end in %j', async (end) => {
  const stream =
    '\uFEFFdata:{"secret":1}\n\n: ping\nevent: a\ndata: {"secret":1,\nid: 7\ndata: "é":2}\n\ndata: hi\n\ndata: [DONE]\n\ndata: {"secret":3}'
  await testMeg(secret, {
    origin: typed(stream.replaceAll('\n', end), 'text/event-stream'),
    expect: 'data: {}\n\n: ping\nevent: a\ndata: {"é":2}\nid: 7\n\ndata: hi\n\ndata: [DONE]\n\ndata: {}\n',
  })
})

it('takes a record of maxRecord characters, and no longer one', async () => {
  const meg = json({ remove: ['/a'], maxRecord: 7 })
  await testMeg(meg, { origin: typed('{"a":1}\n{"a":2}\n', 'application/jsonl'), expect: '{}\n{}\n' })
  const { errors } = await testMeg(meg, {
    origin: typed('{"a":10}\n', 'application/jsonl'),
    allowErrors: true,
    repeat: false,
    expect: { status: 502 },
  })
  expect(errors.join()).toContain('maxRecord (7 characters)')
})

it.each([
  [{}, 'changes nothing'],
  [{ remove: ['user.email'] }, 'expected a JSON Pointer'],
  [{ set: { '/a~b': 1 } }, 'write "~" as "~0"'],
  [{ set: { '/a': [Number.POSITIVE_INFINITY] } }, 'JSON has no Infinity'],
  [{ set: { '/a': { b: '%{hots}' } } }, 'unknown field'],
])('refuses %j at load', (options, message) => {
  expect(() => json(options)).toThrow(message)
})

it('removes from a list of mixed items, and keeps a member named __proto__', () =>
  testMeg(json({ remove: ['/*/0'] }), {
    origin: {
      body: '[{"0":1,"__proto__":{"a":1}},[1,2],null,"0",{"b":1}]',
      headers: { 'content-type': 'application/json' },
    },
    expect: '[{"__proto__":{"a":1}},[2],null,"0",{"b":1}]',
  }))
