import { defineRegistry } from 'megway'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { inject } from '../../../megs/inject/inject.ts'
import { securityHeaders } from '../../../megs/security-headers.ts'

it('runs its example', async () => {
  await testMeg(
    { rules: securityHeaders.definition.example, registry: defineRegistry({ securityHeaders }) },
    {
      origin: { headers: { 'x-frame-options': 'SAMEORIGIN' } },
      expect: {
        headers: { 'x-frame-options': 'DENY', 'content-security-policy': "default-src 'self'; img-src 'self' data:" },
      },
    },
  )
})

it('adds only what an ordinary site can take', async () => {
  const { headers } = await testMeg(securityHeaders(), { origin: { headers: { 'x-powered-by': 'PHP' } } })
  expect(Object.fromEntries(headers)).toEqual({
    'content-type': 'text/html; charset=utf-8',
    'strict-transport-security': 'max-age=15552000',
    'x-content-type-options': 'nosniff',
    'x-frame-options': 'SAMEORIGIN',
    'referrer-policy': 'strict-origin-when-cross-origin',
  })
})

it("keeps the origin's own headers, and those switched off stay off", async () => {
  const own = { 'x-frame-options': 'DENY', 'strict-transport-security': 'max-age=63072000; preload' }
  await testMeg(securityHeaders({ referrerPolicy: false, nosniff: false }), {
    origin: { headers: own },
    expect: { headers: { ...own, 'referrer-policy': null, 'x-content-type-options': null } },
  })
})

it('sends no HSTS over http, and no page policy with an image', async () => {
  await testMeg(securityHeaders({ resourcePolicy: 'same-site', openerPolicy: 'same-origin' }), {
    request: 'http://example.com/a.png',
    origin: { headers: { 'content-type': 'image/png' } },
    expect: {
      headers: {
        'strict-transport-security': null,
        'x-frame-options': null,
        'cross-origin-opener-policy': null,
        'cross-origin-resource-policy': 'same-site',
      },
    },
  })
})

it("does not weaken a cached page's policies through a 304", async () => {
  const own = { 'x-frame-options': 'DENY', 'content-security-policy': "img-src 'none'" }
  await testMeg(securityHeaders({ csp: { 'script-src': ["'none'"] } }), {
    request: { headers: { 'if-none-match': '"1"' } },
    origin: ({ headers }) => (headers.has('if-none-match') ? { status: 304 } : { headers: own }),
    expect: { status: 304, headers: { ...own, 'content-security-policy': "img-src 'none', script-src 'none'" } },
  })
})

it('lets an injected script past its policy', async () => {
  const megs = [
    securityHeaders({ csp: { 'script-src': ["'self'"] } }),
    inject({ html: '<script>go()</script>', at: 'body-end' }),
  ]
  const headers = { 'content-security-policy': /^script-src 'self' '(?:sha256|nonce)-/ }
  await testMeg(megs, { origin: '<p>page', repeat: false, expect: { headers } })
})

it('can report without blocking', async () => {
  await testMeg(securityHeaders({ csp: { 'upgrade-insecure-requests': [] }, cspReportOnly: true }), {
    expect: {
      headers: { 'content-security-policy': null, 'content-security-policy-report-only': 'upgrade-insecure-requests' },
    },
  })
})

it('refuses common mistakes at load', () => {
  expect(() => securityHeaders({ csp: { 'script-src': ['self'] } })).toThrow('needs single quotes')
  expect(() => securityHeaders({ csp: { 'script-src': ['a.test; img-src *'] } })).toThrow('an item of its own')
  expect(() => securityHeaders({ hsts: '1 year' })).toThrow('max-age=')
  expect(() => securityHeaders({ cspReportOnly: true })).toThrow('give csp')
})

it('leaves Permissions-Policy alone when given false', () =>
  testMeg(securityHeaders({ permissionsPolicy: false }), { expect: { headers: { 'permissions-policy': null } } }))

it('warns of a misspelt directive', () => {
  const { warnings } = securityHeaders({ csp: { 'script-scr': ["'self'"], 'script-src-elem': ["'self'"] } })
  expect(warnings.map(({ message }) => message)).toEqual([expect.stringContaining('"script-scr" is not a known')])
})
