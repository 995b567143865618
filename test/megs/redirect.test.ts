import { defineRegistry } from 'megway'
import { testMeg } from 'megway/testing'
import { describe, expect, it } from 'vitest'
import { redirect } from '../../megs/redirect/redirect.ts'
import { loadRules } from '../../src/rules/load.ts'

const registry = defineRegistry({ redirect })

async function answer(subject, request, origin?) {
  const { status, headers } = await testMeg(subject, { request, origin, repeat: false })
  return headers.has('location') ? `${status} ${headers.get('location')}` : status
}

const list = (text, name = 'list.csv', more = '') => ({
  rules: `[[meg]]\nuse = "redirect"\nfile = "${name}"\n${more}`,
  registry,
  files: { [name]: text },
})

describe('a pattern', () => {
  it('runs the example', async () => {
    const subject = { rules: redirect.definition.example, registry }
    expect(await answer(subject, '/blog/2024/hello?a=%7e')).toBe('301 /articles/hello?a=%7e')
    expect(await answer(subject, 'https://www.example.com/a%20b?c')).toBe('308 https://example.com/a%20b?c')
    expect(await answer(subject, '/blog/tags/hello')).toBe(200)
  })

  it.each([
    ['/go/*', '/:splat', '/go//evil.test', '301 /evil.test'],
    ['/go/*', '/:splat', '/go/%2Fevil.test', '301 /evil.test'],
    ['/go/*', '/:splat', '/go/%5Cevil.test', '301 /%5Cevil.test'],
    ['/go/*', '/:splat', '/go/%09/evil.test', '301 /%09/evil.test'],
    ['/go/*', '/:splat', '/go/a%0D%0AX:1', '301 /a%0D%0AX:1'],
    ['/go-:a(.*)/:b', '/:a/:b', '/go-/evil.test', '301 /evil.test'],
    ['/go/:sub', 'https://:sub.example.com/', '/go/de', '301 https://de.example.com/'],
    ['/go/*', 'https://:splat.example.com/', '/go/evil.test/', 400],
    ['/go/*', 'https://:splat.example.com/', '/go/evil.test%23', 400],
    ['/go*', 'https://b.test/public/:splat', '/go../secret', 400],
    ['/a', 'https://bücher.test/ü?x=1#é', '/a?x=0&y=2', '301 https://xn--bcher-kva.test/%C3%BC?x=1&y=2#%C3%A9'],
  ])('from %s to %s answers %s with %s', async (from, to, request, expected) => {
    expect(await answer(redirect({ from, to }), request)).toBe(expected)
  })

  it.each(['/a%2Fb', '/a%2fb/%7E/~', '/caf%E9', '/a;v=1/b,c', '/web/https://a.test//b', '/100%'])(
    'keeps %s as sent',
    async (path) => {
      expect(await answer(redirect({ to: 'https://b.test%{path}' }), path)).toBe(`301 https://b.test${path}`)
      expect(await answer(redirect({ from: '/old/*', to: '/:splat' }), `/old${path}`)).toBe(`301 ${path}`)
      expect(await answer(list('/old/*,/new/:splat'), `/old${path}`)).toBe(`301 /new${path}`)
    },
  )

  it('cleans a query, on the same site, and only when there is something to clean', async () => {
    const meg = redirect({ query: { remove: ['utm_*'] }, status: 302 })
    expect(await answer(meg, '//evil.test/?utm_a=1&b=2')).toBe('302 /evil.test/?b=2')
    expect(await answer(meg, '/a?b=2')).toBe(200)
  })

  it('never sends a request to its own URL', async () => {
    const meg = redirect({ to: 'https://example.com%{path}' })
    expect(await answer(meg, 'http://example.com/a')).toBe('301 https://example.com/a')
    expect(await answer(meg, 'https://example.com/%61')).toBe(200)
  })

  it('takes the place of a response that its condition reads', async () => {
    const meg = redirect({ when: 'responseCode=404', to: 'https://old.test%{path}' })
    expect(await answer(meg, '/a', { status: 404 })).toBe('301 https://old.test/a')
    expect(await answer(meg, '/a')).toBe(200)
  })

  it('varies by a field in its target', async () => {
    await testMeg(redirect({ from: '/', to: '/%{cookie.lang}/home' }), {
      request: { headers: { cookie: 'lang=de' } },
      expect: { headers: { location: '/de/home', vary: 'Cookie' } },
    })
  })

  it.each([
    [{ from: '/a' }, 'leads nowhere'],
    [{ from: '/*', to: ':splat' }, 'starts with "/" or "https://"'],
    [{ to: '%{query.next}' }, 'starts with "/" or "https://"'],
    [{ from: '/*', to: 'https://:splat' }, 'choose the site'],
    [{ from: '/:tld', to: 'https://example.:tld/' }, 'choose the site'],
    [{ from: '/docs/*', to: '/docs/v2/:splat' }, 'loops'],
    [{ to: '/a', status: 200 }, 'expected 301 or 302'],
    [{ to: '/a', file: 'a.csv' }, 'not both'],
  ])('refuses %j at load', (options, message) => {
    expect(() => redirect(options)).toThrow(message)
  })

  it('allows what would loop but for its condition', async () => {
    const meg = redirect({ when: '!path=/docs/v2/*', from: '/docs/*', to: '/docs/v2/:splat' })
    expect(await answer(meg, '/docs/a')).toBe('301 /docs/v2/a')
  })
})

