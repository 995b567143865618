import { concatBytes } from '../../core/bytes/bytes.ts'
import type { Owner } from '../owner.ts'
import { giveBack, takeBuffer } from '../stream/buffer-pool.ts'
import { bytesToOctets } from '../stream/octets.ts'
import { Derived, type Source, type Transform, type Utf8Transform, withDeadline } from '../stream/source.ts'
import { Reservation, type Transfer } from '../stream/transfer.ts'

const LONGEST_TRIAL = 256 * 1024

const comparable = (chunk: string | Uint8Array): string => (typeof chunk === 'string' ? chunk : bytesToOctets(chunk))

/** Compares a step's output with its input, though the step may hold some back. */
class Difference {
  #input = ''
  #output = ''

  isFound(input: string, output: string, last: boolean): boolean {
    this.#input += input
    this.#output += output
    const length = last ? Infinity : Math.min(this.#input.length, this.#output.length)
    if (!length) return false
    if (this.#input.slice(0, length) !== this.#output.slice(0, length)) return true
    this.#input = this.#input.slice(length)
    this.#output = this.#output.slice(length)
    return false
  }
}

/**
 * A byte or text step. One that may be skipped is on trial until it has produced something and no more input is
 * ready: if it throws by then, its input goes on unedited. Later, what it was holding back is unknown, so the
 * transfer has to break.
 */
export function runTransform<T extends string | Uint8Array>(
  input: Source<T>,
  transform: Transform<T>,
  owner: Owner,
  transfer: Transfer,
): Source<T> {
  let state: 'on trial' | 'running' | 'skipped' = owner.mandatory ? 'running' : 'on trial'
  /** A read that the trial began and did not wait for. */
  let pending: Promise<T> | undefined
  const difference = new Difference()

  async function apply(chunk: T): Promise<T> {
    try {
      const given = owner.isUncounted ? comparable(chunk) : undefined
      const output = await transfer.callStep(() => transform(chunk, input.done))
      if (typeof chunk === 'string' ? typeof output !== 'string' : !(output instanceof Uint8Array))
        throw new TypeError(`a step must return ${typeof chunk === 'string' ? 'a string' : 'a Uint8Array'}`)
      if (given !== undefined && difference.isFound(given, comparable(output), input.done)) owner.altered?.()
      return output
    } catch (error) {
      owner.failed(error)
      if (state !== 'on trial') throw error
      state = 'skipped'
      return chunk
    }
  }

  /** Runs the step on all the input that is ready, and keeps that input. Returns the step's output, or if it threw, the input. */
  async function trial(): Promise<T> {
    const inputs: T[] = []
    const outputs: T[] = []
    let size = 0
    /** Puts one more chunk through the step. False once the trial is over, or if none comes before `deadline`. */
    const take = async (deadline?: Promise<undefined>): Promise<boolean> => {
      pending = input.read()
      const chunk = await (deadline ? Promise.race([pending, deadline]) : pending)
      if (chunk === undefined) return false
      pending = undefined
      inputs.push(chunk)
      size += chunk.length
      // A byte step may change its chunk in place before it throws.
      outputs.push(await apply(typeof chunk === 'string' ? chunk : (new Uint8Array(chunk) as T)))
      return state === 'on trial' && !input.done
    }
    const reservation = new Reservation(transfer)
    // Until the step gives something, there is nothing to send, so waiting for the origin costs no time.
    let going = await take()
    while (going && !outputs[outputs.length - 1].length) going = reservation.tryResize(size) && (await take())
    // After that, only chunks that have arrived already are added.
    if (going) {
      await withDeadline(0, async (deadline) => {
        while (size < LONGEST_TRIAL && (await take(deadline)));
      })
    }
    reservation.tryResize(0)
    const chunks = state === 'skipped' ? inputs : outputs
    if (state === 'on trial') state = 'running'
    return (typeof chunks[0] === 'string' ? chunks.join('') : concatBytes(chunks as Uint8Array[])) as T
  }

  return {
    get done() {
      return !pending && input.done
    },
    async read() {
      if (state === 'on trial') return trial()
      const chunk = await (pending ?? input.read())
      pending = undefined
      return state === 'skipped' ? chunk : apply(chunk)
    },
  }
}

/** Uses two buffers over and over. The collector lets tens of megabytes of fresh ones pile up before it runs. */
export function runUtf8Transform(input: Source, transform: Utf8Transform, transfer: Transfer): Source {
  let lent: ArrayBufferLike | undefined
  let spare: ArrayBufferLike | undefined
  const allocate = (length: number): Uint8Array => {
    // Some room to grow, so that the next chunk fits too.
    lent =
      spare && spare.byteLength >= length
        ? spare
        : takeBuffer(input.done ? length : length + (length >> 3), transfer).buffer
    spare = undefined
    return new Uint8Array(lent, 0, length)
  }
  const read = async (): Promise<Uint8Array> => {
    const chunk = await input.read()
    const output = transform(chunk, input.done, allocate)
    if (output.buffer === lent) input.recycle?.(chunk)
    return output
  }
  return new Derived(input, read, (chunk) => {
    if (chunk.buffer !== lent) input.recycle?.(chunk)
    else {
      if (input.done) giveBack(lent, transfer)
      else spare = lent
      lent = undefined
    }
  })
}
