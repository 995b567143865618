import { expect, it } from 'vitest'
import { serving } from '../support/origin.ts'
import { FOO, useProxy } from '../support/proxy.ts'

const proxy = useProxy(
  { edit: `megs: [${FOO}, respond({ when: 'path=/é' })]` },
  { miniflare: { bindings: { MEGWAY_TRACE_SECRET: 'open sesame' } } },
)

it('gives the trace to a caller with the secret, and to no one else', async () => {
  proxy.origin.handler = serving('foo', { etag: '"1"', 'cache-control': 'max-age=60' })
  const { text, headers } = await proxy.get('edit', '/', { headers: { 'megway-trace': 'open sesame' } })
  expect([text, headers['cache-control']]).toEqual(['quux', 'no-store'])
  expect(JSON.parse(headers['megway-trace'])).toMatchObject({
    megs: [
      { meg: 'respond', outcome: 'skipped', reason: 'path=/é is false (path is "/")' },
      { meg: 'replace', outcome: 'ran' },
    ],
    repairs: expect.arrayContaining([expect.stringContaining('etag set')]),
  })
  for (const sent of [{}, { 'megway-trace': 'guess' }, { 'megway-trace': '' }]) {
    expect((await proxy.get('edit', '/', { headers: sent })).headers).not.toHaveProperty('megway-trace')
  }
  for (const request of proxy.origin.requests) expect(request.headers).not.toHaveProperty('megway-trace')
})
