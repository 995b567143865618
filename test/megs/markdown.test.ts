import { defineRegistry } from 'megway'
import { html, replace } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { markdown } from '../../megs/markdown/markdown.ts'
import { latin1 } from '../support/messages.ts'

const request = { headers: { accept: 'text/markdown' } }
const MARKDOWN = 'text/markdown; charset=utf-8'

it('runs its example', async () => {
  await testMeg(
    { rules: markdown.definition.example, registry: defineRegistry({ markdown }) },
    {
      request,
      origin: `<!doctype html><html><head><title>Tea: a guide</title><script>if (a<b) x("</p>")</script></head><body>
<nav><a href="/">Home</a></nav><h1>Caf&eacute; 🍵</h1><p>Read <a href="../x?a=1&amp;b=2">this</a>.<ul><li>a<li>b</ul><footer>c</footer>`,
      expect: {
        body: '---\ntitle: "Tea: a guide"\n---\n\n# Café 🍵\n\nRead [this](../x?a=1&b=2).\n\n- a\n- b',
        headers: { 'content-type': MARKDOWN, vary: 'Accept' },
      },
    },
  )
})

it.each([
  ['TEXT/Markdown', true],
  ['text/markdown, text/html', true],
  ['*/*, text/markdown', true],
  ['text/html;q=0.5, text/markdown;variant=GFM;q=0.6', true],
  ['text/markdown;q=0.5, text/html;q=0.1, */*', true],
  ['text/html, text/markdown', false],
  ['text/markdown;q=0.9, text/*', false],
  ['text/markdown;q=0', false],
  ['text/markdown-ish', false],
  ['*/*', false],
  ['', false],
])('for Accept: %s, converting is %s', async (accept, converts) => {
  await testMeg(markdown(), {
    request: { headers: { accept } },
    origin: '<h1>a</h1>',
    repeat: false,
    expect: {
      body: converts ? '# a' : '<h1>a</h1>',
      headers: { vary: 'Accept', 'content-type': converts ? MARKDOWN : /html/ },
    },
  })
})

it('leaves other types without Vary, and no-transform pages as HTML', async () => {
  await testMeg(markdown(), {
    request,
    origin: { headers: { 'content-type': 'text/css' }, body: 'a{}' },
    expect: { body: 'a{}', headers: { vary: null } },
  })
  await testMeg(markdown(), {
    request,
    origin: { headers: { 'cache-control': 'no-transform' }, body: '<p>a' },
    expect: { body: '<p>a', headers: { 'content-type': /html/ } },
  })
})

it.each([
  ['in the header', 'text/html; charset=koi8-r', latin1('<p>\xc4\xc1 &euro;'), 'да €'],
  ['in a meta tag', 'text/html', latin1('<meta charset="koi8-r"><p>\xc4\xc1 &euro;'), 'да €'],
  ['nowhere', 'text/html', latin1('<p>caf\xe9 <code>&euro;</code>'), 'café `€`'],
  ['nowhere, in UTF-8', 'text/html', '<p>café <code>&euro;</code>', 'café `€`'],
])('writes UTF-8 for a page whose encoding is declared %s', async (_, type, body, text) => {
  await testMeg(markdown(), {
    request,
    origin: { headers: { 'content-type': type }, body },
    expect: { body: text, headers: { 'content-type': MARKDOWN } },
  })
})

it('converts what the other rules made, wherever they stand', async () => {
  const megs = [
    html({ select: 'h1', after: '<p>é</p><aside>x</aside>' }),
    markdown({ remove: ['aside'], frontMatter: false }),
    replace({ when: 'content-type=text/html', pairs: [['é', 'è']] }),
  ]
  await testMeg(megs, { request, origin: '<h1>a</h1>', expect: '# a\n\nè' })
})

