import { describe, expect, it } from 'vitest'
import { get } from '../../support/client.ts'
import { serving } from '../../support/origin.ts'
import { FOO, useProxy } from '../../support/proxy.ts'
import { startWorker } from '../../support/worker.ts'

const proxy = useProxy({
  edit: `megs: [${FOO}]`,
  twin: `megs: [${FOO}]`,
  changed: "megs: [replace({ when: 'content-type=text/html', pairs: [['foo', 'other']] })]",
  codeone: "megs: [editor('e', ({ body }) => body.text((text) => text.toUpperCase()))]",
  codetwo: "megs: [editor('e', ({ body }) => body.text((text) => text.toLowerCase()))]",
  none: 'megs: []',
  sized:
    "megs: [replace({ when: 'content-type=text/html & response.content-length<99', onError: 'fail', pairs: [['foo', '***']] })]",
  untagged: `megs: [${FOO}, headers({ remove: ['etag'] })]`,
  guarded: `megs: [${FOO}, respond({ when: 'responseCode=200 & response.accept-ranges!=bytes', status: 403 })]`,
  redact:
    "megs: [replace({ when: 'responseCode=200 & content-type=text/html', onError: 'fail', pairs: [['foo', '***']] }), editor('any', ({ response }) => response.headers.set('a', '1'))]",
  eager:
    "megs: [editor('e', async ({ body }) => body.set((await body.readText()).replace('foo', 'quux')), { when: 'content-type=text/html' })]",
  beta: `megs: [tag({ when: 'cookie.beta=1', keys: { beta: 1 } }), replace({ when: '$beta=1 & content-type=text/html', pairs: [['foo', 'beta %{request.x-name}']] })]`,
  cached: `megs: [${FOO}, headers({ when: 'content-type=text/html', set: { 'cache-control': 'max-age=5' } }), inject({ html: '<script>a()</script>' })]`,
})

const MODIFIED = 'Mon, 01 Jan 2024 00:00:00 GMT'

/** A static file as a careful server serves it. */
function file(content, { type = 'text/html; charset=utf-8', etag = '"v1"', modified = MODIFIED, extra = {} } = {}) {
  return ({ headers, method }, response) => {
    const validators = { ...(etag && { etag }), 'last-modified': modified, ...extra }
    const stale = headers['if-match']
      ? !headers['if-match'].includes(etag)
      : (headers['if-unmodified-since'] ?? modified) !== modified
    if (stale) return response.writeHead(412).end()
    if (method === 'PUT') return response.writeHead(204).end()
    if (
      headers['if-none-match'] ? headers['if-none-match'].includes(etag) : headers['if-modified-since'] === modified
    ) {
      return response.writeHead(304, validators).end()
    }
    const whole = {
      ...validators,
      'content-type': type,
      'accept-ranges': 'bytes',
      'content-md5': 'x',
      'repr-digest': 'sha-256=:x:',
    }
    const ranges = [etag, modified].includes(headers['if-range'] ?? etag)
      ? [...(headers.range ?? '').matchAll(/(\d+)-(\d+)/g)]
      : []
    if (!ranges.length) return serving(content, whole)(null, response)
    const pieces = ranges.map(([, from, to]) => content.slice(from, Number(to) + 1))
    if (!pieces[0]) return response.writeHead(416, { 'content-range': `bytes */${content.length}` }).end()
    const range =
      ranges.length > 1
        ? { 'content-type': 'multipart/byteranges; boundary=b' }
        : { 'content-range': `bytes ${ranges[0][0]}/${content.length}` }
    serving(pieces.join('--b'), { ...whole, ...range }, 206)(null, response)
  }
}
const sending = (headers, method = 'GET') => ({ headers, method })

it.each(['GET', 'HEAD'])(
  'length, digests and Accept-Ranges are true or absent after an edit, on %s',
  async (method) => {
    proxy.origin.handler = file('a foo')
    const { headers } = await proxy.get('edit', '/', { method })
    expect(headers['content-length']).toBe(method === 'GET' ? '6' : undefined)
    for (const name of ['content-md5', 'repr-digest', 'accept-ranges', 'last-modified'])
      expect(headers).not.toHaveProperty(name)
    expect(headers.etag).toBe((await proxy.get('edit')).headers.etag)
    expect(proxy.origin.requests.map(({ method }) => method)).toEqual([method, 'GET'])
    expect((await proxy.get('none', '/', { method })).headers['content-length']).toBe('5')
  },
)

