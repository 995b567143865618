import { NO_BYTES } from '../../core/bytes/bytes.ts'
import { LONG_BODY, LONG_READ, type Source, withDeadline } from './source.ts'

// Two things make a long body's memory grow. The runtime keeps about 2 KB for each read and each write of a stream, until a
// full collection. And V8 enlarges its young generation by what outlives a collection, which is the chunk in hand and all that
// was made of it. So streams are read and written in large chunks, and strings are made in small ones.

const SLICE = 16 * 1024

/** For making strings of. Past the start of a long body, it gives each chunk in slices. */
export function inSlices(input: Source): Source {
  let chunk = NO_BYTES
  let at = 0
  let total = 0
  const source = {
    done: false,
    async read(): Promise<Uint8Array> {
      if (at >= chunk.length) {
        chunk = await input.read()
        at = 0
      }
      const start = at
      at += total < LONG_BODY ? chunk.length : SLICE
      total += at - start
      source.done = input.done && at >= chunk.length
      return chunk.subarray(start, at)
    },
    recycle(): void {
      if (at >= chunk.length) input.recycle?.(chunk)
    },
  }
  return source
}

/** Joins the chunks that are ready at once. Each result is good until the next read. */
export function inBatches(input: Source): Source {
  const batch = new Uint8Array(LONG_READ)
  /** A read that the last batch did not wait for, had no room for, or that failed. */
  let pending: Promise<Uint8Array> | undefined
  return {
    get done() {
      return !pending && input.done
    },
    async read() {
      const first = await (pending ?? input.read())
      pending = undefined
      if (first.length * 2 > batch.length) return first
      let length = 0
      await withDeadline(0, async (deadline) => {
        let chunk: Uint8Array | undefined = first
        while (chunk && length + chunk.length <= batch.length) {
          pending = undefined
          batch.set(chunk, length)
          length += chunk.length
          input.recycle?.(chunk)
          if (input.done) return
          pending = input.read()
          chunk = await Promise.race([pending, deadline]).catch(() => undefined)
        }
      })
      return batch.subarray(0, length)
    },
    recycle: (chunk) => chunk.buffer === batch.buffer || input.recycle?.(chunk),
  }
}
