import { fill } from 'megway'
import { headers, html, inject, replace, respond } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { describe, expect, it } from 'vitest'

const filled = (template, text, destination) => {
  const [before, after] = template.split('@@')
  return fill([before, { text }, after], destination)
}

describe("a visitor's text stays text", () => {
  it.each([
    ['html', '<p>@@</p>', '<b>&"\'', '<p>&lt;b&gt;&amp;&quot;&#39;</p>'],
    ['html', "<p title='@@'>", "' on='", "<p title='&#39; on=&#39;'>"],
    ['html', '<p title=@@>', 'a b>', '<p title=a&#32;b&gt;>'],
    ['html', '<p title=@@ id=a>', '', '<p title="" id=a>'],
    ['html', '<p @@>', 'onclick=a', '<p >'],
    ['html', '<!-- @@ -->', '--><b>', '<!-- &#45;&#45;&gt;&lt;b&gt; -->'],
    [
      'html',
      '<script>a = "@@"</script>',
      '"</script>\\',
      '<script>a = "\\u0022\\u003c\\u002fscript\\u003e\\u005c"</script>',
    ],
    ['html', "<script>// it's\na = @@</script>", 'alert(1)', '<script>// it\'s\na = "alert\\u00281\\u0029"</script>'],
    ['html', '<script></script>@@', '<', '<script></script>&lt;'],
    ['html', '<a onclick="go(\'@@\')">', "');x('", '<a onclick="go(\'\\u0027\\u0029\\u003bx\\u0028\\u0027\')">'],
    ['html', '<a href="@@">', 'javascript:a', '<a href="javascript%3Aa">'],
    ['html', '<a href="/s?q=@@">', 'a&b=c "', '<a href="/s?q=a%26b%3Dc%20%22">'],
    [
      'html',
      '<style>a { color: @@ }</style>',
      'red}</style>',
      '<style>a { color: red\\7d \\3c \\2f style\\3e  }</style>',
    ],
    ['html', '<!--><i a="@@">', '" b="', '<!--><i a="&quot; b=&quot;">'],
    ['html', '<svg><title/></svg><a href="@@">', 'javascript:a', '<svg><title/></svg><a href="javascript%3Aa">'],
    ['html', '<script><!--\n"<script></script>";q=@@', 'a()', '<script><!--\n"<script></script>";q="a\\u0028\\u0029"'],
    ['html', '<script type=text/template><p>@@', "'", '<script type=text/template><p>&#39;'],
    ['html', 'a <@@', 'img', 'a <'],
    ['svg', '<svg onload="go(\'@@\')">', "'", '<svg onload="go(\'\\u0027\')">'],
    ['script', 's.replace(/["/]/g, a / b); q = "@@"', 'a, b', 's.replace(/["/]/g, a / b); q = "a\\u002c\\u0020b"'],
    ['script', '`$' + '{{}.a + @@}`', 'a.b', '`$' + '{{}.a + "a\\u002eb"}`'],
    ['url', '/@@/evil.test', '', '/./evil.test'],
    ['url', 'https://shop-@@.a.test/', 'eu', 'https://shop-eu.a.test/'],
    [{ header: 'Link' }, '<https://a.test@@>; rel=canonical', '/a/b>', '<https://a.test/a/b%3E>; rel=canonical'],
    ['json', '{"a":"@@"}', '","b":"\n', '{"a":"\\",\\"b\\":\\"\\n"}'],
    ['json', '{"a":@@}', '1,"b":2', '{"a":"1,\\"b\\":2"}'],
    ['url', '/@@', '/evil.test', '/evil.test'],
    ['url', '/@@', '\\evil.test', '/%5Cevil.test'],
    ['url', 'https://a.test@@', '.evil.test', 'https://a.test/.evil.test'],
    ['url', 'https://a.test@@', '/x y/?z', 'https://a.test/x%20y/%3Fz'],
    ['url', 'https://@@.a.test/', 'evil.test/', 'https://evil.test%2F.a.test/'],
    ['url', '/docs/@@', '../admin', '/docs/..%2Fadmin'],
    [{ header: 'x-a' }, '@@', 'a\r\nb: é', 'a%0D%0Ab: %C3%A9'],
    [{ header: 'Set-Cookie' }, 'a=@@; Path=/', 'b; Domain=c', 'a=b%3B%20Domain%3Dc; Path=/'],
  ])('in %j: %s', (destination, template, text, expected) => expect(filled(template, text, destination)).toBe(expected))

  const request = `/?q=${encodeURIComponent('"<b>é')}`
  it.each([
    [
      replace({ when: 'content-type=text/html', pairs: [['Q', '%{query.q}']] }),
      '<p title="Q">Q<script>"Q"</script>',
      '<p title="&quot;&lt;b&gt;é">&quot;&lt;b&gt;é<script>"\\u0022\\u003cb\\u003eé"</script>',
    ],
    [replace({ in: 'text', pairs: [['Q', '%{query.q}']] }), '<p>Q', '<p>"&lt;b&gt;é'],
    [
      html({ select: 'a', set: { title: '%{query.q}', href: '/?q=%{query.q}' }, text: '%{query.q}' }),
      '<a></a>',
      '<a title="&quot;&lt;b>é" href="/?q=%22%3Cb%3E%C3%A9">"&lt;b&gt;é</a>',
    ],
    [
      html({ select: 'script', append: 'q = "%{query.q}"' }),
      '<script></script>',
      '<script>q = "\\u0022\\u003cb\\u003eé"</script>',
    ],
    [inject({ html: '<i>%{query.q} 100% %%{x}</i>' }), '', '<i>&quot;&lt;b&gt;é 100% %{x}</i>'],
    [respond({ headers: { 'content-type': 'application/json' }, body: '["%{query.q}"]' }), '', '["\\"<b>é"]'],
  ])('through $use', (meg, origin, expected) => testMeg(meg, { request, origin, expect: expected }))

  it('after a stray "<", and on a page of unknown encoding', async () => {
    await testMeg(replace({ in: 'text', pairs: [['{q}', '%{query.q}']] }), {
      request: '/?q=img',
      origin: '<p><{q}</p>',
      expect: '<p>&lt;img</p>',
    })
    const origin = { body: Buffer.from('\xe9 Q', 'latin1'), headers: { 'content-type': 'text/html' } }
    await testMeg(replace({ when: 'content-type=text/html', pairs: [['Q', '%{query.q}']] }), {
      request: '/?q=%EF%9C%BC',
      origin,
      expect: { body: Buffer.from('\xe9 &#63292;', 'latin1') },
    })
  })

  it('in headers', () =>
    testMeg(headers({ set: { 'x-q': '%{query.q}', location: '/new?%{query}' } }), {
      request: '/?q=a%0D%0Ab&r=1',
      expect: { headers: { 'x-q': 'a%0D%0Ab', location: '/new?q=a%0D%0Ab&r=1' } },
    }))

  it('is never read as a template or a group itself', () =>
    testMeg(replace({ when: 'content-type=text/html', regex: true, pairs: [['(a)', '$1%{query.q}']] }), {
      request: '/?q=$1%25{ip}',
      origin: 'a',
      expect: 'a$1%{ip}',
    }))
})

it.each([
  ['<meta http-equiv=refresh content="0; url=%{query.to}">', 'javascript:alert(1)'],
  ['<meta http-equiv=refresh content="0;%{query.to}">', 'java\tscript:alert(1)'],
  ['<meta http-equiv=refresh content="%{query.to}">', '0; url=JavaScript:alert(1)'],
  ['<svg><a><set attributeName=href to="%{query.to}">', ' javascript:alert(1)'],
])('a value cannot make a script URL of %s', async (markup, value) => {
  const { text } = await testMeg(html({ select: 'p', inner: markup }), {
    request: `/?to=${encodeURIComponent(value)}`,
    origin: '<p>',
  })
  expect(text).toMatch(/script%3Aalert/i)
})

it.each([
  [`<img src="data:${'A'.repeat(200_000)}" data-full="https://HOST/a.png">`],
  [`<img alt='${'A'.repeat(200_000)} HOST'>`],
  [`<!-- ${'A'.repeat(200_000)} HOST -->`],
])('a value lands after 64 KB of one tag: %#', (origin) =>
  testMeg(replace({ when: 'content-type=text/html', pairs: [['HOST', '%{host}']] }), {
    origin,
    expect: origin.replace('HOST', 'example.com'),
  }),
)
