import { defineMeg } from 'megway'
import * as v from 'valibot'
import { FIXED_ORIGIN, optional, required } from '../shared/options.ts'
import { LinkAttributes } from './formats/attributes.ts'
import { discoveryGenerators } from './formats/oauth.ts'
import { formatsOf, responseEditors } from './formats/table.ts'
import { mapResponseHeaders } from './headers.ts'
import { mapRequest } from './request.ts'
import { Links } from './urls/links.ts'
import { mountAmongSiblings, mountOf } from './urls/site.ts'

/** The methods that can open a page. A WebDAV client may not follow a redirect. */
const OPENS_PAGE = ['GET', 'HEAD', 'POST']

export const mount = /* @__PURE__ */ defineMeg({
  name: 'mount',
  description: 'Serves another site under a path, and maps its links so that visitors stay there.',
  options: {
    at: required(
      v.pipe(
        v.string(),
        v.startsWith('/', 'a path starts with "/", as in "/docs"'),
        v.regex(/^[^*]*$/, 'give the prefix alone, without "*": "/docs" covers all that lies under it'),
        v.regex(/^[^\0-\x1f?#"\\;,]*$/, 'a prefix cannot hold a control character or any of ? # " \\ ; ,'),
        v.check((at) => !/\/\/|\/(?:\.|%2e){1,2}(?:\/|$)/i.test(at), 'a prefix cannot hold "//", "." or ".."'),
        v.check(isDecodable, 'write "%" as "%25", and a slash as itself'),
      ),
      'The path to serve it under, such as `/docs`, or `/` for the whole host.',
    ),
    origin: required(
      v.pipe(
        v.string(),
        v.check((text) => !text.includes('%{'), FIXED_ORIGIN),
        v.check(
          (text) => /^https?:\/\//i.test(text) && URL.canParse(text),
          'expected an http or https URL, such as "https://docs.example.com"',
        ),
        v.regex(/^[^?#]*$/, 'an origin cannot have a query or a fragment'),
        v.check((text) => !/^\w+:\/\/[^/]*@/.test(text), 'an origin cannot hold a user name or a password'),
      ),
      'The URL of the site. With a path, only what lies under that path is mounted.',
    ),
    scripts: optional(
      v.boolean(),
      'Follow an application into its scripts, its JSON and the browser, so that its router and its requests work too.',
      false,
    ),
    prefixed: optional(
      v.boolean(),
      'The origin already writes `at` in front of its links. Requests still lose it.',
      false,
    ),
    attributes: optional(
      v.array(v.pipe(v.string(), v.regex(/^[a-z][\w:.-]*$/i, 'not a valid attribute name'))),
      'More attributes that hold a URL, such as `hx-get`. Those for lazy images, such as `data-src`, are mapped already.',
    ),
  },
  example: `[[meg]]
use = "mount"
at = "/docs"
origin = "https://docs.example.net"`,

  setup(options, { when }) {
    const alone = mountOf(options)
    const { prefix, base, hostname } = alone
    const among = mountAmongSiblings(options, when)
    const path = decodeURIComponent(prefix)
    const attributes = new LinkAttributes(options.attributes ?? [], hostname)
    const formats = formatsOf(alone)

    return [
      {
        type: 'generator',
        when: path ? `path="${path}" | path="${path}/*"` : undefined,
        alwaysAnswers: true,
        handle(event) {
          // Without its slash, the front page's relative URLs would resolve outside the prefix.
          const isBare = !base && event.peek('original.path') === path && event.peek('path') === path
          if (isBare && OPENS_PAGE.includes(event.request.method)) {
            const location = `${prefix}/${new URL(event.peek('original.url') as string).search}`
            return new Response(null, { status: 308, headers: { location } })
          }
          const site = among(event.siblings)
          mapRequest(event, site, formats)
          return event.proxy(options.origin, { at: prefix, paths: site.routes })
        },
      },
      ...discoveryGenerators(alone),
      ...responseEditors(formats, (event) => Links.of(among(event.siblings), event), attributes),
      {
        type: 'editor',
        follows: true,
        changes: 'headers',
        handle: (event) => mapResponseHeaders(event, among(event.siblings)),
      },
    ]
  },
})

function isDecodable(at: string): boolean {
  try {
    return !/%(?:2f|2a|22|5c|[01])/i.test(at) && decodeURIComponent(at) !== undefined
  } catch {
    return false
  }
}
