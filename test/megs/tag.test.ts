import { headers, respond, tag } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { it } from 'vitest'

it('sets keys before generation, which a client cannot', async () => {
  const chain = [
    tag({ when: 'query.b=*', keys: { beta: '%{query.b}' } }),
    respond({ when: '$beta=*', body: '%{$beta}' }),
  ]
  await testMeg(chain, { request: '/?b=2', expect: '2' })
  await testMeg(chain, {
    request: { url: '/?$beta=1&beta=1', headers: { $beta: '1', cookie: '$beta=1' } },
    origin: 'origin',
    expect: 'origin',
  })
})

it('sets keys after generation when it reads the response', () =>
  testMeg(
    [tag({ when: 'responseCode>=400', keys: { bad: 1 } }), headers({ when: '$bad=1', set: { 'x-bad': 'yes' } })],
    {
      origin: { status: 404 },
      expect: { headers: { 'x-bad': 'yes' } },
    },
  ))
