import { expect, it } from 'vitest'
import { finish, readUntil } from '../../support/client.ts'
import { holding, useProxy } from '../../support/proxy.ts'

const proxy = useProxy({
  late: "megs: [editor('e', ({ body }) => body.html('i', { element() { throw new Error('no') } }))]",
  held: "originTimeout: 0.3, megs: [editor('e', ({ body }) => body.object(jsonCodec, () => {}))]",
  element: "originTimeout: 0.3, megs: [html({ select: 'p', contains: 'x', remove: true })]",
})

it.each([
  [{}, true],
  [{ etag: '"1"' }, false],
  [{ 'cache-control': 'max-age=60' }, false],
  [{ etag: '"1"', 'cache-control': 'no-store' }, true],
])(
  'sends all of a page on which a Meg was skipped midway, and with %j lets it pass for whole: %s',
  async (headers, complete) => {
    proxy.origin.handler = holding('<p>a</p>', '<i>b</i>', headers)
    const response = await proxy.open('late')
    await readUntil(response, '</p>')
    const rest = finish(response)
    proxy.origin.handler.release()
    expect(await rest).toMatchObject({ text: '<i>b</i>', complete })
  },
)

it.each([
  ['held', `"${'a'.repeat(200_000)}`],
  ['element', `<p>${'a'.repeat(200_000)}`],
])('%s: lets go of a body that stalls', async (chain, start) => {
  proxy.origin.handler = holding(start, '')
  expect((await proxy.get(chain)).status).toBe(504)
  await proxy.origin.handler.closed
})
