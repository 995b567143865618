import { defineMeg, type RequestEvent } from 'megway'
import { percentDecode } from 'megway/core'
import * as v from 'valibot'
import { FIXED_ORIGIN, optional, required } from './shared/options.ts'

const ORIGIN = 'expected a URL, { binding = "NAME" }, or a list of them'

const url = v.pipe(
  v.string(),
  v.check((text) => !text.includes('%{'), FIXED_ORIGIN),
  v.check(
    (text) => /^https?:\/\//i.test(text) && URL.canParse(text),
    'expected an http or https URL, such as "https://api.example.com", or { binding = "NAME" }',
  ),
  v.regex(/^[^?#]*$/, 'an origin cannot have a query or a fragment'),
  v.check((text) => !/^\w+:\/\/[^/]*@/.test(text), 'an origin cannot hold a user name or a password'),
)
const target = v.union([url, v.strictObject({ binding: v.string() })], ORIGIN)

const prefixOption = v.pipe(
  v.string(),
  v.startsWith('/', 'a path starts with "/", as in "/api"'),
  v.regex(/^[^*]*$/, 'give the prefix alone, without "*"'),
  v.check(
    (path) => !/[\0-\x1f?#"\\;,]|%\{|%2f|\/\/|\/(?:\.|%2e){1,2}(?:\/|$)/i.test(path),
    'expected a plain path, such as "/api/v1", with no query, "//", ".." or %{field}',
  ),
)

export const proxy = /* @__PURE__ */ defineMeg({
  name: 'proxy',
  description: 'Sends matching requests to an origin of their own, and edits no body.',
  options: {
    origin: required(
      v.union([target, v.pipe(v.array(target), v.nonEmpty('the list of origins is empty'))], ORIGIN),
      'A URL, `{ binding = "NAME" }` for a service or assets binding, or a list of them to fail over between.',
    ),
    strip: optional(
      prefixOption,
      'A prefix to take off the path that the origin is asked for, such as `/api`. Redirects and cookies get it back.',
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

  setup({ origin, strip = '', timeout }, setup) {
    for (const target of [origin].flat()) if (typeof target !== 'string') setup.binding('service', target.binding)
    const prefix = new URL(strip, 'http://a').pathname.replace(/\/$/, '')
    const start = `${percentDecode(prefix)}/`

    function handle(event: RequestEvent): void {
      const at = prefix && `${event.peek('path')}/`.startsWith(start) ? prefix : ''
      if (at) hidePublicAddress(event)
      event.proxy(origin, { at, timeout })
    }

    return { type: 'generator', changes: 'headers', alwaysAnswers: true, handle }
  },
})

/** Told the public host, an origin redirects there without the prefix. Told the prefix, it adds one, and would get two. */
function hidePublicAddress({ request, peek }: RequestEvent): void {
  for (const name of ['x-forwarded-host', 'x-forwarded-prefix']) {
    const isSetByRule = peek(`request.${name}`) !== peek(`original.request.${name}`)
    if (!isSetByRule) request.headers.remove(name)
  }
}
