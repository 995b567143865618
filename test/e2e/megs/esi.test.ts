import { once } from 'node:events'
import { gzipSync } from 'node:zlib'
import { afterAll, beforeAll, beforeEach, expect, it, vi } from 'vitest'
import { finish, get, open, readUntil } from '../../support/client.ts'
import { serving, startOrigin } from '../../support/origin.ts'
import { startWorker } from '../../support/worker.ts'

const HTML = { 'content-type': 'text/html; charset=utf-8' }
let origin
let listed
let unlisted
let worker

beforeAll(async () => {
  ;[origin, listed, unlisted] = await Promise.all([startOrigin(), startOrigin(), startOrigin()])
  worker = await startWorker(`
    import { Hono } from 'hono'
    import { megway } from 'megway'
    import { cache } from './megs/cache/cache.ts'
    import { esi } from './megs/esi/esi.ts'
    const megs = [cache({ when: 'path=/cached/*' }), esi({ origins: ['${listed.url}'] }), esi({ name: 'again' , when: 'path=/twice' })]
    export default new Hono().use(megway({ origin: '${origin.url}', megs }))`)
})
beforeEach(() => {
  for (const server of [origin, listed, unlisted]) server.requests.length = 0
})
afterAll(() => Promise.all([worker, origin, listed, unlisted].map((server) => server.close())))

const include = (src, rest = '') => `<esi:include src="${src}" ${rest}/>`
const serve = (server, routes) => {
  server.handler = (request, response) => routes[request.url](request, response)
}

/** Opens a page of two fragments, whose responses the test then writes. Neither starts until both are asked for. */
async function twoFragments() {
  const [a, b] = [Promise.withResolvers(), Promise.withResolvers()]
  serve(origin, {
    '/': serving(`start ${include('/a')} middle ${include('/b')} end`),
    '/a': (_request, response) => a.resolve(response),
    '/b': (_request, response) => b.resolve(response),
  })
  const opening = open(worker.url)
  const [first, second] = await Promise.all([a.promise, b.promise])
  first.writeHead(200, { 'content-type': 'text/plain; charset=utf-8' }).write('first')
  second.writeHead(200, { 'content-type': 'text/plain; charset=utf-8' }).write('second')
  const page = await opening
  expect(await readUntil(page, 'first')).toBe('start first')
  return { page, first, second }
}

it('fetches in parallel and streams in order', async () => {
  const { page, first, second } = await twoFragments()
  second.end('!')
  first.end('?')
  expect(await finish(page)).toMatchObject({ text: '? middle second! end', complete: true })
})

it('breaks the transfer when a fragment breaks, and lets the others go', async () => {
  const { page, first, second } = await twoFragments()
  const closed = once(second, 'close')
  first.destroy()
  expect((await finish(page)).complete).toBe(false)
  await closed
})

it('lets every fragment go when the client leaves', async () => {
  const { page, first, second } = await twoFragments()
  const trickle = setInterval(() => first.write('.'), 10)
  page.destroy()
  await Promise.all([once(first, 'close'), once(second, 'close')]).finally(() => clearInterval(trickle))
})

it('assembles anew although the template has not changed', async () => {
  const modified = 'Wed, 01 Jan 2020 00:00:00 GMT'
  const template = serving(include(`${listed.url}/f`), { etag: '"t"', 'last-modified': modified })
  serve(origin, {
    '/': (request, response) =>
      request.headers['if-modified-since'] ? response.writeHead(304).end() : template(request, response),
  })
  listed.handler = serving('new')
  const { status, text, headers } = await get(worker.url, '/', { headers: { 'if-modified-since': modified } })
  expect([status, text, headers.etag, headers['last-modified']]).toEqual([200, 'new', undefined, undefined])
  expect(await get(worker.url, '/', { method: 'HEAD' })).toMatchObject({ status: 200, text: '' })
})

it('tells a listed origin nothing of the visitor, and does not obey its markup', async () => {
  serve(origin, { '/twice': serving(include(`${listed.url}/old`), { 'cache-control': 'public, max-age=60' }) })
  const markup = include('/secret')
  serve(listed, {
    '/old': serving('', { location: '/f' }, 301),
    '/f': serving(gzipSync(markup), { 'content-encoding': 'gzip', 'cache-control': 'private', 'set-cookie': 'a=1' }),
  })
  const visitor = { cookie: 'secret', authorization: 'secret', referer: 'secret', 'x-api-key': 'secret' }
  const { text, headers } = await get(worker.url, '/twice', { headers: visitor })
  expect([text, headers['cache-control'], headers['set-cookie']]).toEqual([markup, 'max-age=0, private', undefined])
  expect(JSON.stringify(listed.requests.map((request) => request.headers))).not.toContain('secret')
})

it('reaches no other origin, directly or by a redirect', async () => {
  serve(listed, {
    '/out': serving('', { location: unlisted.url }, 302),
    '/in': serving('', { location: `${worker.url}/secret` }, 302),
  })
  for (const src of [unlisted.url, `//${unlisted.host}/`, '/out', `${listed.url}/out`, `${listed.url}/in`]) {
    serve(origin, { '/': serving(include(src)), '/out': serving('', { location: unlisted.url }, 302) })
    expect((await get(worker.url)).status, src).toBe(502)
  }
  expect(unlisted.requests).toEqual([])
  expect(origin.requests.map(({ url }) => url)).not.toContain('/secret')
  await vi.waitFor(() => expect(worker.lines('error').at(-1).error).toContain('redirects to another origin'))
})

it('is cached whole with large fragments that are cached too', async () => {
  const fresh = { ...HTML, 'cache-control': 'max-age=600' }
  const large = (letter) => serving(letter.repeat(500_000), { ...fresh, 'content-type': 'text/plain' })
  serve(origin, {
    '/cached/': serving(include('a') + include('b'), fresh),
    '/cached/a': large('a'),
    '/cached/b': large('b'),
  })
  for (const status of [/stored/, /hit/]) {
    const { text, headers } = await get(worker.url, '/cached/')
    expect(text === 'a'.repeat(500_000) + 'b'.repeat(500_000)).toBe(true)
    expect(headers['cache-status']).toMatch(status)
  }
  expect(origin.requests).toHaveLength(3)
})