describe.each([
  ['an ETag', {}],
  ['a weak ETag', { etag: 'W/"v1"' }],
  ['only Last-Modified', { etag: '' }],
])('revalidating an edited page whose origin sends %s', (_, options) => {
  const revalidate = async (chain, etag) =>
    proxy.get(chain, '/', sending({ 'if-none-match': etag, 'if-modified-since': MODIFIED }))

  it("gives 304 while all stands, and saves the origin's bandwidth", async () => {
    const statuses = []
    proxy.origin.handler = (request, response) => {
      file('foo', options)(request, response)
      statuses.push(response.statusCode)
    }
    const { etag } = (await proxy.get('edit')).headers
    for (const sent of [etag, `"other", W/${etag.replace('W/', '')}`]) {
      expect(await revalidate('twin', sent)).toMatchObject({
        status: 304,
        headers: { etag: expect.stringContaining(etag.replace('W/', '')) },
      })
    }
    expect(statuses).toEqual([200, 304, 304])
  })

  it('gives a new 200 once the origin, the rules or the code change', async () => {
    proxy.origin.handler = file('foo', options)
    const { etag } = (await proxy.get('edit')).headers
    expect(await revalidate('changed', etag)).toMatchObject({ status: 200, text: 'other' })
    expect(await revalidate('none', etag)).toMatchObject({ status: 200, text: 'foo' })
    expect(await revalidate('codetwo', (await proxy.get('codeone')).headers.etag)).toMatchObject({
      status: 200,
      text: 'foo',
    })
    proxy.origin.handler = file('new foo', {
      etag: options.etag === '' ? '' : '"v2"',
      modified: 'Tue, 02 Jan 2024 00:00:00 GMT',
    })
    expect(await revalidate('edit', etag)).toMatchObject({ status: 200, text: 'new quux' })
  })

  it('lets If-Match guard a write', async () => {
    proxy.origin.handler = file('foo', options)
    const { etag } = (await proxy.get('edit')).headers
    expect((await proxy.get('changed', '/', sending({ 'if-match': etag }, 'PUT'))).status).toBe(204)
    proxy.origin.handler = file('foo', { etag: '"v2"', modified: 'Tue, 02 Jan 2024 00:00:00 GMT' })
    expect((await proxy.get('edit', '/', sending({ 'if-match': etag }, 'PUT'))).status).toBe(412)
  })
})

it('gives a new ETag to each deployed version', async () => {
  const worker = await startWorker(`import { Hono } from 'hono'
    import { megway } from 'megway'
    import { replace } from 'megway/megs'
    const app = new Hono().use(megway({ origin: '${proxy.origin.url}', megs: [${FOO}] }))
    export default { fetch: (request, _, context) => app.fetch(request, { CF_VERSION_METADATA: { id: request.headers.get('version') } }, context) }`)
  proxy.origin.handler = file('foo')
  const etags = []
  for (const version of ['1', '1', '2']) etags.push((await get(worker.url, '/', sending({ version }))).headers.etag)
  await worker.close()
  expect(etags.map((etag) => etag === etags[0])).toEqual([true, true, false])
})

it('revalidates by the request facts that shaped the page', async () => {
  proxy.origin.handler = file('foo')
  const visitor = { cookie: 'beta=1', 'x-name': 'A' }
  const { etag, vary } = (await proxy.get('beta', '/', sending(visitor))).headers
  const again = (changes) => proxy.get('beta', '/', sending({ ...visitor, 'if-none-match': etag, ...changes }))
  expect(await again({ cookie: 'beta=1; unrelated=2' })).toMatchObject({ status: 304, headers: { vary } })
  expect(await again({ 'x-name': 'B' })).toMatchObject({ status: 200, text: 'beta B' })
  expect(await again({ cookie: '' })).toMatchObject({ status: 200, text: 'foo' })
})

it("tells the origin's variants apart when it sends only a date", async () => {
  proxy.origin.handler = file('foo', { etag: '', extra: { vary: 'Accept-Language' } })
  const { etag } = (await proxy.get('edit', '/', sending({ 'accept-language': 'en' }))).headers
  const statusIn = async (language) =>
    (await proxy.get('edit', '/', sending({ 'accept-language': language, 'if-none-match': etag }))).status
  expect([await statusIn('en'), await statusIn('de')]).toEqual([304, 200])
})

it('sends no ETag when a Meg has removed it', async () => {
  proxy.origin.handler = file('foo')
  expect((await proxy.get('untagged')).headers).not.toHaveProperty('etag')
})