describe.each([
  ['a pattern', (from, to, options) => redirect({ from, to, ...options })],
  ['a list', (from, to, options) => list(`${from},${to}`, 'a.csv', `${Object.keys(options)[0]} = true`)],
])('in %s', (_, rule) => {
  it.each([
    ['/About', '/team', '/aBOUT', '301 /team'],
    ['/About', '/team', '/about/', 200],
    ['/Blog/:slug', '/news/:slug', '/BLOG/My-%C3%89t%C3%A9', '301 /news/My-%C3%89t%C3%A9'],
    ['/Été/*', '/summer/:splat', '/%C3%A9T%C3%89/A', '301 /summer/A'],
    ['/docs/*.html', '/d/:splat', '/DOCS/A.HTML', '301 /d/A'],
    ['/About', '/about', '/ABOUT', '301 /about'],
    ['/About', '/about', '/about', 200],
    ['/Docs/*', '/docs/:splat', '/docs/A', 200],
  ])('ignoreCase, from %s to %s, answers %s with %s', async (from, to, request, expected) => {
    expect(await answer(rule(from, to, { ignoreCase: true }), request)).toBe(expected)
  })

  it.each([
    ['/a', '/b', '/a/', '301 /b'],
    ['/a/', '/b', '/a', '301 /b'],
    ['/a', '/b', '/A', 200],
    ['/blog/:slug', '/news/:slug', '/blog/x/', '301 /news/x'],
    ['/docs/*', '/d/:splat', '/docs', '301 /d/'],
    ['/docs/*', '/d/:splat', '/docs/x/', '301 /d/x/'],
    ['/a', '/a/', '/a', '301 /a/'],
    ['/a', '/a/', '/a/', 200],
    ['/p/:x/', '/p/:x', '/p/1', 200],
  ])('ignoreSlash, from %s to %s, answers %s with %s', async (from, to, request, expected) => {
    expect(await answer(rule(from, to, { ignoreSlash: true }), request)).toBe(expected)
  })

  it('refuses a loop that ignoreCase makes', async () => {
    const load = async () => testMeg(rule('/Docs/*', '/docs/v2/:splat', { ignoreCase: true }))
    await expect(load()).rejects.toThrow('loop')
  })
})

