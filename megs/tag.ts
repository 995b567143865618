import { defineMeg, type EditorEvent, type RequestEvent } from 'megway'
import * as v from 'valibot'
import { required, scalar, table } from './shared/options.ts'

const keyName = v.pipe(
  v.string(),
  v.regex(/^[\w-]+$/, 'a key has letters, digits, "-" and "_", and is written without its "$"'),
)

export const tag = /* @__PURE__ */ defineMeg({
  name: 'tag',
  description: 'Sets `$keys` for later conditions: before generation, or after it if the rule reads the response.',
  options: {
    keys: required(table(keyName, scalar), '`{ beta = "1" }` sets `$beta`.'),
  },
  example: `[[meg]]
use = "tag"
when = "cookie.channel=beta"
keys = { beta = "1" }

[[meg]]
use = "headers"
when = "$beta=1"
set = { X-Channel = "beta" }`,

  setup({ keys }, setup) {
    const templates = Object.entries(keys).map(([name, value]) => [name, setup.template(value)] as const)
    if (!templates.length) setup.warn('it sets no key', 'keys')
    return {
      type: setup.readsResponse ? 'editor' : 'requestEditor',
      changes: 'keys',
      sets: Object.keys(keys),
      handle(event: RequestEvent | EditorEvent) {
        for (const [name, template] of templates) event.setKey(name, template.render(event, 'text'))
      },
    }
  },
})
