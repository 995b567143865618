import type { Host } from '../exchange/host.ts'

let copies: boolean | undefined

/**
 * Whether the runtime is known to copy the bytes that a Response is made from, as the Fetch standard asks. Some versions
 * of workerd do not, and there one visitor's page would be written over with another's. The answer takes a moment to come.
 */
export function responseCopies(host: Host): boolean {
  if (copies !== undefined) return copies
  const bytes = new Uint8Array(1)
  const probe = new Response(bytes)
  bytes[0] = 1
  // A small response is over before the probe is, and would take the probe with it.
  host.waitUntil(
    probe.bytes().then((seen) => {
      copies = seen[0] === 0
    }),
  )
  return false
}
