import { concatBytes, NO_BYTES } from '../../core/bytes/bytes.ts'
import { LimitError } from '../../core/limits.ts'
import { bytesToOctets, bytesToText, textToBytes } from '../stream/octets.ts'
import { Recording } from '../stream/recording.ts'
import { READ_SIZE, type Source, sourceOf, type Transform, withDeadline } from '../stream/source.ts'
import { Reservation, type Transfer } from '../stream/transfer.ts'
import type { ObjectCodec, ObjectStep, Owner, Utf8Transform } from './steps.ts'

const SLICE = 256 * 1024

/**
 * A byte or text step. One that may be skipped is on trial until it has produced something and no more input is
 * ready: if it throws by then, its input goes on unedited. Later, what it was holding back is unknown, so the
 * transfer has to break.
 */
export function transformStage<T extends string | Uint8Array>(
  input: Source<T>,
  transform: Transform<T>,
  owner: Owner,
  transfer: Transfer,
): Source<T> {
  let state: 'on trial' | 'running' | 'skipped' = owner.mandatory ? 'running' : 'on trial'
  let pending: Promise<T> | undefined

  async function apply(chunk: T): Promise<T> {
    try {
      const output = await transfer.callStep(() => transform(chunk, input.done))
      if (typeof chunk === 'string' ? typeof output === 'string' : output instanceof Uint8Array) return output
      throw new TypeError(`a step must return ${typeof chunk === 'string' ? 'a string' : 'a Uint8Array'}`)
    } catch (error) {
      owner.failed(error)
      if (state !== 'on trial') throw error
      state = 'skipped'
      return chunk
    }
  }

  async function trial(): Promise<T> {
    const inputs: T[] = []
    const outputs: T[] = []
    let size = 0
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
    let going = await take()
    while (going && !outputs[outputs.length - 1].length) going = reservation.tryResize(size) && (await take())
    if (going) {
      await withDeadline(0, async (deadline) => {
        while (size < SLICE && (await take(deadline)));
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
export function recyclingStage(input: Source, transform: Utf8Transform): Source {
  let lent: ArrayBufferLike | undefined
  let spare: ArrayBufferLike | undefined
  const allocate = (length: number): Uint8Array => {
    // Some room to grow, so that the next chunk fits too.
    lent = spare && spare.byteLength >= length ? spare : new ArrayBuffer(input.done ? length : length + (length >> 3))
    spare = undefined
    return new Uint8Array(lent, 0, length)
  }
  return {
    get done() {
      return input.done
    },
    async read() {
      const chunk = await input.read()
      const output = transform(chunk, input.done, allocate)
      if (output.buffer === lent) input.recycle?.(chunk)
      return output
    },
    recycle(chunk) {
      if (chunk.buffer === lent) spare = lent
      else input.recycle?.(chunk)
    },
  }
}

export function parseObject<T>(codec: ObjectCodec<T>, bytes: Uint8Array): T {
  return codec.binary ? codec.parse(bytes) : codec.parse(bytesToText(bytes).replace(/^\uFEFF/, ''))
}

export function serializeObject<T>(codec: ObjectCodec<T>, value: T): Uint8Array {
  return codec.binary ? codec.serialize(value) : textToBytes(codec.serialize(value))
}

/** Reads the body whole, parses it once for all `steps`, and serialises it. An empty body stays empty. */
export async function objectStage(
  input: Source,
  steps: ObjectStep[],
  transfer: Transfer,
  length?: number,
): Promise<Source> {
  const { codec } = steps[0]
  // A body no longer than one read is not worth a place on the budget.
  const isSmall = length !== undefined && length <= Math.min(READ_SIZE, transfer.storage.bodyLimit)
  const recording = isSmall ? undefined : new Recording(input, transfer, 'throw')
  let bytes = NO_BYTES
  const unedited = (): Source => recording?.replay() ?? sourceOf(bytes)
  const skipAll = (error: unknown): Source => {
    for (const { owner } of steps) owner.failed(error)
    return unedited()
  }
  try {
    if (recording) bytes = await recording.whole(length)
    else while (!input.done) bytes = bytes.length ? concatBytes([bytes, await input.read()]) : await input.read()
  } catch (error) {
    if (!(error instanceof LimitError)) throw error
    return skipAll(error)
  }
  if (!bytes.length) return unedited()
  let value: unknown
  try {
    value = parseObject(codec, bytes)
  } catch (error) {
    return skipAll(error)
  }
  const output = await editObject(value, steps, bytes)
  if (output === bytes) return unedited()
  recording?.forget()
  return heldSource(output, transfer)
}

/** `bytes` is `value` serialised, where that is at hand. It is given back if every step was skipped. */
export async function editObject(start: unknown, steps: ObjectStep[], bytes?: Uint8Array): Promise<Uint8Array> {
  const { codec } = steps[0]
  let value = start
  let serialised = bytes
  for (const [index, { edit, owner }] of steps.entries()) {
    // A step may change the value before it throws, so one that can be skipped needs something to go back to.
    if (!owner.mandatory || owner.onEdit) serialised ??= serializeObject(codec, value)
    try {
      const edited = await edit(value)
      if (edited !== undefined) value = edited
      const before = serialised
      serialised = index === steps.length - 1 || owner.onEdit ? serializeObject(codec, value) : undefined
      owner.onEdit?.(bytesToOctets(before as Uint8Array), bytesToOctets(serialised as Uint8Array))
    } catch (error) {
      owner.failed(error)
      value = parseObject(codec, serialised as Uint8Array)
    }
  }
  return serialised as Uint8Array
}

/** A body that is already in memory. A large one counts against the budget until it has been sent. */
export function heldSource(bytes: Uint8Array, transfer: Transfer): Source {
  if (bytes.length <= SLICE) return sourceOf(bytes)
  transfer.reserve(bytes.length, { alreadyHeld: true })
  let at = 0
  return {
    get done() {
      return at >= bytes.length
    },
    async read() {
      const chunk = bytes.subarray(at, at + SLICE)
      at += SLICE
      if (at >= bytes.length) transfer.reserve(-bytes.length)
      return chunk
    },
  }
}
