import fc from 'fast-check'
import { expect, it } from 'vitest'
import { inBatches } from '../../src/body/stream/long-body.ts'

/** Gives chunks of these sizes from one buffer, which it spoils on getting it back. Then it fails. */
function failingAfter(sizes) {
  const buffer = new Uint8Array(Math.max(...sizes))
  let count = 0
  return {
    done: false,
    async read() {
      if (count === sizes.length) throw new Error('broken')
      return buffer.subarray(0, sizes[count]).fill(++count)
    },
    recycle: (chunk) => chunk.fill(0),
  }
}

async function batchesBeforeFailure(sizes) {
  const source = inBatches(failingAfter(sizes))
  const batches = []
  const readAll = async () => {
    while (!source.done) {
      const batch = await source.read()
      batches.push(batch.slice())
      source.recycle(batch)
    }
  }
  await expect(readAll()).rejects.toThrow('broken')
  return batches
}

it('joins small chunks', async () => {
  expect(await batchesBeforeFailure([1, 0, 2])).toEqual([Uint8Array.of(1, 3, 3)])
})

it('gives all that came before a failure, in order, and then fails', async () => {
  const size = fc.constantFrom(0, 1, 16_384, 65_535, 65_536, 65_537, 131_072, 131_073)
  await fc.assert(
    fc.asyncProperty(fc.array(size, { minLength: 1, maxLength: 12 }), async (sizes) => {
      const given = Buffer.concat(sizes.map((length, index) => Buffer.alloc(length, index + 1)))
      expect(Buffer.concat(await batchesBeforeFailure(sizes)).equals(given)).toBe(true)
    }),
    { seed: 1, numRuns: 150 },
  )
})
