import { createHash } from 'node:crypto'
import { headers, inject, registry } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { describe, expect, it } from 'vitest'

const CSP = 'content-security-policy'
// The script as it is, and in ASCII, as a page of unknown encoding gets it.
const HASH = ['go("é")\n', 'go("\\u00e9")\n']
  .map((text) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`)
  .join(' ')
const inline = inject({ html: '<script>go("é")\r\n</script>' })
const external = inject({ html: '<script src="https://cdn.test/a.js?v=1"></script>' })
const under = (policy) => ({ body: '<head></head>', headers: { [CSP]: policy } })

it('goes at the end of the head by default, and only into HTML', async () => {
  await testMeg(inject({ html: '<x>' }), {
    origin: '<head><title></title></head>',
    expect: '<head><title></title><x></head>',
  })
  await testMeg(inject({ html: '<x>' }), {
    origin: { body: 'a', headers: { 'content-type': 'text/plain' } },
    expect: 'a',
  })
})

it.each([
  [inline, "script-src 'nonce-abc'; img-src *", `script-src 'nonce-abc' ${HASH}; img-src *`],
  [inline, "default-src 'self'", `default-src 'self'; script-src 'self' ${HASH}`],
  [inline, "script-src 'none'", `script-src ${HASH}`],
  [inline, "script-src 'self'; script-src-elem 'sha256-x'", `script-src 'self'; script-src-elem 'sha256-x' ${HASH}`],
  [inline, "script-src 'unsafe-inline'", "script-src 'unsafe-inline'"],
  [inline, "img-src 'none', script-src a.test", `img-src 'none', script-src a.test ${HASH}`],
  [external, "script-src 'self'", "script-src 'self' https://cdn.test/a.js"],
  [inject({ html: '<script src="/a.js"></script>' }), "script-src 'self'", "script-src 'self'"],
])('allows that script alone: %#', (meg, policy, expected) =>
  testMeg(meg, { origin: under(policy), expect: { headers: { [CSP]: expected } } }),
)

it("gives an external script the page's nonce under 'strict-dynamic'", () => {
  const policy = "script-src 'nonce-abc' 'strict-dynamic'"
  return testMeg(external, {
    origin: under(policy),
    expect: { body: /a\.js\?v=1" nonce="abc">/, headers: { [CSP]: policy } },
  })
})

it('widens a policy in a meta tag, and one that a later Meg sets', async () => {
  const origin = '<meta http-equiv="Content-Security-Policy" content="script-src a.test">'
  const result = await testMeg([inline, headers({ set: { [CSP]: "script-src 'self'" } })], { origin })
  expect(result.text).toContain(`content="script-src a.test ${HASH}"`)
  expect(result.headers.get(CSP)).toBe(`script-src 'self' ${HASH}`)
})

describe('a file', () => {
  const using = (file, text, more = '') => ({
    rules: `[[meg]]\nuse = "inject"\nfile = "${file}"\n${more}`,
    registry,
    files: { [file]: text },
  })

  it.each([
    ['files/a.html', '<meta content="%{query.q}">', '<meta content="&lt;&quot;">'],
    ['files/a.js', 'go("%{query.q}")', '<script>go("\\u003c\\u0022")</script>'],
    ['files/a.css', 'a > b {}', '<style>a > b {}</style>'],
  ])('%s is inserted as its kind', (file, text, inserted) =>
    testMeg(using(file, text), { request: '/?q=%3C%22', origin: '<head></head>', expect: `<head>${inserted}</head>` }),
  )

  it('is refused beside html, or if it would end its element', async () => {
    await expect(testMeg(using('files/a.html', 'a', 'html = "b"'))).rejects.toThrow(/not both/)
    await expect(testMeg(using('files/a.js', 'a("</SCRIPT>")'))).rejects.toThrow(/would end its element/)
    expect(() => inject({})).toThrow(/"html".*"file"/)
  })
})

describe('at the start of the head or the body', () => {
  const megs = [
    inject({ at: 'head-start', html: '<meta name=a><script>"<b>"</script>' }),
    inject({ at: 'body-start', html: '<div class="a b"><p>a</p><br></div>' }),
    inject({ at: 'body-start', html: '<hr>' }),
  ]
  const page = (script) => `<head><meta charset=utf-8></head><body><div hidden></div>${script}</body>`

  it('adds nothing else to an ordinary page', async () =>
    expect((await testMeg(megs, { origin: page('<script>go()</script>') })).text).not.toContain('firstChild'))

  it.each([
    '<script nonce="n">window.__remixContext = {}</script>',
    '<script nonce="n" id="_R_" src="/a.js"></script>',
  ])('has React pass over the markup, once, before %s', async (script) => {
    const { text } = await testMeg(megs, { origin: page(script + script) })
    expect(text.match(/firstChild/g)).toHaveLength(1)
    expect(text).toMatch(/<div hidden><\/div><script nonce="n">document.currentScript/)
    expect(text).toContain(`[["head",["meta","script"]],["body",["div[class*='a']","hr"]]]`)
  })
})
