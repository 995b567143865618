import { defineMeg, type EditorEvent, type MegEvent, type RequestEvent, type Template } from 'megway'
import { Cookie, SetCookie } from 'megway/core'
import * as v from 'valibot'
import { optional, scalar, table } from './shared/options.ts'
import { requestTemplates } from './shared/response-fields.ts'

const SAME_SITE_BY_STRENGTH = ['none', 'lax', 'strict']

const cookieName = v.pipe(v.string(), v.regex(/^[\w!#$%&'+.^`|~-]+$/, 'not a valid cookie name'))
const cookieValue = v.pipe(
  scalar,
  v.check((text) => /^[ -:<-~]*$/.test(text), 'a cookie holds printable ASCII without ";": percent-encode the rest'),
)
const patterns = v.array(
  v.pipe(v.string(), v.regex(/^(?=.)[^*;= ]*\*?[^*;= ]*$/, 'expected a name with at most one "*"')),
)

export const cookies = /* @__PURE__ */ defineMeg({
  name: 'cookies',
  description:
    'Removes, sets and hardens the cookies of a response, or removes and sets those that the origin is sent.',
  options: {
    on: optional(
      v.picklist(['response', 'request']),
      'Set-Cookie on the response, or Cookie on the request.',
      'response',
    ),
    remove: optional(patterns, 'Cookies to take out. To delete one that the browser already has, use `expire`.', []),
    keep: optional(patterns, 'Takes out every cookie but these.'),
    set: optional(
      table(cookieName, cookieValue),
      'Cookies to set. Characters of a `%{field}` that a cookie cannot hold are percent-encoded.',
      {},
    ),
    expire: optional(v.array(cookieName), 'Cookies for the browser to delete, at `path` and `domain`.', []),
    harden: optional(patterns, "The origin's cookies that get `secure`, `httpOnly` and `sameSite`.", []),
    secure: optional(v.boolean(), 'Add Secure, if the request came over https.', true),
    httpOnly: optional(v.boolean(), 'Add HttpOnly.', true),
    sameSite: optional(
      v.picklist(['Strict', 'Lax', 'None']),
      'The least SameSite. A cookie that needs `None` keeps it only if this is `None`.',
      'Lax',
    ),
    maxAge: optional(
      v.pipe(v.number(), v.integer(), v.minValue(1)),
      'Seconds that the cookies in `set` last. Without it they end with the browser session.',
    ),
    path: optional(
      v.pipe(v.string(), v.regex(/^\/[!-:<-~]*$/, 'expected a path such as "/shop"')),
      'The Path for `set` and `expire`.',
      '/',
    ),
    domain: optional(
      v.pipe(v.string(), v.regex(/^[\w.-]+$/, 'expected a domain such as "example.com"')),
      'The Domain for `set` and `expire`. Without it a cookie belongs to this host alone.',
    ),
  },
  example: `[[meg]]
use = "cookies"
on = "request"
remove = ["_ga*", "_fbp"]

[[meg]]
use = "cookies"
harden = ["session*"]
set = { country = "%{cf.country}" }
maxAge = 86400`,

  setup({ on, remove, keep, set, expire, harden, secure, httpOnly, sameSite, maxAge, path, domain }, setup) {
    const template = on === 'request' ? requestTemplates(setup) : setup.template
    const values = Object.entries(set).map(([name, value]) => [name, template(value)] as const)
    const written = [...Object.keys(set), ...expire]
    if (!written.length && !remove.length && !keep && !harden.length)
      setup.error('it changes nothing: give remove, keep, set, expire or harden')
    const survives = (name: string): boolean => !isListed(name, remove) && (!keep || isListed(name, keep))

    if (on === 'request') {
      if (expire.length || harden.length)
        setup.error('this applies only to responses', expire.length ? 'expire' : 'harden')
      const idle = Object.entries({ maxAge, domain, path: path !== '/' }).find(([, value]) => value)?.[0]
      if (idle) setup.warn(`${idle} has no effect: a request's cookies have only names and values`, idle)
      return { type: 'requestEditor', changes: 'headers', handle: editRequest }
    }
    if (maxAge && !values.length) setup.warn('maxAge has no effect: it applies only to the cookies in "set"', 'maxAge')
    if ((domain || path !== '/') && !written.length)
      setup.warn(
        'path and domain apply only to "set" and "expire". To edit the origin\'s, use "replace" in "headers"',
        domain ? 'domain' : 'path',
      )
    if (sameSite === 'None' && !secure) setup.error('browsers drop a SameSite=None cookie that is not Secure', 'secure')
    if (written.some((name) => /^__host-/i.test(name)) && (domain || path !== '/'))
      setup.error(
        'browsers drop a __Host- cookie that has a domain, or a path other than "/"',
        domain ? 'domain' : 'path',
      )
    return { type: 'editor', changes: 'headers', handle: editResponse }

    function editRequest(event: RequestEvent): void {
      // Whether the response depends on the cookies that are left is for the origin's Vary to say.
      const pairs = event.peek('request.cookie')?.split(';') ?? []
      const kept = pairs.filter((pair) =>
        [...new Cookie(pair)].some(([name]) => survives(name) && !isListed(name, written)),
      )
      const added = values.map(([name, value]) => `${name}=${render(value, event)}`)
      if (kept.length === pairs.length && !added.length) return
      const header = [...kept.map((pair) => pair.trim()), ...added].join('; ')
      if (header) event.request.headers.set('cookie', header)
      else event.request.headers.remove('cookie')
    }

    function editResponse(event: EditorEvent): void {
      const { headers } = event.response
      const isHttps = event.field('original.protocol') === 'https'
      const given = headers.getAll('set-cookie')
      const kept = given.map((text) => new SetCookie(text)).filter(({ name }) => survives(name))
      const added = [
        ...values.map(([name, value]) => create(name, render(value, event), maxAge)),
        ...expire.map((name) => create(name, '', 0)),
      ]
      for (const cookie of [...kept.filter(({ name }) => isListed(name, harden)), ...added]) protect(cookie, isHttps)
      // Bytes that are not UTF-8 survive only in a header that is not written again.
      const isSame = given.every((text, index) => text === kept[index]?.toString())
      if (!isSame) headers.remove('set-cookie')
      for (const cookie of isSame ? added : [...kept, ...added]) headers.add('set-cookie', String(cookie))
    }

    function create(name: string, value: string, lifetime: number | undefined): SetCookie {
      return Object.assign(new SetCookie(`${name}=${value}`), { path, domain, maxAge: lifetime })
    }

    function protect(cookie: SetCookie, isHttps: boolean): void {
      if (httpOnly) cookie.httpOnly = true
      if (strengthOf(cookie.sameSite) < strengthOf(sameSite)) cookie.sameSite = sameSite
      const needsSecure = strengthOf(cookie.sameSite) === 0 || /^__(?:host|secure)-/i.test(cookie.name)
      if (needsSecure || (secure && isHttps)) cookie.secure = true
    }
  },
})

const strengthOf = (sameSite = ''): number => SAME_SITE_BY_STRENGTH.indexOf(sameSite.toLowerCase())

function isListed(name: string, list: readonly string[]): boolean {
  const lower = name.toLowerCase()
  return list.some((pattern) => {
    const [start, end] = pattern.toLowerCase().split('*')
    return end === undefined ? lower === start : lower.startsWith(start) && lower.slice(start.length).endsWith(end)
  })
}

/** `%` stays as it is, so that a value copied from another cookie is not encoded twice. */
function render(template: Template, event: MegEvent): string {
  const encode = (text: string): string => text.toWellFormed().replace(/[^!-~]+|[",;\\]/g, encodeURIComponent)
  return template
    .pieces(event)
    .map((piece) => (typeof piece === 'string' ? piece : encode(piece.text)))
    .join('')
}
