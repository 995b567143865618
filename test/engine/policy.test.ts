import { createHash } from 'node:crypto'
import { html, inject, replace } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'

const CSP = 'content-security-policy'
const hash = (text, bits = 256) => `'sha${bits}-${createHash(`sha${bits}`).update(text).digest('base64')}'`
const rebrand = replace({ when: 'content-type=text/html', pairs: [['Acme', 'Zénith']] })
const under = (policy, body) => ({ body, headers: { [CSP]: policy } })
const meta = (policy) => `<meta content="${policy}" http-equiv="Content-Security-Policy">`

it('has a hash follow an edited script, style or handler, and leaves a blocked one blocked', () =>
  testMeg([rebrand, inject({ html: '<script>own()</script>', at: 'head-start' })], {
    origin: under(
      `script-src ${hash('a("Acme")')} ${hash('Acme()')}; style-src ${hash('/*Acme*/', 384)}`,
      '<head><script>evil("Acme")</script><script>a("Acme")</script><style>/*Acme*/</style></head><a onclick="Acme()">',
    ),
    expect: {
      headers: {
        [CSP]: `script-src ${['a("Acme")', 'a("Zénith")', 'Acme()', 'Zénith()', 'own()'].map((text) => hash(text)).join(' ')}; style-src ${hash('/*Acme*/', 384)} ${hash('/*Zénith*/', 384)}`,
      },
    },
  }))

it("does not hand a removed script's permission to its neighbour", () =>
  testMeg([html({ select: '#old', remove: true }), rebrand], {
    origin: under(`script-src ${hash('old()')}`, '<script id=old>old()</script><script>evil("Acme")</script>'),
    expect: { headers: { [CSP]: `script-src ${hash('old()')}` } },
  }))

it('does so after an icon, and on a page in a legacy encoding', () =>
  testMeg(rebrand, {
    origin: {
      body: Uint8Array.from('<svg><title/></svg><script>"Acme é"</script>', (character) => character.charCodeAt(0)),
      headers: { 'content-type': 'text/html; charset=iso-8859-1', [CSP]: `script-src ${hash('"Acme é"')}` },
    },
    expect: { headers: { [CSP]: `script-src ${hash('"Acme é"')} ${hash('"Zénith é"')}` } },
  }))

it('does the same for a policy in a meta tag', () =>
  testMeg(rebrand, {
    origin: `<head><script>Acme(1)</script>${meta(`default-src ${hash('Acme')}`)}</head><body><script>Acme</script>`,
    expect: `<head><script>Zénith(1)</script>${meta(`default-src ${hash('Acme')} ${hash('Zénith')}`)}</head><body><script>Zénith</script>`,
  }))

it("gives an external script a nonce under 'strict-dynamic' in a meta tag", () =>
  testMeg(inject({ html: '<script src="/a.js"></script>' }), {
    origin: `<head>${meta("script-src 'strict-dynamic'")}</head>`,
    repeat: false,
    expect: { body: /'strict-dynamic' 'nonce-([^']+)'" .*<script src="\/a.js" nonce="\1">/ },
  }))

it("allows a stylesheet under 'strict-dynamic', which is about scripts", async () => {
  const { headers } = await testMeg(inject({ html: '<link rel=stylesheet href="https://cdn.test/a.css">' }), {
    origin: under("default-src 'strict-dynamic'", '<head></head>'),
  })
  expect(headers.get(CSP)).toMatch(/style-src .*https:\/\/cdn.test\/a.css/)
})