describe('a list', () => {
  it.each([
    ['ignoreCase', '/a,/B\n/b,/A', 'these redirects loop'],
    ['ignoreSlash', '/a,/b/\n/b,/a/', 'these redirects loop'],
    ['ignoreCase', '/a,/x\n/A,/y', '"/A" is already redirected on line 1'],
  ])('with %s refuses %j', async (option, text, message) => {
    await expect(testMeg(list(text, 'a.csv', `${option} = true`))).rejects.toThrow(message)
  })

  it('with ignoreSlash prefers the source that is spelt as the request, then the first pattern', async () => {
    const subject = list('/a,/x\n/a/,/y\n/b/:id,/z\n/b/*,/w', 'a.csv', 'ignoreSlash = true')
    const answers = await Promise.all(['/a', '/a/', '/b/1/'].map((path) => answer(subject, path)))
    expect(answers).toEqual(['301 /x', '301 /y', '301 /z'])
  })

  it('fills fields in a target, and varies by them', async () => {
    await testMeg(list('/a/*,https://%{cookie.lang}.b.test%{path}?%%{=:splat'), {
      request: { url: '/a/b%2Fc', headers: { cookie: 'lang=de' } },
      expect: { headers: { location: 'https://de.b.test/a/b%2Fc?%{=b%2Fc', vary: 'Cookie' } },
    })
  })

  it('takes 50,000 patterns in one folder', async () => {
    const text = Array.from({ length: 50_000 }, (_, n) => `/old-${n}-*,/new/${n}/:splat`).join('\n')
    expect(await answer(list(text), '/old-49999-x')).toBe('301 /new/49999/x')
  })

  it.each([
    ['no header', '/a,/b,302\n/c,/d'],
    ['semicolons and CRLF', 'From;To;Status\r\n/a;/b;302\r\n/c;/d;\r\n'],
    ['tabs and CR', 'FROM\tTO\tSTATUS\r/a\t/b\t302\r/c\t/d\r'],
    ['a sep= line and quotes', 'sep=;\n"from";"to";"status"\n"/a";"/b";"302"\n"/c";"/d";""'],
    [
      'a title, gaps and spaces',
      'Moves,https://example.com,,\n,,,\nfrom , to,status,,\n /a , "/b" , 302.0,,\n\n/c,/d,,,',
    ],
    ['other columns in another order', '#,Note,Status code,New URL,Old URL\n1,"x, ""y""\nz",302,/b,/a\n2,,,/d,/c'],
    ['headings in another language', ';Von;Nach\n;/a;/b;302\n;/c;/d'],
  ])('reads CSV with %s', async (_, text) => {
    expect([await answer(list(text), '/a'), await answer(list(text), '/c')]).toEqual(['302 /b', '301 /d'])
  })

  const netlify = list(
    `# Moved in spring
/news/*            /blog/:splat   302!
/news/:year/top    /never
/news/exact        /here          # wins over the pattern
/:lang/shop/:item  /shop/:item?lang=:lang
/old/*.html        /new/:splat
/caf%C3%A9,x       /cafe#menu
/page.php?b=2&a=1  /one
https://old.test/* https://example.com/:splat 308
http://example.com/secure https://example.com/secure`,
    'files/_redirects',
  )

  it.each([
    ['/news/2024/top?x=1', '302 /blog/2024/top?x=1'],
    ['/news/exact', '301 /here'],
    ['/newsletter', 200],
    ['/de/shop/a&b', '301 /shop/a&b?lang=de'],
    ['/de/shop/a/b', 200],
    ['/old/a/b.html', '301 /new/a/b'],
    ['/old/a/b.png', 200],
    ['//caf%c3%a9,x', '301 /cafe#menu'],
    ['/page.php?a=1&b=2', '301 /one'],
    ['/page.php?a=1', 200],
    ['https://old.test/a', '308 https://example.com/a'],
    ['http://example.com/secure', '301 https://example.com/secure'],
    ['/secure', 200],
  ])('in _redirects answers %s with %s', async (request, expected) => {
    expect(await answer(netlify, request)).toBe(expected)
  })

  it('takes 10,000 entries, chained, with the status and the query edits of the rule', async () => {
    const text = Array.from({ length: 10_000 }, (_, n) => `/p/${n},/p/${n + 1}`).join('\n')
    const subject = list(text, 'a.csv', 'status = 307\nquery = { keep = ["q"] }')
    expect(await answer(subject, '/p/9999?q=1&r=2')).toBe('307 /p/10000?q=1')
  })

  it.each(['/caf%C3%A9', '/cafe%CC%81'])('finds %s under a source saved in decomposed form', async (request) => {
    expect(await answer(list('/cafe\u0301,/b'), request)).toBe('301 /b')
  })

  it('allows a repeated entry, and a pattern that covers its own target', async () => {
    expect(await answer(list('/a,/b\n/a,/b\n/old/*,/old/'), '/old/x')).toBe('301 /old/')
  })

  it.each([
    ['/x,/a\n/a,/b\n/b,/a', 'list.csv:2: these redirects loop: /a (line 2) -> /b (line 3) -> /a'],
    ['/a,/a', 'list.csv:1: these redirects loop'],
    ['/a/*,/a/b/:splat', 'list.csv:1: these redirects loop'],
    ['/a/*,/b/:splat\n/b/x,/a/x', 'these redirects loop'],
    ['https://a.test/,https://b.test/\nhttps://b.test/,https://a.test/', 'these redirects loop'],
    ['from,to,note\n/a,/b,"x\ny"\n/%61,/c', 'list.csv:4: "/%61" is already redirected on line 2, to "/b" with 301'],
    ['/a/:x,/b\n/a/:y,/c', 'list.csv:2: "/a/:y" is already redirected'],
    ['/a,/b\nc,/d', 'list.csv:2: expected a source'],
    ['/a,/b\n/c', 'list.csv:2: "/c" has no target'],
    ['/a,//evil.test', 'list.csv:1: expected a target'],
    ['from,to\n/a,/b,c', 'list.csv:2: "c" is in no column'],
    ['/a,/b,200', 'use "rewrite"'],
    ['/a/*/*,/b', 'one "*"'],
    ['/a/:x,/b/:y', 'list.csv:1: nothing captures ":y"'],
    ['/a,b\n'.repeat(25), 'and 5 more problems'],
  ])('refuses %j at load', async (text, message) => {
    await expect(testMeg(list(text))).rejects.toThrow(message)
  })

  it('refuses conditions in _redirects, which it would otherwise apply to everyone', async () => {
    await expect(testMeg(list('\n/ /de 302 Country=de', '_redirects'))).rejects.toThrow('_redirects:2: expected "FROM')
  })
})

