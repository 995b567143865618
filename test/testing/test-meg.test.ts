import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { editor } from '../support/megs.ts'

it('catches a Meg that works only when the body comes in one chunk', async () => {
  const naive = editor('naive', ({ body }) => body.text((text) => text.replace('foo', 'bar')))
  await expect(testMeg(naive, { origin: 'foo' })).rejects.toThrow(
    'With bodies sent a byte at a time:\n  body: expected "bar", got "foo"',
  )
})

it('reports each unmet expectation, and a failure that skip would hide', async () => {
  const failing = editor('failing', ({ body }) => body.missing())
  const run = testMeg(failing, {
    origin: 'a',
    expect: { status: 201, headers: { 'content-type': null, etag: /x/ }, body: /b/ },
  })
  await expect(run).rejects.toThrow(/meg "failing".*status: expected 201.*content-type: expected null.*etag.*body/s)
})
