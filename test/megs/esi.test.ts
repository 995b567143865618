import { deflateSync } from 'node:zlib'
import { defineRegistry } from 'megway'
import { testMeg } from 'megway/testing'
import { describe, expect, it } from 'vitest'
import { esi } from '../../megs/esi/esi.ts'
import { replace } from '../../megs/replace/replace.ts'
import { respond } from '../../megs/respond/respond.ts'
import { editor } from '../support/megs.ts'
import { latin1 } from '../support/messages.ts'

const site = (pages) => (request) => {
  const { pathname, search } = new URL(request.url)
  return pages[pathname + search] ?? { status: 404, body: 'missing' }
}
const include = (src, rest = '') => `<esi:include src="${src}" ${rest}/>`
const paths = ({ originRequests }) => originRequests.map(({ url }) => new URL(url).pathname)

it('runs its example', async () => {
  const rules = { rules: esi.definition.example, registry: defineRegistry({ esi }) }
  const page = `<p>${include('basket')}</p>`
  const origin = site({ '/shop/': page, '/shop/basket': '3 items', '/about': page })
  await testMeg(rules, { request: '/shop/', origin, expect: '<p>3 items</p>' })
  await testMeg(rules, { request: '/about', origin, expect: page })
})

describe('markup', () => {
  it.each([
    ['a<esi:include src="/f"/>b<esi:include src=/f></esi:include>c', 'aFbFc'],
    [`<esi:include\n alt='/no'\n src = '/f' >`, 'F'],
    ['<esi:include src="/q?a=1&amp;b=&#50;&copy=3"/>', 'Q'],
    [
      `<a title="<esi:include src='/f'/>"><script>x = "<esi:include src="/f"/>"</script>`,
      '<a title="F"><script>x = "F"</script>',
    ],
    ['a<esi:remove><esi:include src="/no"/>\n</esi:remove>b<esi:remove/>c', 'abc'],
    ['a<esi:comment text="1 > 0"/>b', 'ab'],
    ['a<!--esi <b><esi:include src="/f"/></b>-->c<!--esi-->', 'a <b>F</b>c'],
    [
      '<!-- <esi:include src="/no"/> --><!--esimate--><esi:include src="/f"/>',
      '<!-- <esi:include src="/no"/> --><!--esimate-->F',
    ],
    ['<!--><esi:include src="/f"/><!-- open <esi:include src="/f"/>', '<!-->F<!-- open F'],
    ['<esi:include src="https://origin.test/f"/><esi:include src="http://example.com/f#x"/>', 'FF'],
    ['<esi:include src="/empty"/>', ''],
  ])('%s', async (page, expected) => {
    const origin = site({ '/': page, '/f': 'F', '/q?a=1&b=2&copy=3': 'Q', '/empty': { status: 204 } })
    expect(paths(await testMeg(esi(), { origin, expect: { status: 200, body: expected } }))).not.toContain('/no')
  })

  it.each([
    ['<esi:choose></esi:choose>', '<esi:choose> is not supported'],
    ['<esi:remove>a', 'never closed'],
    ['<esi:include alt="/f"/>', 'has no src'],
    ['<esi:include src="/f', 'malformed'],
  ])('fails on %s', async (page, message) => {
    const { errors } = await testMeg(esi(), { origin: page, allowErrors: true, expect: page })
    expect(errors).toEqual([expect.stringContaining(message)])
    await testMeg(esi({ onError: 'fail' }), { origin: page, allowErrors: true, expect: { status: 502 } })
  })

  it('leaves a page without any as it is, with its validators', async () => {
    const body = latin1('<meta charset=windows-1252><!-- caf\xe9 -->')
    const headers = { 'content-type': 'text/html', 'last-modified': 'Wed, 01 Jan 2020 00:00:00 GMT' }
    await testMeg(esi(), { origin: { body, headers }, expect: { body, headers } })
  })

  it('fetches nothing for a page marked no-transform', async () => {
    const origin = { body: include('/f'), headers: { 'cache-control': 'no-transform' } }
    expect(paths(await testMeg(esi(), { origin, expect: origin.body }))).toEqual(['/'])
  })
})

