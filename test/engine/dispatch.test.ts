import { HTTPException } from 'hono/http-exception'
import { ConfigurationError, defineMeg } from 'megway'
import { headers, replace, respond, tag } from 'megway/megs'
import { testMeg } from 'megway/testing'
import * as v from 'valibot'
import { describe, expect, it } from 'vitest'
import { editor, generator, monitor, requestEditor } from '../support/megs.ts'

const idle = () => {}
const boom = () => {
  throw new Error('secret detail')
}

describe('order', () => {
  it('runs the stages in turn, each from priority 100 down, ties in the order given', async () => {
    const { megs } = await testMeg([
      editor('e1', idle),
      editor('e2', idle),
      editor('e100', idle, { priority: 100 }),
      generator('g1', () => new Response('late')),
      generator('g9', () => new Response('first'), { priority: 9 }),
      requestEditor('r', idle),
      editor('off', idle, { enabled: false }),
    ])
    expect(megs).toEqual(['r', 'g9', 'e100', 'e1', 'e2'])
  })

  it('asks each condition at its turn, so it sees earlier edits and keys', async () => {
    const chain = [
      requestEditor('too-early', idle, { when: 'path=/new' }),
      requestEditor('move', ({ request }) => void Object.assign(request, { url: '/new' }), { when: 'path=/old' }),
      requestEditor('arrived', ({ setKey }) => setKey('Moved', 'yes'), { when: 'path=/new & original.path=/old' }),
      editor('keyed', idle, { when: '$moved=yes & responseCode=200' }),
    ]
    const { megs, originRequests } = await testMeg(chain, { request: '/old' })
    expect(megs).toEqual(['move', 'arrived', 'keyed'])
    expect(originRequests[0].url).toBe('https://origin.test/new')
  })

  it('tries the next generator after a rejection, and the origin last', async () => {
    const chain = [generator('no', ({ reject }) => reject()), generator('silent', idle)]
    expect((await testMeg(chain, { origin: 'origin', expect: 'origin' })).megs).toEqual([])
  })

  it('edits generated responses too', () =>
    testMeg([respond({ body: 'foo' }), replace({ when: 'content-type=text/plain', pairs: [['foo', 'bar']] })], {
      expect: 'bar',
    }))

  it('lets a request editor answer, by returning or by throwing', async () => {
    const refuse = requestEditor('refuse', () => Promise.reject(new HTTPException(401, { message: 'no' })))
    const later = requestEditor('later', idle)
    expect((await testMeg([refuse, later], { expect: { status: 401, body: 'no' } })).megs).toEqual(['refuse'])
    const { originRequests } = await testMeg(
      requestEditor('answer', () => new Response('mine')),
      { expect: 'mine' },
    )
    expect(originRequests).toEqual([])
  })

  it('shares data between the Megs of one exchange only', async () => {
    const count = requestEditor('count', ({ data }) => void data.set('n', (data.get('n') ?? 0) + 1))
    await testMeg([count, editor('show', ({ data, body }) => body.set(`${data.get('n')}`))], { expect: '1' })
  })
})

describe('fields', () => {
  const holds = (when, request) => respond({ when }).appliesTo(Object.assign(new Request(request.url, request)))
  const request = {
    url: 'https://Www.Example.com./%61dmin//x%20y?q=a%26b&empty=',
    headers: {
      cookie: 'Sid=1; b=2',
      'x-a': 'A',
      'user-agent': 'Bot/1',
      'cf-connecting-ip': '10.1.2.3',
      'content-type': 'Text/Plain; x=y',
    },
    cf: { country: 'NZ', botManagement: { score: 7 } },
  }
  it.each([
    'METHOD=GET',
    'protocol=https & host=www.example.com & port=443 & server=www.example.com:443',
    'path=/admin/x y',
    'query="q=a%26b&empty=" & query.q="a&b" & query.empty="" & query.none=%null%',
    'cookie.Sid=1 & cookie.sid=1 & request.X-A=A & user-agent~bot/*',
    'content-type=text/plain & responseCode=%null% & response.etag=%null%',
    'ip in 10.0.0.0/8 & cf.country=NZ & cf.botManagement.score<30',
    'request.none!=x & !(request.none=*) & $none=%null%',
  ])('%s', (when) => {
    expect(holds(when, request)).toBe(true)
    expect(holds(`!(${when})`, request)).toBe(false)
  })

  it.each(['/a/..%2fadmin', '/a%2f%2e%2e%2fadmin', '/a/..%5cadmin'])(
    'refuses the hidden dot segment in %s',
    async (path) => {
      expect((await testMeg([], { request: path, expect: { status: 400 } })).originRequests).toEqual([])
    },
  )

  it('gives the origin the path as it was sent', async () => {
    const { originRequests } = await testMeg(tag({ when: 'path=/admin*', keys: { a: 1 } }), {
      request: '//%61dmin?%zz',
    })
    expect(originRequests[0].url).toBe('https://origin.test//%61dmin?%zz')
  })

  it('finds the same rules through the index as by asking each', async () => {
    const conditions = [
      'path=/a*',
      'path~/A/B',
      'host=*.com',
      'host=example.com & path=/z*',
      'path=/x | path=/a/b',
      '!(path=/a/b)',
      'path!=/q',
      'path~*/B',
      'host=*.org | method=GET',
      'path=/a/b/c',
    ]
    const chain = conditions.map((when) => editor(when, idle, { when }))
    const expected = chain
      .filter((meg) => meg.appliesTo(new Request('https://example.com/a/b'), new Response()))
      .map(({ name }) => name)
    expect(expected).toHaveLength(7)
    expect((await testMeg(chain, { request: '/a/b' })).megs).toEqual(expected)
  })
})

