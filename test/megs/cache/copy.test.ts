import { expect, it } from 'vitest'
import { Copy } from '../../../megs/cache/copy.ts'

const MB = 1024 * 1024

/** A copy of a body that has sent `size` bytes, and ends when told to. */
function begin(size, idleMs) {
  const { readable, writable } = new IdentityTransformStream()
  const writer = writable.getWriter()
  const saved = []
  const save = async (body) => saved.push(body.size) > 0
  const copy = new Copy(readable, { length: undefined, maxSize: 8 * MB, save, idleMs })
  const received = new Response(copy.passed).bytes()
  return { copy, saved, received, sent: writer.write(new Uint8Array(size)), end: () => writer.close() }
}

it('gives up on stalled bodies, which frees room for others, and still passes them on whole', async () => {
  const stalled = Array.from({ length: 4 }, () => begin(7.5 * MB, 300))
  expect(await Promise.all(stalled.map(({ copy }) => copy.outcome))).toEqual(Array(4).fill('refused'))

  const healthy = begin(7 * MB)
  await healthy.end()
  expect([await healthy.copy.outcome, healthy.saved]).toEqual(['stored', [7 * MB]])

  for (const { end, received, saved } of stalled) {
    await end()
    expect([(await received).length, saved]).toEqual([7.5 * MB, []])
  }
})