it('refuses "$1", which would send everyone to one wrong place', () =>
  expect(() => redirect({ from: '/old/(.*)', to: '/new/$1' })).toThrow('by its name (:splat)'))

it.each([
  [{ from: '/a', to: '/a#top' }, 'never applies'],
  [{ from: '/a#top', to: '/b' }, 'does not send a fragment'],
  [{ when: 'path=/a', to: '/b', ignoreCase: true }, 'not to "when"'],
  [{ from: '/:slug((?:\\w+-?)+)', to: '/b/:slug' }, 'from: '],
])('warns of %j', (options, message) => {
  expect(redirect(options).warnings.map(({ message }) => message)).toEqual([expect.stringContaining(message)])
})

it.each(['/:year(\\d+)/:slug([\\w-]+)', '/(.*)', '/:file(.*\\.html)', '/((?!api).*)'])(
  'has no warning for %s',
  (from) => {
    expect(redirect({ from, to: 'https://b.test/' }).warnings).toEqual([])
  },
)

it.each([
  ['/blog/:path*,/b', 'unless it is a whole segment'],
  ['https://*.a.test/x,/b', 'no wildcard'],
])('warns of the row %s', (text, message) => {
  const { rules, files } = list(text)
  const { warnings } = loadRules(rules, { registry, readFile: (name) => files[name] })
  expect(warnings.map(({ message }) => message)).toEqual([expect.stringContaining(message)])
})
