import { env } from 'cloudflare:workers'
import { defineRegistry } from 'megway'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { archive } from '../../../megs/archive.ts'
import { headers } from '../../../megs/headers.ts'
import released from './archive-format-1.json'

const json = (body, status = 200) => ({ status, body, headers: { 'content-type': 'application/json' } })
const read = async (key) => (await env.BUCKET.get(key)).text()

async function stored(
  options,
  testCase,
  subject = (prefix) => archive({ bucket: 'BUCKET', sample: 1, prefix, ...options }),
) {
  const prefix = crypto.randomUUID()
  const result = await testMeg(subject(prefix), { env, repeat: false, ...testCase })
  const keys = (await env.BUCKET.list({ prefix })).objects.map(({ key }) => key)
  const key = keys.find((key) => key.endsWith('.json'))
  const record = key && JSON.parse(await read(key))
  return { result, keys, record, body: record?.body && (await read(record.body.key)) }
}

it('runs its example', async () => {
  const example = (prefix) => ({
    rules: `${archive.definition.example}\nprefix = "${prefix}"`,
    registry: defineRegistry({ archive }),
  })
  const origin = json('{"id":12345678901234567890,"user":{"apiKey":["S"],"password":1},"see":"at /a?t=S now"}', 503)
  const { keys, record, body, result } = await stored({}, { origin }, example)
  expect(keys[1]).toMatch(/\/\d{4}-\d\d-\d\d\/[\d:.]{12}-[\w-]{36}\.json$/)
  expect(record).toMatchObject({ method: 'GET', status: 503, outcome: 'complete', bytes: origin.body.length })
  expect(body).toBe(
    '{"id":12345678901234567890,"user":{"apiKey":"[redacted]","password":"[redacted]"},"see":"at /a?t= now"}',
  )
  expect(result.text).toBe(origin.body)
  expect((await stored({}, { origin: json('{}') }, example)).keys).toEqual([])
})

it('stores no credential, and no body unless asked', async () => {
  const names = ['authorization', 'cookie', 'x-api-key', 'x-functions-key', 'sec-websocket-protocol', 'x-ours']
  const request = {
    url: '/a?t=SECRET&SECRET',
    headers: {
      ...Object.fromEntries(names.map((name) => [name, 'SECRET'])),
      referer: 'https://u:SECRET@a.test/?t=SECRET',
      accept: 'a/b',
    },
  }
  const headers = {
    'set-cookie': 'a=SECRET',
    location: '/b#t=SECRET',
    link: '</c?t=SECRET>; rel=next',
    refresh: '0; url=d?t=SECRET',
  }
  const { keys, record } = await stored({ mask: ['X-Ours'] }, { request, origin: { headers, body: 'SECRET' } })
  expect(keys).toHaveLength(1)
  expect(JSON.stringify(record)).not.toContain('SECRET')
  expect(record).toMatchObject({
    url: 'https://example.com/a?t=&',
    requestHeaders: { accept: 'a/b', authorization: '[redacted]' },
    responseHeaders: { link: '</c?t=>; rel=next' },
  })
})

it.each([['<p>page'], [json('{"cut":')], [json('1234567890123')]])(
  'leaves out a body that it cannot mask: %j',
  async (origin) => {
    expect((await stored({ body: 'masked', maxBodySize: 10 }, { origin })).keys).toEqual([
      expect.stringMatching(/json$/),
    ])
  },
)

it.each([
  ['12345', true],
  ['123456', false],
])('stores the start of the raw body %s', async (origin, complete) => {
  const { record, body } = await stored({ body: 'raw', maxBodySize: 5 }, { origin, repeat: true, expect: origin })
  expect([body, record.body.complete]).toEqual(['12345', complete])
})

it('stores only its share', async () => {
  const meg = archive({ bucket: 'BUCKET', prefix: crypto.randomUUID(), sample: 0.5 })
  for (let count = 0; count < 40; count++) await testMeg(meg, { env, repeat: false })
  const { objects } = await env.BUCKET.list({ prefix: meg.options.prefix })
  expect(objects.length).toBeGreaterThan(0)
  expect(objects.length).toBeLessThan(40)
})

it('serves the page without its bucket, and says what to add', async () => {
  const { errors } = await testMeg(archive({ sample: 1 }), { origin: 'page', expect: 'page', allowErrors: true })
  expect(errors[0]).toContain('[[r2_buckets]]\nbinding = "ARCHIVE"')
})

it('refuses bad options at load', () => {
  expect(() => archive({ sample: 10 })).toThrow('sample')
  expect(() => archive({ maxBodySize: '2 MB' })).toThrow('the most is 1 MB')
})

// The sample is what version 0.1.0 stored for this exchange. A bucket holds old and new objects side by side, so
// whatever reads one must read the other: a record may gain members, and never lose or change one.
it('writes all that format 1 had, under keys of the same form', async () => {
  const megs = [
    headers({ set: { 'x-served-by': 'Megway' } }),
    archive({ bucket: 'BUCKET', sample: 1, body: 'masked', prefix: 'format-1' }),
  ]
  await testMeg(megs, {
    env,
    repeat: false,
    request: {
      url: '/orders?page=2',
      headers: { 'cf-ray': '8f1c2d3e4a5b6c7d-LHR', accept: 'application/json', cookie: 'id=1' },
    },
    origin: {
      status: 503,
      headers: { 'content-type': 'application/json', 'set-cookie': 'id=2' },
      body: '{"error":"busy","token":"abc"}',
    },
  })
  const { objects } = await env.BUCKET.list({ prefix: 'format-1/', include: ['httpMetadata'] })
  const formOf = (text) => text.replace(/(?<=format-1\/)[^"]*(?=\.(?:body|json))|\d{4}-[\d-]+T[\d:.]+Z/g, toZeros)
  const toZeros = (text) => text.replace(/[\da-f]/g, '0')

  expect(objects.map(({ key, httpMetadata }) => [formOf(key), httpMetadata.contentType ?? null])).toEqual(
    released.map(({ key, contentType }) => [formOf(key), contentType]),
  )
  expect(await read(objects[0].key)).toBe(released[0].text)
  expect(JSON.parse(formOf(await read(objects[1].key)))).toMatchObject({
    ...JSON.parse(formOf(released[1].text)),
    milliseconds: expect.any(Number),
  })
})
