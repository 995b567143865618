import { defineMeg, type EditorEvent, type MegEvent, type RequestEvent } from 'megway'
import { StructuredCondition, splitHeaderValue, UNKNOWN } from 'megway/core'
import * as v from 'valibot'
import { headerName, optional, required } from './shared/options.ts'
import { refusal } from './shared/refusal.ts'

const ALWAYS_ALLOWED_METHODS = ['GET', 'HEAD', 'POST']

const origin = v.pipe(
  v.string(),
  v.check((text) => text !== 'null', 'any site can send the origin "null", from a sandboxed frame'),
  v.check(
    (text) => text === 'null' || text === '*' || isOriginPattern(text),
    'expected "*", or an origin in lower case with no path, such as "https://app.example.com" or "https://*.example.com"',
  ),
)
const method = v.pipe(v.string(), v.regex(/^[A-Z-]+$/, 'expected a method in capitals, such as "PUT"'))

export const cors = /* @__PURE__ */ defineMeg({
  name: 'cors',
  description: 'Lets pages on the listed origins call this site from a browser.',
  priority: 98,
  options: {
    origins: required(
      v.pipe(v.array(origin), v.nonEmpty('list at least one origin')),
      'Origins such as `https://app.example.com`. `https://*.example.com` is any subdomain, and `*` is any origin.',
    ),
    methods: optional(v.array(method), 'Methods to allow. Browsers always allow GET, HEAD and POST.', []),
    headers: optional(v.array(headerName), 'Request headers that a page may set. `*` is any.', [
      'Authorization',
      'Content-Type',
    ]),
    expose: optional(v.array(headerName), 'Response headers that a page may read, besides the basic ones.', []),
    credentials: optional(v.boolean(), 'Allow requests with cookies. It cannot be used with the origin `*`.', false),
    maxAge: optional(
      v.pipe(v.number(), v.integer(), v.minValue(0)),
      'Seconds for which a browser may remember a preflight.',
      600,
    ),
  },
  example: `[[meg]]
use = "cors"
when = "path=/api/*"
origins = ["https://app.example.com", "https://*.preview.example.com"]
methods = ["PUT", "DELETE"]
credentials = true`,

  setup({ origins, expose, credentials, maxAge, ...options }, setup) {
    const anyOrigin = origins.includes('*')
    if (anyOrigin && credentials)
      setup.error('with credentials, "*" would let every site act as the visitor: list the origins', 'origins')
    if (credentials && expose.includes('*'))
      setup.error('browsers ignore "*" with credentials: list the headers', 'expose')
    if (options.methods.length && !setup.prepare(() => mayMatchPreflight(setup.when))) {
      const preflight = 'which is an OPTIONS request with no cookies, Authorization or Content-Type'
      setup.warn(`its condition never holds for a preflight, ${preflight}, so "methods" has no effect`, 'when')
    }
    const methods = [...new Set([...ALWAYS_ALLOWED_METHODS, ...options.methods])]
    const headers = new Set(options.headers.map((name) => name.toLowerCase()))

    function grant(event: MegEvent): Record<string, string> | undefined {
      if (anyOrigin) return { 'access-control-allow-origin': '*' }
      // As sent, since another Meg may map Origin for the upstream's sake.
      const caller = event.field('original.request.origin')
      if (!caller || !origins.some((pattern) => matches(pattern, caller))) return undefined
      return {
        'access-control-allow-origin': caller,
        ...(credentials && { 'access-control-allow-credentials': 'true' }),
      }
    }

    function answerPreflight(event: RequestEvent): Response | undefined {
      if (!isPreflight(event)) return undefined
      const granted = grant(event)
      const wantedMethod = event.field('original.request.access-control-request-method') ?? ''
      const wantedHeaders = splitHeaderValue(event.field('original.request.access-control-request-headers') ?? '')
      if (!granted) return refusal(403, 'This origin may not make cross-origin requests.')
      if (!methods.includes(wantedMethod)) return refusal(403, 'This method is not allowed across origins.')
      if (!headers.has('*') && !wantedHeaders.every((name) => headers.has(name.toLowerCase())))
        return refusal(403, 'One of these headers is not allowed across origins.')
      return new Response(null, {
        status: 204,
        headers: {
          ...granted,
          'access-control-allow-methods': methods.join(', '),
          ...(wantedHeaders.length > 0 && { 'access-control-allow-headers': wantedHeaders.join(', ') }),
          'access-control-max-age': String(maxAge),
        },
      })
    }

    function label(event: EditorEvent): void {
      if (isPreflight(event)) return
      const target = event.response.headers
      for (const name of target.keys()) if (/^access-control-/i.test(name)) target.remove(name)
      const granted = grant(event)
      for (const [name, value] of Object.entries(granted ?? {})) target.set(name, value)
      if (granted && expose.length) target.set('access-control-expose-headers', expose.join(', '))
    }

    return [
      { type: 'requestEditor', changes: 'headers', handle: answerPreflight },
      // Following the first part, it still applies once the path has been rewritten.
      { type: 'editor', changes: 'headers', follows: !setup.readsResponse, last: true, handle: label },
    ]
  },
})

function mayMatchPreflight(when: string | undefined): boolean {
  const missing = /^(?:response|cookie\.|content-type$|request\.(?:cookie|authorization|content-type)$)/i
  const inPreflight = (field: string): string | undefined | typeof UNKNOWN =>
    /^method$/i.test(field) ? 'OPTIONS' : missing.test(field) ? undefined : UNKNOWN
  return new StructuredCondition(when).solvePartly((field) => inPreflight(field.replace(/^original\./i, ''))) !== false
}

function isPreflight({ peek }: MegEvent): boolean {
  return (
    peek('original.method') === 'OPTIONS' &&
    peek('original.request.origin') !== undefined &&
    peek('original.request.access-control-request-method') !== undefined
  )
}

/** Spelt as browsers send it. A wildcard must leave a domain, not just a suffix such as `.com`. */
function isOriginPattern(text: string): boolean {
  const sample = text.replace(/:\/\/\*(?=\.[^.]+\.[^.])/, '://any')
  const url = URL.parse(sample)
  return !sample.includes('*') && !!url?.host && `${url.protocol}//${url.host}` === sample
}

function matches(pattern: string, caller: string): boolean {
  const [scheme, domain] = pattern.split('*')
  if (domain === undefined) return caller === pattern
  const subdomain = caller.slice(scheme.length, -domain.length)
  return caller.startsWith(scheme) && caller.endsWith(domain) && /^[\w.-]+$/.test(subdomain)
}
