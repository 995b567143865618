import { Buffer } from 'node:buffer'
import { LARGEST_WHOLE } from '../../body/stream/pump.ts'
import type { LazyBody } from '../../body/turn/lazy-body.ts'

/**
 * Call it before the body's steps run. What it returns tells whether their whole output is the very bytes that came in,
 * in which case the origin's validators are still true.
 */
export function watchForChange(body: LazyBody): (output: Uint8Array) => boolean {
  const steps = body.steps.filter((step) => step.kind !== 'tap')
  if (body.base || steps.some(({ kind }) => kind === 'content')) return () => false
  // The engine's own steps count their changes. For a Meg's, the input has to be kept and compared.
  const counted = steps.filter((step) => step.kind === 'html' || step.kind === 'literal')
  const kept: Uint8Array[] | undefined = counted.length < steps.length ? [] : undefined
  let length = 0
  const onlooker = {
    open: true,
    offer(chunk: Uint8Array): void {
      length += chunk.length
      onlooker.open = length <= LARGEST_WHOLE
      if (onlooker.open) kept?.push(new Uint8Array(chunk))
      else kept?.splice(0)
    },
  }
  body.showInputTo(onlooker)
  return (output) =>
    output.length === length &&
    (kept ? Buffer.concat(kept).equals(output) : counted.every(({ owner }) => !owner.tally.changes))
}