it('gives the same bytes for a page of many blocks however it arrives', async () => {
  const { text } = await testMeg(markdown(), {
    request,
    origin: `${'<dl><dt>é_b</dt><dd><p>c</p></dd></dl>'.repeat(500)}<h2>end</h2>`,
  })
  expect(text.match(/é/g)).toHaveLength(500)
  expect(text).toMatch(/## end$/)
})

it('has an ETag of its own, which revalidates', async () => {
  const origin = ({ headers }) => ({
    status: headers.get('if-none-match') === '"1"' ? 304 : 200,
    headers: { etag: '"1"' },
    body: '<h1>a</h1>',
  })
  const meg = markdown()
  const etag = (await testMeg(meg, { request, origin })).headers.get('etag')
  const again = (accept, known) => ({ headers: { accept, 'if-none-match': known } })
  await testMeg(meg, {
    request: again('text/markdown', etag),
    origin,
    expect: { status: 304, headers: { etag, vary: 'Accept' } },
  })
  await testMeg(meg, { request: again('text/html', etag), origin, expect: '<h1>a</h1>' })
  await testMeg(meg, { request: again('text/markdown', '"1"'), origin, expect: '# a' })
})

it('writes no front matter for a head with nothing to tell', async () => {
  await testMeg(markdown(), { request, origin: '<head></head><p>a', expect: 'a' })
})

it('refuses a bad selector at load', () => {
  expect(() => markdown({ remove: ['a >>> ['] })).toThrow(/selector/i)
})

it.each([
  ['<p>Hi</p><tr><td>x</td></tr>', 'Hi\n\nx'],
  ['<thead><tr>a<th>b', 'a\n\nb'],
  ['<td><h1>a</h1><ul><li>b</ul>', '# a\n\n- b'],
  ['<table><tr><td>a</table><tr><td>b', '| a |\n| --- |\n\nb'],
])('reads table parts outside a table as a browser does: %s', (origin, text) =>
  testMeg(markdown(), { request, origin, expect: { body: text, headers: { 'content-type': MARKDOWN } } }),
)

it('labels a page that it could not convert as HTML', async () => {
  const origin = `<blockquote><pre>a${' '.repeat(1001)}b`
  const { errors } = await testMeg(markdown(), {
    request,
    origin,
    allowErrors: true,
    expect: { body: origin, headers: { 'content-type': /^text\/html/, etag: null } },
  })
  expect(errors).toEqual([expect.stringContaining('white space in a quotation')])
})

const converted = async (origin) => (await testMeg(markdown(), { request, origin, repeat: false })).text

it.each([
  ['x<br><blockquote><blockquote>', /^x\s+> >$/],
  ['x<br><blockquote><blockquote>y</blockquote>z', /^x\s+> > y\n>\n> z$/],
  ['<blockquote><i>x</i><pre><span><pre>y', /^> \*x\*\n>\n> ```\n[>\s]*y[>\s]*```$/],
  [`${'<blockquote>'.repeat(40)}a`, /^(?:> ){16}a$/],
  [`${'<ul><li>a'.repeat(40)}`, /\n {32}- a$/],
])('converts what is nested oddly or deeply: %.50s', async (origin, text) =>
  expect(await converted(origin)).toMatch(text),
)

it('converts a page, and passes a script, of more than it may hold', async () => {
  const words = 'ferns like shade '.repeat(60).trim()
  const text = await converted(`<script>${'a'.repeat(3e6)}</script>${`<p>${words}</p>`.repeat(2500)}`)
  expect(text === Array(2500).fill(words).join('\n\n')).toBe(true)
})

it.each([
  ['a text', `<p>${'a '.repeat(800_000)}`, 'one text'],
  ['a tag', `<img src="${'a'.repeat(3e6)}">`, 'one part of a page'],
  ['a quotation', `<blockquote>${`<p>${'a'.repeat(1000)}`.repeat(3000)}`, 'one part of a page'],
  ['code blocks in a quotation', `<blockquote>${'<pre>a</pre>'.repeat(1001)}`, '1000 code blocks'],
])('refuses too much of %s', async (_, origin, limit) => {
  const { errors } = await testMeg(markdown({ onError: 'fail' }), {
    request,
    origin,
    repeat: false,
    allowErrors: true,
    expect: { status: 502 },
  })
  expect(errors[0]).toContain(limit)
})

it.each([
  ['<title>@ann</title>', 'title: "@ann"'],
  ['<title>a\n---\nb</title>', 'title: "a --- b"'],
  ['<meta name=description content="a\n---\nb">', 'meta:\n  description: "a --- b"'],
  ['<meta property=og:title content=[draft]>', 'meta:\n  "og:title": "[draft]"'],
])('keeps the text of %j text in the front matter', (head, yaml) =>
  testMeg(markdown(), { request, origin: `<head>${head}</head><p>c`, expect: `---\n${yaml}\n---\n\nc` }),
)
