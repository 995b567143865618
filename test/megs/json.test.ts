import { defineRegistry } from 'megway'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { json } from '../../megs/json/json.ts'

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

it('gives each rule what the one before made', async () => {
  const megs = [
    json({ remove: ['/a/0'], set: { '/b': { c: 1, d: 2 }, '/a/-': 4 } }),
    json({ remove: ['/a/0', '/b/c'] }),
    json({ set: { '/a/1': 5 } }),
  ]
  await testMeg(megs, { origin: typed('{"a":[1,2,3]}'), expect: '{"a":[3,5],"b":{"d":2}}' })
})

it.each([
  ['{"b":1.50,"2":1E2,"secret":0,"1":-0,"s":"\\u00e9\\/"}', '{"b":1.50,"2":1E2,"1":-0,"s":"\\u00e9\\/"}'],
  ['{\n  "a": [ 1 ],\n  "secret": 2\n}\n', '{\n  "a": [ 1 ]\n}\n'],
  ['{\n  "secret": 2,\n  "a": 1\n}\n', '{\n  "a": 1\n}\n'],
  ['{"secret": 2, "a": 1, "a": 2}', '{"a": 1, "a": 2}'],
])('keeps what it does not edit as written: %j', async (body, edited) => {
  await testMeg(secret, { origin: typed(body), expect: edited })
})

it.each([
  '{"secret":1,"a":0,"secret":2}',
  '{"a":0,"s\\u0065cre\\u0074":1}',
  '\uFEFF {"a":0,"secret":{"x":["}",[[[{"\\"":"\\\\"}]]]]}}',
])('removes a member however it is written: %s', async (body) => {
  const { text } = await testMeg(secret, { origin: typed(body) })
  expect(text.trim()).toBe('{"a":0}')
})

it('edits inside each copy of a repeated member', async () => {
  await testMeg(json({ remove: ['/u/secret'], set: { '/u/role': 'guest' } }), {
    origin: typed('{"u":{"secret":1},"u":{"role":"a","secret":2,"role":"b"}}'),
    expect: '{"u":{"role":"guest"},"u":{"role":"guest","role":"guest"}}',
  })
})

it('reads UTF-16', async () => {
  const body = Buffer.from('\uFEFF{"secret":1,"é":2}', 'utf16le')
  await testMeg(secret, { origin: typed(new Uint8Array(body)), expect: '{"é":2}' })
})

it.each([
  ' ',
  '{"a":1}{"secret":1}',
  '{"a":1}\n{"secret":1}',
  "{'secret':1}",
  '{secret:1}',
  '{"a":"x, "secret":1}',
  '{"a":[1,],"secret":1}',
  '{"a":01}',
  '{"a":"\\u12',
  '{"a":"\n"}',
  'callback({"secret":1})',
  `{"a":"${'x'.repeat(2000)}"`,
])('answers 502 to invalid JSON, and logs none of it (%#)', async (body) => {
  const { errors } = await testMeg(secret, { origin: typed(body), allowErrors: true, expect: { status: 502 } })
  expect(errors.join()).toMatch(/the JSON is (?:cut short|not valid near character \d+)$/)
})

it('edits a body over the limit on a held one, and tokens of any length', async () => {
  const [text, digits] = ['\\n€'.repeat(700_000), '1'.repeat(5_000_000)]
  const { text: edited } = await testMeg(secret, {
    origin: typed(`{"a":"${text}","secret":"${text}","b":${digits}.${digits}}`),
    repeat: false,
  })
  expect(edited === `{"a":"${text}","b":${digits}.${digits}}`).toBe(true)
})

it.each([
  [secret, '['.repeat(10_001) + ']'.repeat(10_001), 'nesting of JSON (10000 levels)'],
  [json({ set: { '/*': 'x'.repeat(1000) } }), `[${'0,'.repeat(100_000)}0]`, 'values set in 256 KB'],
  [secret, `{"${'a'.repeat(1_100_000)}":1}`, "a JSON member's name"],
])('refuses what would take too much memory (%#)', async (meg, body, message) => {
  const failure = await testMeg(meg, { origin: typed(body), allowErrors: true, repeat: false }).then(
    ({ errors }) => errors.join(),
    String,
  )
  expect(failure).toContain(message)
})

it.each([
  'text/json',
  'text/x-json',
  'application/x-json',
  'application/json-rpc',
  'application/vnd.api+json',
  'application/x-amz-json-1.1',
  'application/csp-report',
])('edits %s', (type) => testMeg(secret, { origin: typed('{"secret":1}', type), expect: '{}' }))

it.each([
  ['text/javascript', ' {"secret":1,"é":2}', ' {"é":2}'],
  ['text/javascript', 'secret = 1', 'secret = 1'],
  ['application/octet-stream', '{"secret":1,"é":2}', '{"é":2}'],
])('edits JSON sent as %s if the rule names that type: %s', (type, body, edited) =>
  testMeg(json({ when: `content-type=${type}`, remove: ['/secret'] }), { origin: typed(body, type), expect: edited }),
)

it.each([
  ['', '{"secret":1}'],
  ['text/html', '[{"secret":1}]'],
  ['text/plain', '{ "secret":1}'],
])('is not dodged by the type %j, or by a path parameter', async (type, body) => {
  const meg = json({ when: 'path=/api/*', remove: ['/secret', '/*/secret'] })
  const { text, status } = await testMeg(meg, { request: '/api;v=1/a', origin: typed(body, type) })
  expect([status, text.replace(' ', '')]).toEqual([200, body.replace(/ ?"secret":1/, '')])
})

it.each(['/users[*]/email', '/**/password', '/debug_*', '/users[0]'])('warns that %s is no pattern', (pointer) => {
  expect(json({ remove: [pointer] }).warnings[0].message).toContain('part of a name')
})

it('edits a JSON text sequence', () =>
  testMeg(secret, { origin: typed('\x1e{"secret":1}\n\x1e[]\n', 'application/json-seq'), expect: '\x1e{}\n\x1e[]\n' }))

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
  'application/x-json-stream',
  'application/vnd.elasticsearch+x-ndjson',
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

it('edits a line of JSON that an event stream holds outside any field', () =>
  testMeg(secret, { origin: typed('{"secret":1}\n\n', 'text/event-stream'), expect: '{}\n\n' }))

it('refuses to multiply a chunk of small records', async () => {
  const { errors } = await testMeg(json({ set: { '/a': 'x'.repeat(1000) } }), {
    origin: typed('{}\n'.repeat(10_000), 'application/jsonl'),
    allowErrors: true,
    repeat: false,
    expect: { status: 502 },
  })
  expect(errors.join()).toContain('values set in 256 KB')
})

it('keeps the lines of an event that is spread over several', async () => {
  await testMeg(secret, {
    origin: typed('data: {\ndata:  "a": 1.0,\ndata:  "secret": 2\ndata: }\n\n', 'text/event-stream'),
    expect: 'data: {\ndata:  "a": 1.0\ndata: }\n\n',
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