describe('failure', () => {
  const run = (page, expected, options = {}, pages = {}) =>
    testMeg(esi(options), { origin: site({ '/': page, '/f': 'F', ...pages }), expect: expected })
  const redirect = (location) => ({ status: 302, headers: { location } })

  it('tries alt', () => run(include('/no', 'alt="/f"'), 'F'))
  it('continues if told to', () => run(`a${include('/no', 'alt="/none" onerror="continue"')}b`, 'ab'))
  it('is otherwise a 502', () => run(`a${include('/no')}`, { status: 502, body: /^502 Bad Gateway/ }))

  it('refuses what is not text', () =>
    run(include('/png', 'alt="/f"'), 'F', {}, { '/png': { body: 'x', headers: { 'content-type': 'image/png' } } }))

  it('refuses an unknown coding', () =>
    run(include('/odd', 'alt="/f"'), 'F', {}, { '/odd': { body: 'x', headers: { 'content-encoding': 'odd' } } }))

  it('follows a few redirects, on the site alone', async () => {
    const pages = { '/old': redirect('/f'), '/loop': redirect('/loop'), '/out': redirect('https://other.test/f') }
    await run(include('/old'), 'F', {}, pages)
    expect(paths(await run(include('/loop'), { status: 502 }, {}, pages))).toHaveLength(5)
    expect(paths(await run(include('/out'), { status: 502 }, {}, pages))).toEqual(['/', '/out'])
  })

  it('stops at maxDepth', () => run(`x${include('/', 'onerror="continue"')}`, 'xxx', { maxDepth: 2 }))

  it('counts nested includes towards maxIncludes', async () => {
    const page = `x${include('/', 'onerror="continue"').repeat(3)}`
    expect(paths(await run(page, 'xxxxxx', { maxIncludes: 5 }))).toHaveLength(6)
  })
})

describe('the chain', () => {
  it('edits fragments once when it comes last', () =>
    testMeg([replace({ pairs: [['a', 'aa']] }), esi()], {
      origin: site({ '/': `a ${include('/f')}`, '/f': 'a' }),
      expect: 'aa aa',
    }))

  it('keeps a guarded fragment out', async () => {
    const guard = respond({ when: 'path=/admin*', status: 403 })
    const origin = site({ '/': `a${include('/%61dmin', 'onerror="continue"')}`, '/%61dmin': 'secret' })
    expect(paths(await testMeg([guard, esi()], { origin, expect: 'a' }))).toEqual(['/'])
  })

  it("sends the visitor's headers, less the page's conditions", async () => {
    const { originRequests } = await testMeg(esi(), {
      request: { headers: { cookie: 'id=1', 'if-none-match': '"page"' } },
      origin: site({ '/': include('/f'), '/f': 'F' }),
    })
    expect(originRequests[1].headers.get('cookie')).toBe('id=1')
    expect(originRequests[1].headers.has('if-none-match')).toBe(false)
  })
})

describe('Surrogate-Capability', () => {
  const sent = async (megs, request) =>
    (await testMeg(megs, { request, expect: { headers: { vary: null } } })).originRequests[0].headers.get(
      'surrogate-capability',
    )

  it('is sent once, where a rule matches', async () => {
    const megs = [esi({ when: 'path=/shop/*' }), esi({ name: 'again', when: 'path=/shop/a' })]
    expect([await sent(megs, '/shop/a'), await sent(megs, '/about')]).toEqual(['megway="ESI/1.0"', null])
  })

  it('follows that of a proxy in front', async () =>
    expect(await sent(esi(), { headers: { 'surrogate-capability': 'a="ESI/1.0"' } })).toBe(
      'a="ESI/1.0", megway="ESI/1.0"',
    ))
})

it.each(['<!--esi-->', '<esi:comment/>', include('/f', 'onerror="continue"')])(
  'writes the text between thousands of %s in a few pieces',
  async (markup) => {
    let pieces = 0
    const counter = editor('counter', async ({ body }) => {
      for await (const _ of body.textReader()) pieces++
    })
    const origin = site({ '/': `a${markup}`.repeat(5000) })
    await testMeg([esi(), counter], { origin, repeat: false, expect: 'a'.repeat(5000) })
    expect(pieces).toBeLessThan(50)
  },
)

it('does not fetch a page again to confirm its ETag', async () => {
  const origin = ({ headers }) => ({
    status: headers.has('if-none-match') ? 304 : 200,
    headers: { etag: '"1"' },
    body: 'a<esi:remove>b</esi:remove>',
  })
  const meg = esi()
  const etag = (await testMeg(meg, { origin, expect: 'a' })).headers.get('etag')
  const request = { headers: { 'if-none-match': etag } }
  expect(paths(await testMeg(meg, { request, origin, expect: { status: 304 } }))).toEqual(['/'])
})

