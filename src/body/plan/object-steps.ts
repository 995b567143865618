import { Buffer } from 'node:buffer'
import { concatBytes, NO_BYTES } from '../../core/bytes/bytes.ts'
import { LimitError } from '../../core/limits.ts'
import type { Owner } from '../owner.ts'
import { heldSource } from '../stream/held-source.ts'
import { bytesToOctets, bytesToText, textToBytes } from '../stream/octets.ts'
import { Recording } from '../stream/recording.ts'
import { READ_SIZE, type Source, sourceOf } from '../stream/source.ts'
import type { Transfer } from '../stream/transfer.ts'
import type { ObjectCodec, ObjectStep } from './steps.ts'

export function parseObject<T>(codec: ObjectCodec<T>, bytes: Uint8Array): T {
  return codec.binary ? codec.parse(bytes) : codec.parse(bytesToText(bytes).replace(/^\uFEFF/, ''))
}

export function serializeObject<T>(codec: ObjectCodec<T>, value: T): Uint8Array {
  return codec.binary ? codec.serialize(value) : textToBytes(codec.serialize(value))
}

/** Reads the body whole, parses it once for all `steps`, and serialises it. An empty body stays empty. */
export async function runObjectSteps(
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
  let serialised = bytes ?? serializeObject(codec, value)
  let unserialised: Owner[] = []
  for (const [index, { edit, owner }] of steps.entries()) {
    try {
      const edited = await edit(value)
      if (edited !== undefined) value = edited
      unserialised.push(owner)
      // A step may change the value before it throws, so one that can be skipped needs something to go back to.
      if (steps[index + 1]?.owner.mandatory && !owner.onEdit) continue
      const [before, after] = [serialised, serializeObject(codec, value)]
      if (Buffer.compare(before, after)) for (const changer of unserialised) changer.altered?.()
      owner.onEdit?.(() => ({ start: 0, end: 0, before: bytesToOctets(before), after: bytesToOctets(after) }))
      serialised = after
      unserialised = []
    } catch (error) {
      owner.failed(error)
      value = parseObject(codec, serialised)
    }
  }
  return serialised
}
