import { defineMeg, type EditorEvent } from 'megway'
import * as v from 'valibot'
import { oneLine, optional, table } from './shared/options.ts'

const DOCUMENTS = 'content-type=text/html | content-type=*xml | content-type=application/pdf'

const REFERRER_POLICIES = [
  'no-referrer',
  'no-referrer-when-downgrade',
  'origin',
  'origin-when-cross-origin',
  'same-origin',
  'strict-origin',
  'strict-origin-when-cross-origin',
  'unsafe-url',
] as const

const DIRECTIVES =
  /^(?:(?:default|child|connect|fenced-frame|font|frame|img|manifest|media|object|prefetch|worker)-src|(?:script|style)-src(?:-elem|-attr)?|base-uri|sandbox|form-action|frame-ancestors|report-(?:to|uri)|(?:require-)?trusted-types(?:-for)?|upgrade-insecure-requests|block-all-mixed-content|webrtc)$/

const BARE_KEYWORD = /^(?:self|none|strict-dynamic|report-sample|(?:wasm-)?unsafe-[a-z]+|(?:nonce|sha\d{3})-[\w+/=-]+)$/

const source = v.pipe(
  v.string(),
  v.regex(/^[!-+\--:<-~]+$/, 'write each source as an item of its own, with no space, comma or semicolon'),
  v.check(
    (text) => !BARE_KEYWORD.test(text),
    `a keyword needs single quotes, as in "'self'"; without them it is a host`,
  ),
)
const directive = v.pipe(v.string(), v.regex(/^[a-z]+(?:-[a-z]+)*$/, 'expected a directive such as script-src'))
const hsts = v.pipe(
  v.string(),
  v.regex(
    /^max-age=\d+(?:; ?(?:includeSubDomains|preload))*$/i,
    'expected a value such as "max-age=31536000; includeSubDomains"',
  ),
)

export const securityHeaders = /* @__PURE__ */ defineMeg({
  name: 'security-headers',
  description:
    'Adds the security headers that an ordinary site can take without breaking, and stricter ones on request.',
  options: {
    hsts: optional(
      v.union([hsts, v.literal(false)]),
      'Strict-Transport-Security. Browsers remember it for `max-age` seconds.',
    ),
    nosniff: optional(v.boolean(), 'Tells browsers to believe the Content-Type, where there is one.', true),
    frameOptions: optional(v.union([v.picklist(['DENY', 'SAMEORIGIN']), v.literal(false)]), 'X-Frame-Options.'),
    referrerPolicy: optional(v.union([v.picklist(REFERRER_POLICIES), v.literal(false)]), 'Referrer-Policy.'),
    csp: optional(
      table(directive, v.array(source)),
      "A Content-Security-Policy, as directives with their sources. It is added to the origin's, so both apply. Scripts and styles that Megs inject are let through.",
    ),
    cspReportOnly: optional(v.boolean(), 'Browsers report what `csp` forbids, and block nothing.', false),
    permissionsPolicy: optional(
      v.union([v.literal(false), v.pipe(v.string(), oneLine)]),
      'Permissions-Policy, such as `camera=(), microphone=()`.',
    ),
    openerPolicy: optional(
      v.picklist(['same-origin', 'same-origin-allow-popups', 'noopener-allow-popups', 'unsafe-none']),
      'Cross-Origin-Opener-Policy. `same-origin` breaks sign-in pop-ups.',
    ),
    resourcePolicy: optional(
      v.picklist(['same-origin', 'same-site', 'cross-origin']),
      'Cross-Origin-Resource-Policy: who may embed images, scripts and fonts.',
    ),
  },
  example: `[[meg]]
use = "security-headers"
frameOptions = "DENY"
csp = { default-src = ["'self'"], img-src = ["'self'", "data:"] }`,

  setup(options, setup) {
    const policy = Object.entries(options.csp ?? {})
      .map(([name, sources]) => [name, ...sources].join(' '))
      .join('; ')
    for (const name of Object.keys(options.csp ?? {}).filter((name) => !DIRECTIVES.test(name)))
      setup.warn(`"${name}" is not a known directive, and browsers ignore those`, ['csp', name])
    if (options.cspReportOnly && !policy) setup.error('there is no policy to report on: give csp', 'cspReportOnly')
    const policyHeader = `content-security-policy${options.cspReportOnly ? '-report-only' : ''}`

    return [
      {
        type: 'editor',
        changes: 'headers',
        handle(event) {
          const { headers, contentType } = event.response
          headers.remove('x-powered-by')
          if (options.nosniff && contentType) headers.set('x-content-type-options', 'nosniff')
          if (event.field('original.protocol') === 'https')
            apply(event, 'strict-transport-security', options.hsts, 'max-age=15552000')
          apply(event, 'cross-origin-resource-policy', options.resourcePolicy)
        },
      },
      {
        type: 'editor',
        changes: 'headers',
        when: DOCUMENTS,
        handle(event) {
          apply(event, 'x-frame-options', options.frameOptions, 'SAMEORIGIN')
          apply(event, 'referrer-policy', options.referrerPolicy, 'strict-origin-when-cross-origin')
          apply(event, 'permissions-policy', options.permissionsPolicy)
          apply(event, 'cross-origin-opener-policy', options.openerPolicy)
          if (policy) event.response.headers.add(policyHeader, policy)
        },
      },
    ]
  },
})

function apply({ response }: EditorEvent, name: string, given: string | false | undefined, fallback?: string): void {
  const value = given ?? (response.headers.has(name) ? undefined : fallback)
  if (value) response.headers.set(name, value)
}
