import { headers, respond, rewrite } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { editor, monitor } from '../support/megs.ts'

const sendKey = headers({ on: 'request', set: { 'x-upstream': 'Key %{env.KEY}' } })

it('fills in a variable, and tests one in a condition', async () => {
  const { originRequests } = await testMeg(sendKey, { env: { KEY: 'k-123' } })
  expect(originRequests[0].headers.get('x-upstream')).toBe('Key k-123')
  await testMeg(respond({ when: 'env.CLOSED=true', status: 503 }), { env: { CLOSED: true }, expect: { status: 503 } })
})

it('fails with the name to set, and asks no origin', async () => {
  const { errors, originRequests } = await testMeg(sendKey, { allowErrors: true, expect: { status: 502 } })
  expect(errors[0]).toContain('wrangler secret put KEY')
  expect(originRequests).toEqual([])
})

it('hides the value from monitors and from the log', async () => {
  const seen = []
  const watch = monitor('watch', ({ request, field }) => seen.push(request.headers.get('x-upstream'), field('env.KEY')))
  const fail = editor('fail', ({ request }) => Promise.reject(new Error(request.headers.get('x-upstream'))))
  const { errors } = await testMeg([sendKey, fail, watch], { env: { KEY: 'k-123' }, allowErrors: true, repeat: false })
  expect([...seen, ...errors]).toEqual(['Key [redacted]', '[redacted]', 'meg "fail": Key [redacted]'])
})

it('hides it in whatever spelling it was given', async () => {
  const seen = []
  const watch = monitor('watch', ({ request, field }) => seen.push(request.url, field('path')))
  await testMeg([rewrite({ to: '/v1/%{env.KEY}/x' }), watch], { env: { KEY: "sk/live+A'b C=" }, repeat: false })
  expect(seen).toEqual(['https://example.com/v1/[redacted]/x', '/v1/[redacted]/x'])
})

it('warns where a value would reach the visitor, unless its name says so', () => {
  const warnings = (meg) => meg.warnings.map(({ message }) => message).join()
  expect(warnings(respond({ body: '%{env.API_KEY}' }))).toContain('API_KEY would reach the visitor')
  expect(warnings(respond({ body: '%{env.PUBLIC_ID}' })) + warnings(sendKey)).toBe('')
})
