import { env } from 'cloudflare:workers'
import { defineRegistry } from 'megway'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { auth } from '../../../megs/auth/auth.ts'
import { rateLimit } from '../../../megs/rate-limit.ts'

const limited = (options = {}) => rateLimit({ name: crypto.randomUUID(), binding: 'LIMITER', ...options })
const at = (ip, headers = {}) => ({ url: '/login', method: 'POST', headers: { 'cf-connecting-ip': ip, ...headers } })
const send = (subject, request) => testMeg(subject, { request, env: { ...env, TOKENS: 'secret' }, repeat: false })

/** The binding allows 3 in each minute of the clock, so a series that crosses into another is run again. */
async function series(subject, requests) {
  const minute = () => Math.floor(Date.now() / 60_000)
  const [started, made, results] = [minute(), subject(), []]
  for (const request of requests) results.push(await send(made, request))
  return minute() === started ? results : series(subject, requests)
}
const statuses = async (subject, requests) => (await series(subject, requests)).map(({ status }) => status)
const times = (count, request) => Array(count).fill(request)

it('runs its example', async () => {
  const example = () => ({
    rules: `${rateLimit.definition.example}\nname = "${crypto.randomUUID()}"`,
    registry: defineRegistry({ rateLimit }),
  })
  const results = await series(example, [...times(4, at('192.0.2.1')), at('192.0.2.2')])
  expect(results.map(({ status }) => status)).toEqual([200, 200, 200, 429, 200])
  expect(Object.fromEntries(results[3].headers)).toMatchObject({ 'retry-after': '60', 'cache-control': 'no-store' })
  expect(results[3].originRequests).toEqual([])
})

it('leaves pages cacheable', async () => {
  const { headers } = await send(limited({ key: ['ip', 'request.x-key'] }), at('192.0.2.1'))
  expect([headers.get('vary'), headers.get('cache-control')]).toEqual([null, null])
})

it('counts an IPv6 /64 as one client', async () => {
  const addresses = [
    '2001:db8::1',
    '2001:DB8:0:0:1::',
    '2001:0db8::a:b:c:d',
    '2001:db8:0:0:1:2:3:4',
    '2001:db8::1:2:3:4:5',
  ]
  expect(
    await statuses(
      limited,
      addresses.map((ip) => at(ip)),
    ),
  ).toEqual([200, 200, 200, 429, 200])
})

it('counts by a field across addresses, and by address where it is missing', async () => {
  const byKey = () => limited({ key: 'request.x-key' })
  const keyed = [1, 2, 3, 4].map((host) => at(`192.0.2.${host}`, { 'x-key': '192.0.2.9' }))
  const requests = [...keyed, ...times(4, at('192.0.2.9')), at('192.0.2.8')]
  expect(await statuses(byKey, requests)).toEqual([200, 200, 200, 429, 200, 200, 200, 429, 200])
})

it('counts failed sign-ins', async () => {
  const megs = () => [auth({ bearer: 'TOKENS' }), limited()]
  expect(await statuses(megs, times(4, at('192.0.2.1')))).toEqual([401, 401, 401, 429])
})

it('fails without its binding, and says what to add', async () => {
  const { errors } = await testMeg(rateLimit(), { allowErrors: true, expect: { status: 502 } })
  expect(errors[0]).toContain('[[ratelimits]]\nname = "RATE_LIMITER"')
})

it('refuses an unknown field at load', () => {
  expect(() => rateLimit({ key: 'x-api-key' })).toThrow('request.x-api-key')
})
