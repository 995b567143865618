import { defineMeg } from 'megway'
import * as v from 'valibot'
import { optional, required } from './shared/options.ts'

const ORIGIN = 'expected a URL, { binding = "NAME" }, or a list of them'

const url = v.pipe(
  v.string(),
  v.check(
    (text) => /^https?:\/\//i.test(text) && URL.canParse(text),
    'expected an http or https URL, such as "https://api.example.com", or { binding = "NAME" }',
  ),
  v.regex(/^[^?#]*$/, 'an origin cannot have a query or a fragment'),
  v.check((text) => !/^\w+:\/\/[^/]*@/.test(text), 'an origin cannot hold a user name or a password'),
  v.check((text) => !text.includes('%{'), 'an origin is fixed, and cannot hold %{field}: write a rule for each'),
)
const target = v.union([url, v.strictObject({ binding: v.string() })], ORIGIN)

export const proxy = /* @__PURE__ */ defineMeg({
  name: 'proxy',
  description: 'Sends matching requests to an origin of their own, and edits no body.',
  options: {
    origin: required(
      v.union([target, v.pipe(v.array(target), v.nonEmpty('the list of origins is empty'))], ORIGIN),
      'A URL, `{ binding = "NAME" }` for a service or assets binding, or a list of them to fail over between.',
    ),
    timeout: optional(
      v.pipe(v.number(), v.minValue(0.001), v.maxValue(3600)),
      "Seconds to wait for each origin's headers. It is the rule file's `originTimeout` unless given.",
    ),
  },
  example: `[[meg]]
use = "proxy"
when = "path=/api/*"
origin = ["https://api.example.net", "https://standby.example.net"]
timeout = 5`,

  setup({ origin, timeout }, setup) {
    for (const target of [origin].flat()) if (typeof target !== 'string') setup.binding('service', target.binding)
    return {
      type: 'generator',
      changes: 'headers',
      alwaysAnswers: true,
      handle: (event) => event.proxy(origin, { timeout }),
    }
  },
})
