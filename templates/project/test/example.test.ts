import { headers } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { it } from 'vitest'

it('sets a header and leaves the page alone', async () => {
  const meg = headers({ set: { 'X-Served-By': 'Megway' } })
  await testMeg(meg, { origin: '<p>Hello</p>', expect: { body: '<p>Hello</p>', headers: { 'x-served-by': 'Megway' } } })
})
