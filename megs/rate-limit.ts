import { sha256 } from 'hono/utils/crypto'
import { defineMeg, type MegEvent } from 'megway'
import * as v from 'valibot'
import { optional } from './shared/options.ts'
import { refusal } from './shared/refusal.ts'

export const rateLimit = /* @__PURE__ */ defineMeg({
  name: 'rate-limit',
  description: 'Answers 429 with Retry-After once a client has made too many requests.',
  priority: 95,
  onError: 'fail',
  options: {
    binding: optional(v.string(), 'The name of the rate-limit binding.', 'RATE_LIMITER'),
    key: optional(
      v.union([v.string(), v.pipe(v.array(v.string()), v.nonEmpty())]),
      'The condition field to count by, or a list of them. Where a field is missing, the address stands in. An IPv6 address counts as its /64.',
      'ip',
    ),
    period: optional(v.picklist([10, 60]), "The binding's period in seconds, which is sent as Retry-After.", 60),
  },
  example: `[[meg]]
use = "rate-limit"
when = "method=POST & path=/login"
binding = "LIMITER"`,

  setup({ binding, key, period }, setup) {
    const limiter = setup.binding('rateLimit', binding)
    const fields = [key].flat().map(setup.field)
    return {
      type: 'requestEditor',
      changes: 'headers',
      async handle(event) {
        // Hashed, since a field may be long, or a credential.
        const counter = await sha256(JSON.stringify([setup.name, ...fields.map((field) => identify(event, field))]))
        // A page and its fragments are one visit.
        const { data } = event.page ?? event
        const counted = `rate-limit ${binding} ${counter}`
        if (!data.has(counted)) data.set(counted, limiter(event).limit({ key: String(counter) }))
        const { success } = await (data.get(counted) as Promise<RateLimitOutcome>)
        return success ? undefined : refusal(429, 'Too many requests.', { 'retry-after': String(period) })
      },
    }
  },
})

/** Labelled, so that nobody can use up another's count by sending that address as a header's value. */
function identify({ peek }: MegEvent, field: string): { value: string } | { network: string } {
  const value = /^(?:original\.)?ip$/i.test(field) ? undefined : peek(field)
  return value ? { value } : { network: networkOf(peek('ip') ?? '') }
}

/** One IPv6 subscriber has a whole /64 to choose addresses from. */
function networkOf(address: string): string {
  if (!address.includes(':') || address.includes('.')) return address
  const [head, tail = []] = address.split('::').map((half) => half.split(':').filter(Boolean))
  const groups = [...head, ...Array<string>(Math.max(0, 8 - head.length - tail.length)).fill('0'), ...tail]
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16))
    .join(':')
}
