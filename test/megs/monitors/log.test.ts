import { headers, log } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it, vi } from 'vitest'

it('writes one line with the Megs that ran, and no credentials', async () => {
  const written = vi.spyOn(console, 'log').mockImplementation(() => {})
  const fields = ['request.authorization', 'cookie.sid', 'query', 'request.referer', 'path']
  const request = {
    url: '/a%0Ab?key=SECRET&SECRET',
    headers: { authorization: 'SECRET', cookie: 'sid=SECRET', referer: 'https://u:SECRET@a.test/?t=SECRET' },
  }
  await testMeg([log({ fields }), headers({ name: 'mine', set: { a: 1 } })], { request, origin: 'page', repeat: false })
  const lines = written.mock.calls.flat()
  written.mockRestore()
  expect(lines).toHaveLength(1)
  expect(lines[0]).not.toMatch(/SECRET|\n/)
  expect(JSON.parse(lines[0])).toMatchObject({
    url: 'https://example.com/a%0Ab?key=&',
    path: '/a\nb',
    status: 200,
    bytes: 4,
    megs: ['mine'],
    outcome: 'complete',
  })
})

it('masks a credential inside a field of another name', async () => {
  const written = vi.spyOn(console, 'log').mockImplementation(() => {})
  const sent = { a: 'Bearer SECRETSECRET', b: '{"pwd":"SECRET"}' }
  const request = { url: '/a;jsessionid=SECRET', headers: sent }
  await testMeg(log({ fields: ['request.a', 'request.b'] }), { request, origin: 'page', repeat: false })
  const [line] = written.mock.calls.flat()
  written.mockRestore()
  expect(line.match(/SECRET|masked/g)).toEqual(['masked', 'masked', 'masked'])
})
