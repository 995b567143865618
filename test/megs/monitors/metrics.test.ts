import { env } from 'cloudflare:workers'
import { defineRegistry } from 'megway'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { metrics } from '../../../megs/metrics.ts'
import { editor } from '../../support/megs.ts'

/** The local binding keeps nothing, so each point is noted on its way there. */
async function written(subject, testCase) {
  const points = []
  const writeDataPoint = (point) => {
    env.ANALYTICS.writeDataPoint(point)
    points.push(point)
  }
  await testMeg(subject, { ...testCase, env: { ANALYTICS: { writeDataPoint } }, repeat: false })
  expect(points).toHaveLength(1)
  return points[0]
}

it('runs its example', async () => {
  const example = { rules: metrics.definition.example, registry: defineRegistry({ metrics }) }
  const request = { url: '/a?t=1', cf: { country: 'NZ' } }
  expect(
    await written(example, {
      request,
      origin: { status: 404, body: 'gone' },
      expect: { headers: { 'cache-control': null } },
    }),
  ).toEqual({
    indexes: ['example.com'],
    blobs: ['example.com', 'GET', '/a', 'text/html', 'complete', '', 'NZ'],
    doubles: [404, 4, expect.any(Number), 0],
  })
})

it('names the Megs that ran, and counts errors', async () => {
  const broken = editor('broken', () => Promise.reject(new Error('no')))
  const { blobs, doubles } = await written([metrics(), editor('a', () => {}), broken, editor('b', () => {})], {
    allowErrors: true,
  })
  expect([blobs[5], doubles[3]]).toEqual(['a,b', 1])
})

it('writes no credentials, and keeps the columns in place', async () => {
  const meg = metrics({ fields: ['cookie.sid', 'request.absent', 'url', 'query', 'query.token'] })
  const { blobs } = await written(meg, { request: { url: '/?token=S', headers: { cookie: 'sid=S' } } })
  expect(blobs.slice(6)).toEqual(['[redacted]', '', 'https://example.com/?token=', 'token=', '[redacted]'])
})

it("stays within the platform's limits, and cuts between characters", async () => {
  const meg = metrics({ index: 'path', fields: Array(14).fill('path') })
  const { indexes, blobs } = await written(meg, { request: `/${'é'.repeat(2000)}` })
  expect(indexes).toEqual([`/${'é'.repeat(47)}`])
  expect(blobs).toHaveLength(20)
  expect(new Blob(blobs).size).toBeLessThanOrEqual(16_000)
  expect(() => metrics({ fields: Array(15).fill('path') })).toThrow('room for 14')
})

it('serves the page without its binding, and says what to add', async () => {
  const { errors } = await testMeg(metrics(), { origin: 'page', expect: 'page', allowErrors: true })
  expect(errors[0]).toContain('[[analytics_engine_datasets]]')
})
