import { expect, it } from 'vitest'
import { serving } from '../../support/origin.ts'
import { FOO, useProxy } from '../../support/proxy.ts'

const wholeBuffer = '(chunk) => new Uint8Array(chunk.buffer)'
const proxy = useProxy({
  replacing: `megs: [${FOO}]`,
  step: `megs: [editor('a', ({ body }) => body.bytes(${wholeBuffer}), { onError: 'fail' })]`,
  later: `megs: [${FOO}, editor('a', ({ body }) => body.bytes(${wholeBuffer}), { onError: 'fail' })]`,
  codec: `megs: [editor('a', ({ body }) => body.object({ binary: true, parse: ${wholeBuffer}, serialize: (bytes) => bytes }, () => {}))]`,
  reader: `megs: [editor('a', async ({ body }) => {
    const buffers = []
    for await (const chunk of body.reader()) buffers.push(chunk.buffer)
    body.set(await new Blob(buffers).bytes())
  })]`,
})

it.each(['step', 'later', 'codec', 'reader'])(
  "shows a Meg no other request's bytes behind its chunk: %s",
  async (chain) => {
    proxy.origin.handler = serving('foo secret '.repeat(1400))
    await proxy.get('replacing')
    proxy.origin.handler = serving('a'.repeat(9000))
    expect((await proxy.get(chain)).text).toBe('a'.repeat(9000))
  },
)