it("shows conditions the whole response's headers, not a range's or a 304's", async () => {
  proxy.origin.handler = file('a foo')
  expect(await proxy.get('sized', '/', sending({ range: 'bytes=2-4' }))).toMatchObject({ status: 200, text: 'a ***' })
  const { etag } = (await proxy.get('guarded')).headers
  expect((await proxy.get('guarded', '/', sending({ 'if-none-match': etag }))).status).toBe(304)
})

it('answers 304 itself for an origin that ignores preconditions', async () => {
  proxy.origin.handler = serving('foo', { etag: '"v1"' })
  const { etag } = (await proxy.get('edit')).headers
  expect((await proxy.get('edit', '/', sending({ 'if-none-match': etag }))).status).toBe(304)
})

it("keeps a 304's headers in step with the cached page", async () => {
  proxy.origin.handler = file('foo', {
    extra: { 'cache-control': 'max-age=999', 'content-security-policy': "script-src 'self'" },
  })
  const { etag } = (await proxy.get('cached')).headers
  const { status, headers } = await proxy.get('cached', '/', sending({ 'if-none-match': etag }))
  expect([status, headers['cache-control'], headers['content-security-policy']]).toEqual([304, 'max-age=5', undefined])
})

describe.each([{ 'if-none-match': '"v1"' }, { 'if-modified-since': MODIFIED }])(
  'a copy cached before the rule existed, revalidated with %j',
  (condition) => {
    it.each(['edit', 'eager'])('gets the edited page (%s)', async (chain) => {
      proxy.origin.handler = file('foo')
      const { status, text, headers } = await proxy.get(chain, '/', sending(condition))
      expect([status, text, headers['content-type'], headers.etag]).toEqual([
        200,
        'quux',
        'text/html; charset=utf-8',
        (await proxy.get(chain)).headers.etag,
      ])
    })

    it('still gets 304 for an image, whose body is never sent', async () => {
      proxy.origin.handler = file('foo', { type: 'image/png' })
      for (const path of ['/a.png', '/avatar'])
        expect(await proxy.get('edit', path, sending(condition))).toMatchObject({
          status: 304,
          headers: { etag: '"v1"' },
        })
      expect(proxy.origin.requests.map(({ method, url }) => `${method} ${url}`)).toEqual([
        'GET /a.png',
        'GET /avatar',
        'HEAD /avatar',
      ])
    })
  },
)

describe.each(['bytes=2-3', 'bytes=0-2,3-4', 'bytes=90-99'])('Range: %s', (range) => {
  it('gets the whole edited page, so a redaction cannot be dodged', async () => {
    proxy.origin.handler = file('a foo')
    const { status, text, headers } = await proxy.get('redact', '/', sending({ range }))
    expect([status, text, headers['content-range'], headers['content-type']]).toEqual([
      200,
      'a ***',
      undefined,
      'text/html; charset=utf-8',
    ])
    expect(await proxy.get('eager', '/', sending({ range }))).toMatchObject({ status: 200, text: 'a quux' })
  })

  it("keeps the origin's answer for video", async () => {
    proxy.origin.handler = file('a foo', { type: 'video/mp4' })
    const direct = await get(proxy.origin.url, '/', sending({ range }))
    const { status, text, headers } = await proxy.get('redact', '/', sending({ range }))
    expect([status, text, headers.a]).toEqual([direct.status, direct.text, '1'])
    for (const name of ['content-range', 'content-type', 'content-length'])
      expect(headers[name], name).toBe(direct.headers[name])
  })
})

it('never splices an unedited range onto an edited copy through If-Range', async () => {
  proxy.origin.handler = file('a foo')
  const { etag } = (await proxy.get('edit')).headers
  expect(await proxy.get('none', '/', sending({ range: 'bytes=2-3', 'if-range': etag }))).toMatchObject({
    status: 200,
    text: 'a foo',
  })
  expect(await proxy.get('none', '/', sending({ range: 'bytes=2-3', 'if-range': '"v1"' }))).toMatchObject({
    status: 206,
    text: 'fo',
  })
})

it('leaves a no-transform body alone, unless the Meg is mandatory', async () => {
  proxy.origin.handler = file('foo', { extra: { 'cache-control': 'public, No-Transform' } })
  expect(await proxy.get('edit')).toMatchObject({ text: 'foo', headers: { etag: '"v1"' } })
  expect((await proxy.get('redact')).text).toBe('***')
})
