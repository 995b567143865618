import { once } from 'node:events'
import { describe, expect, it } from 'vitest'
import { WebSocket, WebSocketServer } from 'ws'
import { finish, leave, readUntil } from '../../support/client.ts'
import { pause, serving } from '../../support/origin.ts'
import { countBytes, dripping, FOO, flooding, holding, useProxy } from '../../support/proxy.ts'

const proxy = useProxy({
  edit: `megs: [${FOO}]`,
  watched: `megs: [${FOO}, log()]`,
  logged: 'megs: [log()]',
  headers: "megs: [headers({ set: { 'x-a': 1 } }), replace({ pairs: [['foo', 'quux']] }), log()]",
  regex: "megs: [replace({ regex: true, pairs: [['fo+\\\\s*!', 'quux']] })]",
  named: "megs: [replace({ pairs: [['foo', '%{query.name}']] }), html({ select: 'p', text: '%{query.name}' })]",
  late: "megs: [editor('late', ({ body }) => body.text((text) => (text.includes('bad') ? text.missing() : text)))]",
  monitors: `megs: [
    monitor('throws', ({ readBody }) => readBody().missing()),
    monitor('never reads', ({ readBody }) => readBody() && new Promise((resolve) => setTimeout(resolve, 5000))),
    monitor('stalls', async ({ readBody, finished }) => { for await (const _ of readBody()) await finished }),
    monitor('keeps up', async ({ readBody }) => { let length = 0; for await (const chunk of readBody()) length += chunk.length; console.log('read ' + length) }),
  ]`,
  whole:
    "megs: [editor('whole', ({ body }) => body.object({ parse: String, serialize: String }, (text) => text.replace('foo', 'quux')))]",
  strict:
    "megs: [editor('whole', ({ body }) => body.object({ parse: String, serialize: String }, (text) => text.replace('foo', 'quux')), { onError: 'fail' })]",
})

const lastExchange = () => proxy.worker.lines('exchange').at(-1)

it('upgrades a WebSocket under a match-all header Meg', async () => {
  const server = new WebSocketServer({ server: proxy.origin.server }).on('connection', (socket) =>
    socket.on('message', (data) => socket.send(`echo ${data}`)),
  )
  const socket = new WebSocket(proxy.worker.url.replace('http', 'ws'), ['chat'], { headers: { host: 'headers.test' } })
  const [[{ statusCode, headers }]] = await Promise.all([once(socket, 'upgrade'), once(socket, 'open')])
  socket.send('foo')
  expect([statusCode, headers['x-a'], socket.protocol, `${(await once(socket, 'message'))[0]}`]).toEqual([
    101,
    '1',
    'chat',
    'echo foo',
  ])
  socket.terminate()
  server.close()
})

it.each([
  ['headers', 'text/event-stream; charset=utf-8', 'foo'],
  ['regex', 'text/event-stream', 'foo!'],
])('sends each edited event at once (%s)', async (chain, type, word) => {
  const opened = Promise.withResolvers()
  proxy.origin.handler = (_, response) => {
    response.writeHead(200, { 'content-type': type }).flushHeaders()
    opened.resolve(response)
  }
  const response = await proxy.open(chain)
  const source = await opened.promise
  for (const n of [1, 2, 3]) {
    source.write(`data: ${n} ${word}\n\n`)
    expect(await readUntil(response, '\n\n')).toBe(`data: ${n} quux\n\n`)
  }
  source.end()
  expect((await finish(response)).complete).toBe(true)
})

describe.each(['edit', 'watched', 'logged'])('under %s', (chain) => {
  const monitored = chain !== 'edit'

  it.each([{}, { 'content-length': 999 }])(
    'an origin that resets mid-body gives a visibly broken transfer (%j)',
    async (headers) => {
      proxy.origin.handler = holding('first', '', headers)
      const response = await proxy.open(chain)
      await readUntil(response, 'first')
      proxy.origin.handler.release((origin) => origin.socket.destroy())
      expect((await finish(response)).complete).toBe(false)
      if (monitored) await expect.poll(lastExchange).toMatchObject({ outcome: 'broken', status: 200 })
    },
  )

  it('a client that leaves closes the origin connection', async () => {
    proxy.origin.handler = holding('first', '')
    const response = await proxy.open(chain)
    await readUntil(response, 'first')
    leave(response)
    await proxy.origin.handler.closed
    if (monitored) await expect.poll(lastExchange).toMatchObject({ outcome: 'cancelled', bytes: 5 })
  })

  it('and so does one that leaves before the headers', async () => {
    const leaving = new AbortController()
    const closed = new Promise((resolve) => {
      proxy.origin.handler = (_, response) => response.on('close', resolve) && leaving.abort()
    })
    await expect(proxy.open(chain, '/', { signal: leaving.signal })).rejects.toThrow()
    await closed
    if (monitored) await expect.poll(lastExchange).toMatchObject({ outcome: 'cancelled' })
  })
})

