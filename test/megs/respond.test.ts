import { respond } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'

it('answers without the origin, as plain text by default', async () => {
  const { originRequests } = await testMeg(respond({ status: 403, body: 'No %{path}', headers: { 'x-a': 'b' } }), {
    request: '/%3Cb%3E',
    expect: { status: 403, body: 'No /<b>', headers: { 'x-a': 'b', 'content-type': 'text/plain; charset=utf-8' } },
  })
  expect(originRequests).toEqual([])
})

it("takes the place of the origin's response when its condition needs one", async () => {
  const meg = respond({ when: 'responseCode=404', status: 404, body: 'Lost' })
  await testMeg(meg, { origin: { status: 404, body: 'ugly' }, expect: { status: 404, body: 'Lost' } })
  await testMeg(meg, { origin: 'fine', expect: 'fine' })
})

it('refuses a body on a status that has none', () =>
  expect(() => respond({ status: 204, body: 'a' })).toThrow('has no body'))
