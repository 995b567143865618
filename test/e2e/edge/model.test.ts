import { expect, it } from 'vitest'
import { useEdge, VISITOR_IP } from '../../support/edge.ts'
import { serving } from '../../support/origin.ts'

// The stand-in has to show each hazard to a bare fetch, or the tests that go through it would prove nothing.

const edge = useEdge(
  { bare: "megs: [requestEditor('bare', ({ request }) => bare(JSON.parse(request.headers.get('x-fetch'))))]" },
  {
    setup: `async function bare({ url, lookups = 0, ...init }) {
      for (let count = 0; count < lookups; count++) await caches.default.match(url)
      return fetch(url, init).catch((error) => new Response(error.message))
    }`,
  },
)
const fetching = (url, init = {}) => edge.get('bare', '/', { headers: { 'x-fetch': JSON.stringify({ url, ...init }) } })

it.each([
  ['a.pdf', {}, {}, 'HIT'],
  ['a.PNG?v=1', { headers: { cookie: 'a=1', 'x-user': 'ann' } }, {}, 'HIT'],
  ['a.html', {}, { 'cache-control': 'public, max-age=60' }, 'DYNAMIC'],
  ['b.pdf', {}, { 'cache-control': 'private' }, 'BYPASS'],
  ['c.pdf', { headers: { authorization: 'Bearer a' } }, {}, 'BYPASS'],
  ['d.pdf', { cache: 'no-store' }, {}, 'DYNAMIC'],
])('a second fetch of %s with %j, answered with %j, is a %s', async (file, init, headers, state) => {
  edge.origin.handler = serving('file', headers)
  await fetching(`https://origin.test/${file}`, init)
  expect((await fetching(`https://origin.test/${file}`, init)).headers['cf-cache-status']).toBe(state)
})

it('purges by URL only what has no header in its key', async () => {
  edge.origin.handler = serving('file')
  await fetching('https://origin.test/plain.css')
  await fetching('https://origin.test/keyed.css', { headers: { 'x-forwarded-host': 'a.test' } })
  expect(['plain', 'keyed'].map((name) => edge.zone.purge(`https://origin.test/${name}.css`))).toEqual([true, false])
})

it('answers for an origin that is down or hangs up', async () => {
  edge.zone.down.set('down.test', 521)
  edge.origin.handler = (request) => request.socket.destroy()
  expect((await fetching('https://down.test/')).status).toBe(521)
  expect((await fetching('https://origin.test/')).status).toBe(520)
})

it("takes the visitor's address from X-Real-IP within the zone", async () => {
  edge.origin.handler = (request, response) => response.end(request.headers['cf-connecting-ip'])
  expect((await fetching('https://www.zone.test/')).text).toBe('')
  expect((await fetching('https://www.zone.test/', { headers: { 'x-real-ip': '192.0.2.1' } })).text).toBe('192.0.2.1')
  expect((await fetching('https://origin.test/')).text).toBe(VISITOR_IP)
})

it('allows 50 subrequests, calls to the Cache API among them', async () => {
  edge.origin.handler = serving('page')
  expect(await fetching('https://origin.test/', { lookups: 49 })).toMatchObject({ text: 'page', subrequests: 50 })
  expect((await fetching('https://origin.test/', { lookups: 50 })).text).toBe('Too many subrequests.')
})
