import { inBatches } from './long-body.ts'
import { LONG_BODY, Lookahead, type Source, withDeadline, withoutFrames } from './source.ts'
import type { Transfer } from './transfer.ts'

const SENT_WHOLE = 256 * 1024
export const LARGEST_WHOLE = SENT_WHOLE * 2

/** How a transfer ended. `cancelled` means that the receiver left. */
export interface TransferResult {
  outcome: 'complete' | 'cancelled' | 'broken'
  bytes: number
  error?: unknown
}

/**
 * Runs a source until it has produced something, then for as long as more is ready at once.
 * A failure up to here can still become an error page, and a small body is cheapest sent whole. A body that is known
 * not to be a live stream can be given `patience`: the milliseconds to wait for the rest.
 */
export async function prime(source: Source, patience = 0): Promise<Lookahead> {
  const ahead = new Lookahead(source)
  while (!ahead.length && (await ahead.more()));
  if (ahead.complete || ahead.length >= SENT_WHOLE) return ahead
  await withDeadline(patience, async (deadline) => {
    while (ahead.length < SENT_WHOLE && (await ahead.more(deadline)));
  })
  return ahead
}

/** Whether a primed source can go out as plain bytes. A large one is streamed, to stay on the budget until sent. */
export function fitsWhole(primed: Lookahead): boolean {
  return primed.complete && primed.length <= LARGEST_WHOLE
}

export interface PumpOptions {
  length?: number | undefined
  onEnd(transfer: TransferResult): void
}

/** The one stream in a body's path. A failing source aborts it, so the receiver never sees a clean end. */
export function pump(input: Source, transfer: Transfer, { length, onEnd }: PumpOptions): ReadableStream {
  const { readable, writable } = length === undefined ? new IdentityTransformStream() : new FixedLengthStream(length)
  const writer = writable.getWriter()
  let bytes = 0
  let ended = false

  function end(outcome: TransferResult['outcome'], error?: unknown): void {
    if (ended) return
    ended = true
    if (outcome !== 'complete')
      writer.abort(withoutFrames(error ?? new Error('the transfer was cancelled'))).catch(() => {})
    onEnd({ outcome, bytes, error })
    transfer.close()
  }
  function cancelled(): void {
    end(bytes === length ? 'complete' : 'cancelled')
  }

  async function run(): Promise<void> {
    let source = input
    while (!source.done && !ended) {
      let chunk: Uint8Array
      try {
        chunk = await source.read()
      } catch (error) {
        return end('broken', error)
      }
      if (!chunk.length || ended) continue
      await writer.write(chunk)
      bytes += chunk.length
      source.recycle?.(chunk)
      if (source === input && bytes > LONG_BODY) source = inBatches(input)
    }
    if (!ended) await writer.close()
    end('complete')
  }

  transfer.onClose(cancelled)
  writer.closed.catch(cancelled)
  run().catch(cancelled)
  return readable
}