it('breaks the transfer when a step fails after its first output', async () => {
  proxy.origin.handler = holding('good', 'bad')
  const response = await proxy.open('late')
  await readUntil(response, 'good')
  proxy.origin.handler.release()
  expect(await finish(response)).toMatchObject({ complete: false, text: '' })
})

it('completes 200 MB past monitors that throw, stall or never read', async () => {
  proxy.origin.handler = flooding(Buffer.alloc(1e6), 200)
  expect(await countBytes(await proxy.open('monitors'))).toBe(200e6)
  await expect.poll(() => proxy.worker.logs).toContain('read 200000000')
})

it('reads from the origin only as fast as the client takes', async () => {
  const flood = flooding(Buffer.alloc(1e6, 'foo '), 300)
  proxy.origin.handler = flood
  const response = await proxy.open('edit')
  for (let before = -1; before !== flood.sent; await pause(300)) before = flood.sent
  response.destroy()
  // What is left over is the kernel's socket buffers.
  expect(flood.sent).toBeLessThan(60e6)
})

it("keeps each request's values to itself", async () => {
  proxy.origin.handler = dripping(['f', 'oo<', 'p></p>fo', 'o'])
  const names = Array.from({ length: 40 }, (_, i) => `n${i}`)
  const pages = await Promise.all(names.map((name) => proxy.get('named', `/?name=${name}`)))
  expect(pages.map(({ text }) => text)).toEqual(names.map((name) => `${name}<p>${name}</p>${name}`))
})

it.each(['whole', 'strict'])(
  'keeps 200 concurrent whole-body edits inside the budget, and the excess follows onError (%s)',
  async (chain) => {
    const filler = 'x'.repeat(500_000)
    proxy.origin.handler = holding(filler, 'foo')
    const pages = Promise.all(Array.from({ length: 200 }, () => proxy.get(chain)))
    await expect.poll(() => proxy.worker.lines('error').length, { timeout: 30_000 }).toBeGreaterThan(50)
    expect(Number((await proxy.get('budget')).text)).toBeLessThanOrEqual(48 * 1024 * 1024)
    proxy.origin.handler.release()
    const endings = (await pages).map(({ status, text }) => (status === 200 ? text.replace(filler, '') : status))
    expect(new Set(endings)).toEqual(new Set(['quux', chain === 'whole' ? 'foo' : 502]))
  },
)

it('gives back what a client that left was holding', async () => {
  const leaving = new AbortController()
  proxy.origin.handler = holding('x'.repeat(500_000), '')
  const pending = proxy.open('whole', '/', { signal: leaving.signal })
  await expect.poll(async () => (await proxy.get('budget')).text).toBe('500000')
  leaving.abort()
  await expect(pending).rejects.toThrow()
  await proxy.origin.handler.closed
})

it('refuses at once to hold a body whose length is past the limit', async () => {
  proxy.origin.handler = holding('x', '', { 'content-length': 9e6 })
  expect((await proxy.get('strict')).status).toBe(502)
  proxy.origin.handler = serving('x'.repeat(9e6))
  expect(await countBytes(await proxy.open('whole'))).toBe(9e6)
  expect(proxy.worker.lines('error')[0].error).toBe('over the limit on a body held whole (8 MB)')
})

it.each([[['<head><', 'title>a</title>']], [['<head><meta name="a', '" content="', 'b"><me', 'ta charset="utf-8">']]])(
  'does not fall behind a page whose first chunks end in what may be a policy: %j',
  async (chunks) => {
    const released = Promise.withResolvers()
    proxy.origin.handler = async (_request, response) => {
      response.writeHead(200, { 'content-type': 'text/html; charset=utf-8' })
      for (const chunk of [...chunks, '<body>foo shell']) await pause(30).then(() => response.write(chunk))
      response.end(await released.promise)
    }
    const response = await proxy.open('edit')
    expect(await readUntil(response, 'shell')).toBe(`${chunks.join('')}<body>quux shell`)
    const rest = finish(response)
    released.resolve('rest')
    expect(await rest).toMatchObject({ text: 'rest', complete: true })
  },
)