describe('onError', () => {
  it('skip: serves the exchange as if the Meg had not matched', async () => {
    const messy = editor('messy', ({ response, body, setKey }) => {
      response.status = 500
      response.headers.set('x-new', '1')
      response.headers.remove('set-cookie')
      setKey('k', '1')
      body.text((text) => text.toUpperCase())
      boom()
    })
    const origin = {
      body: 'page',
      headers: [
        ['set-cookie', 'a=1'],
        ['set-cookie', 'b=2'],
      ],
    }
    const result = await testMeg([messy, editor('keyed', idle, { when: '$k=1' })], {
      origin,
      allowErrors: true,
      expect: { status: 200, body: 'page', headers: { 'x-new': null } },
    })
    expect(result.headers.getSetCookie()).toEqual(['a=1', 'b=2'])
    expect(result).toMatchObject({ megs: [], errors: ['meg "messy": secret detail'] })
  })

  it.each([
    ['its turn', boom],
    ['a text step', ({ body }) => body.text(boom)],
    ['a byte step', ({ body }) => body.bytes(boom)],
    ['an HTML handler', ({ body }) => body.html('p', { element: (p) => p.remove() && boom() })],
    ['an async HTML handler', ({ body }) => body.html('p', { element: async (p) => p.remove() && boom() })],
    ['an object step', ({ body }) => body.object({ parse: String, serialize: String }, boom)],
    ['a step that returns nothing', ({ body }) => body.text(idle)],
  ])('a failure in %s: the page under skip, a bare 502 under fail', async (_, handle) => {
    const origin = { body: '<p>page</p>', headers: { etag: '"1"' } }
    const skipped = await testMeg(editor('e', handle), { origin, allowErrors: true, expect: '<p>page</p>' })
    expect(skipped.headers.get('etag') ?? '').not.toContain('mw1')
    const { text } = await testMeg(editor('e', handle, { onError: 'fail' }), {
      origin,
      allowErrors: true,
      repeat: false,
      expect: { status: 502 },
    })
    expect(text).toMatch(/^502 Bad Gateway\nRequest id: [\w-]+\n$/)
  })

  it('never reaches the origin after a mandatory request editor fails', async () => {
    const { originRequests } = await testMeg(requestEditor('guard', boom, { onError: 'fail' }), {
      allowErrors: true,
      repeat: false,
      expect: { status: 502 },
    })
    expect(originRequests).toEqual([])
  })
})

describe('forward', () => {
  it('hands the event to a Meg by name, which then runs only once', async () => {
    const target = editor('target', ({ response }) => response.headers.add('x-runs', '1'))
    const { megs } = await testMeg([editor('first', ({ forward }) => forward('target')), target], {
      expect: { headers: { 'x-runs': '1' } },
    })
    expect(megs).toEqual(['first', 'target'])
  })

  it('passes on the answer, or the rejection, of a Meg given as itself', async () => {
    await testMeg(
      generator('g', ({ forward }) => forward(respond({ when: '%false%', body: 'theirs' }))),
      { expect: 'theirs' },
    )
    await testMeg(
      generator('g', ({ forward }) => forward(generator('no', ({ reject }) => reject()))),
      { origin: 'origin', expect: 'origin' },
    )
  })

  it('refuses another type, and a circle', async () => {
    const run = async (...chain) => (await testMeg(chain, { allowErrors: true })).errors[0]
    expect(await run(editor('e', ({ forward }) => forward(respond())))).toContain('no enabled editor')
    expect(
      await run(
        editor('a', ({ forward }) => forward('b')),
        editor('b', ({ forward }) => forward('a')),
      ),
    ).toContain('already run')
  })
})

