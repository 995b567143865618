import { env } from 'cloudflare:workers'
import { rateLimit, replace, respond } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { editor } from '../support/megs.ts'

const fallback = (to) => editor('fallback', ({ reroute }) => reroute(to), { when: 'responseCode=404' })
const origin = ({ url }) => (url.endsWith('/index.html') ? 'a' : { status: 404, body: 'gone' })
const doubling = replace({ when: 'content-type=text/html', pairs: [['a', 'aa']] })

it('serves the other URL, edited once', async () => {
  for (const megs of [
    [fallback('/index.html'), doubling],
    [doubling, fallback('/index.html')],
  ]) {
    await testMeg(megs, { request: '/deep', origin, expect: { status: 200, body: 'aa' } })
  }
})

it('passes the guards of the other URL', () =>
  testMeg([respond({ when: 'path=/index.html', status: 403 }), fallback('/index.html')], {
    origin,
    expect: { status: 403 },
  }))

it('counts once towards a rate limit', async () => {
  const megs = [rateLimit({ binding: 'LIMITER' }), fallback('/index.html')]
  const request = { url: '/deep', headers: { 'cf-connecting-ip': '192.0.2.77' } }
  for (const status of [200, 200, 200, 429])
    await testMeg(megs, { request, origin, env, repeat: false, expect: { status } })
})

it('happens once, and never to a POST', async () => {
  const asked = async (testCase) =>
    (await testMeg(fallback('/missing'), { origin, expect: { status: 404 }, ...testCase })).originRequests.length
  expect([await asked({}), await asked({ request: { body: 'a' } })]).toEqual([2, 1])
})
