import { type Source, streamSource } from '../../body/stream/source.ts'
import type { Transfer } from '../../body/stream/transfer.ts'

/** Tells `onRead` the total so far before each chunk goes on. What that throws breaks the stream. */
export function meteredStream(
  stream: ReadableStream<Uint8Array>,
  transfer: Transfer,
  onRead: (total: number) => void,
): ReadableStream<Uint8Array> {
  const source: Source = streamSource(stream, transfer)
  let total = 0
  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    const chunk = await source.read()
    total += chunk.length
    onRead(total)
    controller.enqueue(chunk)
    if (source.done) controller.close()
  }
  return new ReadableStream({ pull }, { highWaterMark: 0 })
}
