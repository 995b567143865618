import { expect, it } from 'vitest'
import { serving } from '../../support/origin.ts'
import { useProxy } from '../../support/proxy.ts'

// A request that no rule can touch builds no exchange. One rule that could match, and does not, makes it take the long way.
const proxy = useProxy({
  short: "originTimeout: 0.3, megs: [headers({ when: 'path=/other', set: { a: 1 } })]",
  long: "originTimeout: 0.3, megs: [headers({ when: 'method=PUT', set: { a: 1 } })]",
})

it.each([
  ['a page', () => serving('a', { etag: '"1"', 'keep-alive': 'timeout=5' }), {}],
  [
    'a header that Connection names',
    () => serving('a', { connection: 'x-hop', 'x-hop': '1' }),
    { connection: 'x-mine', 'x-mine': '1', 'x-forwarded-for': 'forged' },
  ],
  ['a redirect to the origin', () => serving('', { location: `${proxy.origin.url}/b` }, 302), {}],
  ['a range', () => serving('a', { 'content-range': 'bytes 0-0/2' }, 206), { range: 'bytes=0-0' }],
  ['an ETag from when a rule edited it', () => serving('a'), { 'if-none-match': '"mw1.a.b"' }],
  ['a status past 599', () => serving('a', {}, 999), {}],
  ['an answer that is not HTTP', () => (request) => request.socket.end('nonsense\r\n\r\n'), {}],
  ['silence', () => () => {}, {}],
])('gives the same as the long way for %s, and asks once', async (_, handler, headers) => {
  proxy.origin.handler = handler()
  const seen = []
  for (const chain of ['short', 'long']) {
    const { status, text, headers: received } = await proxy.get(chain, '/a?b', { headers })
    const { url, headers: sent } = proxy.origin.requests.at(-1)
    const all = [status, text, { ...received, date: '' }, url, sent]
    seen.push(
      JSON.stringify(all)
        .replaceAll(chain, '')
        .replace(/[\da-f-]{36}/g, ''),
    )
  }
  expect([seen[0], proxy.origin.requests.length]).toEqual([seen[1], 2])
})
