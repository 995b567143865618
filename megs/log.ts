import { defineMeg } from 'megway'
import * as v from 'valibot'
import { maskValue } from './shared/mask.ts'
import { optional, position } from './shared/options.ts'

export const log = /* @__PURE__ */ defineMeg({
  name: 'log',
  description:
    'Writes one line of JSON when an exchange ends, with the Megs that ran and how much each changed. It holds no credentials and no query values.',
  options: {
    fields: optional(
      v.array(v.string()),
      'Further condition fields to write. Those named like credentials are masked.',
      [],
    ),
    position,
  },
  example: `[[meg]]
use = "log"
fields = ["cf.country", "user-agent"]`,

  setup({ fields, position }, setup) {
    for (const name of fields) setup.field(name)
    return {
      type: 'monitor',
      position,
      async handle({ id, field, response, finished }) {
        const safe = (name: string): string | undefined => {
          const value = field(name)
          return value && maskValue(name, value)
        }
        const extra = Object.fromEntries(fields.map((name) => [name, safe(name)]))
        const request = { id, method: field('original.method'), url: safe('original.url') }
        const { errors, ...summary } = await finished
        const type = response.contentType?.essence
        console.log(
          JSON.stringify({
            megway: 'exchange',
            ...request,
            ...summary,
            type,
            errors: errors.length ? errors : undefined,
            ...extra,
          }),
        )
      },
    }
  },
})