describe('definitions', () => {
  const greet = defineMeg({
    name: 'greet',
    type: 'generator',
    when: 'method=GET',
    options: { word: v.optional(v.string(), 'hello'), times: v.number() },
    handle: (_, { word, times }) => new Response(word.repeat(times)),
  })

  it('fills in defaults, and narrows its own condition by the rule', async () => {
    const meg = greet({ times: 2, when: 'path=/hi', enabled: false })
    expect(meg).toMatchObject({ name: 'greet', priority: 1, onError: 'skip', options: { word: 'hello', times: 2 } })
    const applies = (path, method) => meg.appliesTo(new Request(`https://a.test${path}`, { method }))
    expect([applies('/hi', 'GET'), applies('/hi', 'POST'), applies('/', 'GET')]).toEqual([true, false, false])
    await testMeg(greet({ times: 2 }), { expect: 'hellohello' })
  })

  it('reports all that is wrong with a call', () => {
    const call = () => greet({ wrod: 'x', times: '2', priority: 101, when: 'pth=/' })
    expect(call).toThrow(ConfigurationError)
    expect(call).toThrow(/Did you mean "word".*expected a number.*1 to 100.*Did you mean "path"/s)
  })

  it('initialises once for concurrent requests, with the bindings, and again after a failure', async () => {
    const seen = []
    const initialize = async ({ env }) => {
      seen.push(env.NAME)
      await scheduler.wait(20)
      if (seen.length === 1) boom()
    }
    const meg = generator('g', () => new Response(`${seen.length}`), { part: { initialize } })
    await testMeg(meg, { env: { NAME: 'a' }, origin: 'origin', repeat: false, allowErrors: true, expect: 'origin' })
    await Promise.all([1, 2, 3].map(() => testMeg(meg, { env: { NAME: 'b' }, expect: '2' })))
    expect(seen).toEqual(['a', 'b'])
  })

  it('runs the parts of a module with one set of options', async () => {
    const module = defineMeg({
      name: 'module',
      options: { to: v.string() },
      setup: ({ to }) => [
        { type: 'requestEditor', handle: ({ request }) => void Object.assign(request, { url: to }) },
        { type: 'editor', follows: true, handle: ({ body }) => body.set(to) },
      ],
    })({ when: 'path=/a', to: '/b' })
    await testMeg(module, { request: '/a', expect: '/b' })
    await testMeg(module, { request: '/b', origin: 'origin', expect: 'origin' })
  })
})

describe('monitors', () => {
  it('see the headers and the body at their position', async () => {
    const seen = {}
    const at = (position) =>
      monitor(
        position,
        async ({ readBody, response }) => {
          const text = await new Blob(await Array.fromAsync(readBody())).text()
          seen[position] = [text, response.headers.get('x-late')]
        },
        { part: { position } },
      )
    const chain = [
      ...['start', 'after:one', 'after:never', 'end'].map(at),
      replace({ name: 'one', when: 'content-type=text/html', pairs: [['a', 'b']] }),
      replace({ name: 'two', when: 'content-type=text/html', pairs: [['b', 'c']] }),
      headers({ name: 'never', when: '%false%', set: { a: 1 } }),
      headers({ set: { 'x-late': 'yes' } }),
    ]
    await testMeg(chain, { origin: 'aaa', expect: 'ccc' })
    expect(seen).toEqual({ start: ['aaa', undefined], 'after:one': ['bbb', undefined], end: ['ccc', 'yes'] })
  })

  it('can follow a generator, and change nothing', async () => {
    let summary
    const meddle = async ({ response, request, finished }) => {
      response.headers.set('x-meddled', '1')
      request.headers.get('cookie')
      summary = await finished
      boom()
    }
    const chain = [
      respond({ body: 'made' }),
      monitor('m', meddle, { when: 'cookie.a=%null%', onError: 'fail', part: { position: 'after:respond' } }),
    ]
    await testMeg(chain, { allowErrors: true, expect: { body: 'made', headers: { 'x-meddled': null, vary: null } } })
    expect(summary).toMatchObject({ outcome: 'complete', status: 200, bytes: 4, megs: ['respond'] })
  })
})