describe('encodings', () => {
  const typed = (type, body, headers = {}) => ({ body, headers: { 'content-type': type, ...headers } })

  it('recodes each fragment', () =>
    testMeg(esi(), {
      origin: site({
        '/': typed(
          'text/html; charset=windows-1252',
          latin1(`\xe9${[1, 2, 3, 4, 5].map((n) => include(`/${n}`)).join('')}`),
        ),
        '/1': typed('text/html; charset=shift_jis', latin1('\x93\xfa')),
        '/2': typed('text/plain', latin1('\xef\xbb\xbf\xe2\x82\xac')),
        '/3': typed('text/html', latin1('\xfc')),
        '/4': typed('text/plain; charset=utf-8', deflateSync('ж'), { 'content-encoding': 'deflate' }),
        '/5': typed('text/plain; charset=utf-8', '😀'.repeat(400)),
      }),
      expect: { body: `é日€üж${'😀'.repeat(400)}`, headers: { 'content-type': 'text/html; charset=utf-8' } },
    }))

  it('keeps the bytes of a page that declares no charset', () =>
    testMeg(esi(), {
      origin: site({ '/': typed('text/html', latin1(`caf\xe9 ${include('/f')}`)), '/f': '€' }),
      expect: { body: latin1('caf\xe9 &#8364;') },
    }))
})

describe('caching', () => {
  const run = (page, fragment, headers, request = {}) =>
    testMeg(esi(), {
      request: { headers: request },
      origin: site({
        '/': { body: include('/f') + include('/long'), headers: page },
        '/f': { body: 'F', headers: fragment },
        '/long': { headers: { 'cache-control': 'public, max-age=9000, stale-while-revalidate=9000' } },
      }),
      expect: { body: 'F', headers },
    })
  const cc = (value, rest = {}) => ({ 'cache-control': value, ...rest })

  it.each([
    [cc('max-age=600'), cc('max-age=60'), cc('max-age=60')],
    [cc('max-age=30'), cc('max-age=60'), cc('max-age=30')],
    [cc('max-age=600', { age: '100' }), cc('max-age=60', { age: '20' }), cc('max-age=140')],
    [cc('max-age=600, immutable'), {}, cc('max-age=0')],
    [cc('max-age=600'), cc('max-age=600, no-cache'), cc('max-age=0, proxy-revalidate')],
    [cc('max-age=600'), cc('max-age=600, s-maxage=5'), cc('max-age=5, proxy-revalidate')],
    [cc('max-age=9, stale-while-revalidate=90'), cc('max-age=9'), cc('max-age=9, stale-while-revalidate=0')],
    [{ 'cdn-cache-control': 'max-age=600' }, cc('max-age=60'), { 'cdn-cache-control': 'max-age=60' }],
    [{ expires: 'Fri, 01 Jan 2100 00:00:00 GMT' }, cc('max-age=60'), cc('max-age=60', { expires: null })],
    [cc('public, max-age=60'), cc('private, max-age=60'), cc('private, max-age=60')],
    [cc('public, max-age=60'), cc('no-store'), cc('private, max-age=0, no-store')],
    [cc('s-maxage=60'), cc('max-age=60', { 'set-cookie': 'a=1' }), cc('private', { 'set-cookie': null })],
    [{ etag: '"1"', vary: 'Accept' }, { vary: 'Cookie' }, { etag: null, vary: 'Accept, Cookie' }],
  ])('a page with %j and a fragment with %j gets %j', (page, fragment, expected) => run(page, fragment, expected))

  it("does not let a public page share an authorized visitor's fragment", async () => {
    const request = { authorization: 'Bearer a' }
    await run(cc('public, max-age=60'), cc('max-age=60'), cc('private, max-age=60'), request)
    await run(cc('public, max-age=60'), cc('public, max-age=60'), cc('public, max-age=60'), request)
  })

  it('does not keep a page whose fragment could not be asked for', () =>
    testMeg(esi(), {
      origin: { body: include('data:,x', 'onerror="continue"'), headers: cc('max-age=60') },
      expect: { body: '', headers: cc('max-age=0') },
    }))
})

it.each([
  [{ origins: ['https://a.test/path'] }, 'expected an origin'],
  [{ origins: ['https://*.a.test'] }, 'expected an origin'],
  [{ origins: ['a.test'] }, 'expected an origin'],
  [{ maxDepth: 9 }, 'maxDepth'],
])('refuses %j', (options, message) => expect(() => esi(options)).toThrow(message))
