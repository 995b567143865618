import { env } from 'cloudflare:workers'
import { registry } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import recipes from '../../docs/recipes.md?raw'
import { lintRules } from '../../src/rules/lint.ts'
import { loadRules } from '../../src/rules/load.ts'
import { blocksIn } from '../support/docs.ts'
import { typed } from '../support/messages.ts'

const files = { 'files/redirects.csv': 'from,to\n/old,/new' }
const api = {
  request: { url: '/api/a', headers: { origin: 'https://app.example.com', 'cf-connecting-ip': '192.0.2.99' } },
  env,
  repeat: false,
}
const cached = { request: `/docs/${crypto.randomUUID()}`, repeat: false, expect: 'kept' }
const staging = (headers) => ({
  request: { url: 'https://staging.example.com/', headers },
  env: { STAGING_USERS: 'a:b' },
})

/** What each example must do, by the heading above it. */
const CASES = {
  'Serve another site under a path': [
    { request: '/blog/a', origin: '<a href="/b">', expect: { body: /<a href="\/blog\/b">$/ } },
    {
      request: '/blog/a.json',
      origin: typed('application/json', '"https://blog.example.net/a"'),
      expect: '"https://example.com/blog/a"',
    },
  ],
  'Add a script to every page': [
    {
      origin: { body: '<head></head>', headers: { 'content-security-policy': "script-src 'none'" } },
      expect: {
        body: /defer><\/script><\/head>/,
        headers: { 'content-security-policy': 'script-src https://stats.example.net/s.js' },
      },
    },
  ],
  'Change a name in the visible text': [
    { origin: '<p id="Acme & Co">Acme &amp; Co', expect: '<p id="Acme & Co">Apex' },
  ],
  'Redirect after a migration': [
    { request: '/old', expect: { status: 301, headers: { location: '/new' } } },
    { request: '/news/2020/a', expect: { headers: { location: '/articles/a' } } },
  ],
  'Redact an API and a page': [
    { request: '/api/a', origin: typed('application/json', '{"users":[{"email":"a"}]}'), expect: '{"users":[{}]}' },
    { origin: 'a<p class=internal>b</p>', expect: 'a' },
  ],
  'Put a password on a staging site': [
    { ...staging({}), expect: { status: 401 } },
    { ...staging({ authorization: `Basic ${btoa('a:b')}` }), expect: { status: 200 } },
    { ...staging({ 'cf-connecting-ip': '192.0.2.1' }), expect: { status: 200 } },
  ],
  'Harden headers and cookies': [
    {
      origin: { headers: { server: 'a', 'set-cookie': 'session=1' } },
      expect: { headers: { server: null, 'set-cookie': /HttpOnly/, 'x-content-type-options': 'nosniff' } },
    },
  ],
  'Open an API to your app, and limit it': [200, 200, 200, 429].map((status) => ({
    ...api,
    expect: { status, headers: { 'access-control-allow-origin': 'https://app.example.com' } },
  })),
  'Run an A/B test': [
    {
      request: { headers: { cookie: 'megway-hero=new' } },
      origin: '<h1>a</h1>',
      expect: '<h1>Grow something good</h1>',
    },
    { request: { headers: { cookie: 'megway-hero=old' } }, origin: '<h1>a</h1>', expect: '<h1>a</h1>' },
  ],
  'Cache edited pages, and serve them while the origin is down': [
    { ...cached, origin: { body: 'kept', headers: { age: '400' } } },
    { ...cached, origin: { status: 503 } },
  ],
  'From nginx sub_filter': [
    {
      request: '/docs/a.css',
      origin: typed('text/css', 'url(HTTP://origin.example.net/a)'),
      expect: 'url(https://example.com/a)',
    },
  ],
  'From Cloudflare Snippets': [
    {
      request: { url: '/shop', cf: { country: 'NZ' } },
      origin: ({ headers }) => headers.get('x-country'),
      expect: 'NZ',
    },
  ],
}

// An example that shows its result is run by examples.test.ts.
const examples = blocksIn(recipes, 'toml').filter(({ heading }) => heading !== 'Redact an application')

it('has a case for each example', () => expect(examples.map(({ heading }) => heading)).toEqual(Object.keys(CASES)))

it.each(examples)('$heading', async ({ heading, code }) => {
  expect(lintRules(loadRules(code, { registry, readFile: (name) => files[name] }))).toEqual([])
  for (const testCase of CASES[heading]) await testMeg({ rules: code, registry, files }, testCase)
})
