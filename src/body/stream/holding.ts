import { type Lookahead, withDeadline } from './source.ts'
import { Reservation, type Transfer } from './transfer.ts'

export class StalledError extends Error {
  override name = 'StalledError'
}

/**
 * Waits for more of a body while memory is held for it. Without a deadline, a few stalled senders would use up the
 * isolate's budget for everyone, and the runtime does not always tell that their clients have left.
 */
export async function whileHolding<T>(read: Promise<T>, { storage }: Transfer): Promise<T> {
  const result = await withDeadline(storage.idleSeconds * 1000, (deadline) =>
    Promise.race([read.then((value) => [value]), deadline]),
  )
  if (result) return result[0]
  throw new StalledError(`nothing came for ${storage.idleSeconds} s while the body was held`)
}

/** Reads ahead to the end, or as far as the limits allow. What it holds is on the budget until the transfer closes. */
export async function holdWhole(ahead: Lookahead, transfer: Transfer): Promise<void> {
  const reservation = new Reservation(transfer)
  while (!ahead.complete && reservation.tryResize(ahead.length)) await whileHolding(ahead.more(), transfer)
}
