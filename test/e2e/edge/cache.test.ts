import { expect, it } from 'vitest'
import { useEdge } from '../../support/edge.ts'
import { serving } from '../../support/origin.ts'

const edge = useEdge({ cached: 'megs: [cache()]', access: 'megs: [cache()]', assembled: 'megs: [cache(), esi()]' })
const FRESH = { 'cache-control': 'max-age=600' }
const STALE = { ...FRESH, age: 610 }

it.each([520, 521, 522, 523, 524, 525, 526, 530])('serves a stale page for as long as it gets %i', async (status) => {
  edge.origin.handler = serving('kept', STALE)
  await edge.get('cached', `/${status}`)
  edge.zone.down.set('origin.test', status)
  for (let count = 0; count < 2; count++) {
    const { text, headers } = await edge.get('cached', `/${status}`)
    expect([text, headers['cache-status']]).toEqual(['kept', expect.stringContaining(`fwd-status=${status}`)])
  }
})

it('keeps a page that may not be served stale through an outage, to revalidate it afterwards', async () => {
  edge.origin.handler = serving('kept', { 'cache-control': 'no-cache', etag: '"a"' })
  await edge.get('cached', '/strict')
  edge.zone.down.set('origin.test', 521)
  expect((await edge.get('cached', '/strict')).status).toBe(521)
  edge.zone.down.clear()
  edge.origin.handler = (_request, response) => response.writeHead(304).end()
  expect((await edge.get('cached', '/strict')).text).toBe('kept')
})

it('takes four subrequests for a miss, and one or two for a hit', async () => {
  edge.origin.handler = serving('page', { ...FRESH, vary: 'A' })
  // An isolate's first store is read back.
  await edge.get('cached', '/first')
  const counts = []
  for (const a of '1122') counts.push((await edge.get('cached', '/counted', { headers: { a } })).subrequests)
  expect(counts).toEqual([4, 1, 4, 2])
})

it('takes two subrequests for a page that it may not store', async () => {
  edge.origin.handler = serving('page', { 'cache-control': 'private' })
  for (let count = 0; count < 2; count++) expect((await edge.get('cached', '/private')).subrequests).toBe(2)
})

it.each([
  ['cold', FRESH],
  ['varying', { ...FRESH, vary: 'Accept-Language' }],
  ['stale', { ...STALE, etag: '"a"' }],
  ['changing', STALE],
])('assembles and stores a %s page of 11 includes within the quota', async (folder, headers) => {
  const names = [...'abcdefghijk']
  edge.origin.handler = (request, response) => {
    if (request.headers['if-none-match']) return response.writeHead(304, headers).end()
    const body = request.url.split('/')[2] || names.map((name) => `<esi:include src="${name}"/>`).join('')
    serving(body, headers)(request, response)
  }
  for (const language of ['en', 'de', 'en']) {
    const { text, subrequests } = await edge.get('assembled', `/${folder}/`, {
      headers: { 'accept-language': language },
    })
    expect(text).toBe(names.join(''))
    expect(subrequests).toBeLessThanOrEqual(50)
  }
  expect(edge.worker.lines('error')).toEqual([])
})

it('does not say "stored" where there is no Cache API', async () => {
  edge.origin.handler = serving('page', FRESH)
  for (const path of ['/a', '/a', '/b']) {
    const { text, headers } = await edge.get('access', path, { headers: { 'cf-access-jwt-assertion': 'a' } })
    expect([text, headers['cache-status']]).toEqual(['page', 'Megway; fwd=uri-miss'])
  }
})
