import { registry } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it, vi } from 'vitest'

const run = (name, testCase) => testMeg({ rules: registry[name].definition.example, registry }, testCase)

it.each([
  ['replace', { origin: 'Acme http://', expect: 'Apex https://' }],
  [
    'html',
    { origin: '<a href=http://a></a><p class=card>Sold out</p>', expect: '<a href=http://a rel="noopener"></a>' },
  ],
  ['inject', { origin: '<body></body>', expect: '<body><script src="/analytics.js" defer></script></body>' }],
  [
    'headers',
    { origin: { headers: { server: 'a' } }, expect: { headers: { server: null, 'x-robots-tag': 'noindex' } } },
  ],
  ['respond', { request: '/admin', expect: { status: 403, body: 'Forbidden' } }],
  ['tag', { request: { headers: { cookie: 'channel=beta' } }, expect: { headers: { 'x-channel': 'beta' } } }],
])('the example of %s', run)

it('the example of log', async () => {
  const written = vi.spyOn(console, 'log')
  await run('log', { request: { cf: { country: 'NZ' } }, repeat: false })
  expect(JSON.parse(written.mock.lastCall[0])['cf.country']).toBe('NZ')
  written.mockRestore()
})
