import { defineMeg } from 'megway'
import * as v from 'valibot'
import { maskValue } from './shared/mask.ts'
import { optional } from './shared/options.ts'

// Analytics Engine takes 20 blobs of 16 KB in all, and an index of 96 bytes.
const MAX_FIELDS = 14
const MAX_BLOB_BYTES = 800
const MAX_INDEX_BYTES = 96

export const metrics = /* @__PURE__ */ defineMeg({
  name: 'metrics',
  description: 'Writes a data point to Analytics Engine when an exchange ends.',
  options: {
    dataset: optional(v.string(), 'The name of the Analytics Engine binding.', 'ANALYTICS'),
    index: optional(v.string(), 'The condition field that Analytics Engine samples by.', 'original.host'),
    fields: optional(
      v.pipe(v.array(v.string()), v.maxLength(MAX_FIELDS, `a data point has room for ${MAX_FIELDS} fields`)),
      'Further condition fields to write. Those named like credentials are masked, and URLs lose their query values.',
      [],
    ),
  },
  example: `[[meg]]
use = "metrics"
fields = ["cf.country"]`,

  setup({ dataset, index, fields }, setup) {
    const datasetOf = setup.binding('analytics', dataset)
    for (const name of [index, ...fields]) setup.field(name)
    return {
      type: 'monitor',
      async handle(event) {
        const read = (name: string): string => {
          const value = event.field(name)
          return value ? maskValue(name, value) : ''
        }
        const { status, bytes, milliseconds, errors, outcome, megs, changed, shadow = {} } = await event.finished
        const basics = ['original.host', 'original.method', 'original.path', 'content-type'].map(read)
        const blobs = [...basics, outcome, megs.join(), ...fields.map(read)].map((text) => cut(text, MAX_BLOB_BYTES))
        const inShadow = Object.entries(shadow).map(([name, count]) => [`shadow:${name}`, count])
        const counts = JSON.stringify({ ...changed, ...Object.fromEntries(inShadow) })
        // The counts take the last column, so that adding a field does not move them.
        const unused = MAX_FIELDS - fields.length
        if (unused && counts !== '{}') blobs.push(...Array(unused - 1).fill(''), cut(counts, unused * MAX_BLOB_BYTES))
        datasetOf(event).writeDataPoint({
          indexes: [cut(read(index), MAX_INDEX_BYTES)],
          blobs,
          doubles: [status, bytes, milliseconds, errors.length],
        })
      },
    }
  },
})

/** As many whole characters as fit in `limit` bytes of UTF-8. */
function cut(text: string, limit: number): string {
  if (text.length * 3 <= limit) return text
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(limit)).read)
}
