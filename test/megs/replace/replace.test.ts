import fc from 'fast-check'
import { TextSearch } from 'megway'
import { MediaType } from 'megway/core'
import { replace } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { describe, expect, it } from 'vitest'
import { fastReplacer, replacer } from '../../../src/body/search/replace.ts'
import { underDev } from '../../support/engine.ts'
import { owner } from '../../support/megs.ts'

describe('replace', () => {
  it.each([
    [
      'all pairs in one pass',
      {
        pairs: [
          ['a', 'b'],
          ['b', 'a'],
        ],
      },
      'aabb',
      'bbaa',
    ],
    [
      'the longest at one place',
      {
        pairs: [
          ['cat', '1'],
          ['catalog', '2'],
        ],
      },
      'catalo catalog',
      '1alo 2',
    ],
    [
      'characters of any width',
      {
        pairs: [
          ['é', '日本'],
          ['😀', 'e'],
        ],
      },
      'café 😀😁',
      'caf日本 e😁',
    ],
    ['signs as themselves', { pairs: [['a.*', '$1$&']] }, 'ab a.*', 'ab $1$&'],
    ['ignoring case', { ignoreCase: true, pairs: [['foo', 'x']] }, 'FoO Ã ã', 'x Ã ã'],
    ['ignoring case beyond ASCII', { ignoreCase: true, pairs: [['école', 'x']] }, 'ÉCOLE', 'x'],
    ['groups', { regex: true, pairs: [['(\\d+)-(?<b>\\d+)', '$<b>-$1 $$']] }, 'x 12-345 y', 'x 345-12 $ y'],
    [
      'anchors and look-behind',
      {
        regex: true,
        pairs: [
          ['^a', '1'],
          ['(?<=b)a\\b', '2'],
          ['a$', '3'],
        ],
      },
      'a ba bab a',
      '1 b2 bab 3',
    ],
    ['empty matches', { regex: true, pairs: [['x*', '-']] }, 'a😀x', '-a-😀--'],
    [
      'visible text only',
      { in: 'text', pairs: [['A&B', '<C>']] },
      '<a title="A&B">&nbsp;&#65;&amp;B&copy;</a><script>A&B</script><!--A&B-->',
      '<a title="A&B">&nbsp;&lt;C&gt;&copy;</a><script>A&B</script><!--A&B-->',
    ],
  ])('%s', (_, options, origin, expected) => testMeg(replace(options), { origin, expect: expected }))

  const meg = replace({ pairs: [['foo', 'bar']] })
  it.each(['text/css', 'application/javascript', 'application/ld+json', 'image/svg+xml'])('edits %s', (type) =>
    testMeg(meg, { origin: { body: 'foo', headers: { 'content-type': type } }, expect: 'bar' }),
  )

  it.each(['image/png', 'font/woff2', 'application/octet-stream'])('leaves %s alone', (type) =>
    testMeg(meg, { origin: { body: 'foo', headers: { 'content-type': type } }, expect: 'foo' }),
  )

  it('edits a request', async () => {
    const request = { body: 'a=foo', headers: { 'content-type': 'application/x-www-form-urlencoded' } }
    expect(
      (await testMeg(replace({ on: 'request', pairs: [['foo', 'quux']] }), { request })).originRequests[0].text,
    ).toBe('a=quux')
  })

  it('warns of a rule that reaches scripts or styles without naming them', () => {
    const warns = (when) => replace({ when, pairs: [['a', 'b']] }).warnings.length > 0
    expect([undefined, 'host=a.test', 'content-type=text/*'].map(warns)).toEqual([true, true, true])
    expect(['content-type=text/html', 'content-type=*javascript', 'path=*.css'].map(warns)).toEqual([
      false,
      false,
      false,
    ])
  })

  it('names a bad regular expression', () => {
    expect(() =>
      replace({
        regex: true,
        pairs: [
          ['a', ''],
          ['(', ''],
        ],
      }),
    ).toThrow(/pairs\.1\.0.*Unterminated group/)
  })
})

describe('the replacing step', () => {
  const step = (patterns, options?, make = replacer) =>
    make(
      new TextSearch(patterns, options),
      patterns.map((_, i) => `<${i}>`),
      MediaType.parse('text/plain'),
      make === replacer ? owner() : owner().tally,
    )

  it('holds back only a possible partial match', () => {
    const write = step(['needle'])
    expect(['hay ', 'hay nee', 'd', 'y needle'].map((chunk) => write(chunk, false))).toEqual([
      'hay ',
      'hay ',
      '',
      'needy <0>',
    ])
  })

  it('holds back at most maxLength of a regular expression, and no finished line that it cannot leave', () => {
    expect(step(['a\\s+b'], { regex: true, maxLength: 4 })('0123456789', false)).toBe('012345')
    expect(step(['\\d+x'], { regex: true })('1x 2\n34', false)).toBe('<0> 2\n')
  })

  it('never matches across two events', () =>
    testMeg(
      replace({
        pairs: [
          ['a\n\nb', '!'],
          ['b', 'c'],
        ],
      }),
      { origin: { body: 'a\n\nb\n\n', headers: { 'content-type': 'text/event-stream' } }, expect: 'a\n\nc\n\n' },
    ))

  it('does the same on undecoded bytes, for few patterns and for many', () => {
    const text = (minLength, maxLength) =>
      fc.string({ unit: fc.constantFrom('a', 'b', 'A', '@', '`'), minLength, maxLength })
    const patterns = fc
      .integer({ min: 1, max: 4 })
      .chain((least) => fc.array(text(least, least + 2), { minLength: 1, maxLength: 30, size: 'max' }))
    fc.assert(
      fc.property(patterns, fc.array(text(0, 9), { size: 'medium' }), fc.boolean(), (patterns, chunks, ignoreCase) => {
        const onText = step(patterns, { ignoreCase })
        const onBytes = step(patterns, { ignoreCase }, fastReplacer)
        const both = [...chunks, ''].map((chunk, i) => [
          onText(chunk, i === chunks.length),
          `${Buffer.from(onBytes(Buffer.from(chunk), i === chunks.length))}`,
        ])
        expect(both.map(([, bytes]) => bytes).join('')).toBe(both.map(([text]) => text).join(''))
      }),
      { seed: 2, numRuns: 2000 },
    )
  })

  it.each([2, 17, 240, 241])('finds a pattern of %i bytes across the windows that are searched', (length) => {
    const pattern = `${'ab'.repeat(length).slice(0, length - 1)}c`
    for (let before = 16 * 1024 - length - 1; before <= 16 * 1024 + 1; before += Math.ceil(length / 8)) {
      const text = `${'-'.repeat(before)}${pattern}-${pattern.slice(0, -1)}`
      const edited = `${Buffer.from(step(['ab-', pattern], {}, fastReplacer)(Buffer.from(text), true))}`
      expect(edited).toBe(text.replace(pattern, '<1>'))
    }
  })

  it.each([0, 1, 40, 8000, 9000])('writes a replacement of %i bytes, however often it is needed', (length) => {
    const text = `${'ab-'.repeat(length > 40 ? 20 : 12_000)}é${'-'.repeat(20_000)}ab`
    const write = fastReplacer(
      new TextSearch(['ab']),
      ['x'.repeat(length)],
      MediaType.parse('text/plain'),
      owner().tally,
    )
    const chunks = [write(Buffer.from(text.slice(0, -1)), false), write(Buffer.from('b'), true)]
    expect(`${Buffer.concat(chunks)}` === text.replaceAll('ab', 'x'.repeat(length))).toBe(true)
  })

  it('equals a whole-text replace under any chunking', () => {
    const text = (minLength, maxLength) => fc.string({ unit: fc.constantFrom('a', 'b', '\n'), minLength, maxLength })
    fc.assert(
      fc.property(
        fc.uniqueArray(text(1, 4), { minLength: 1, maxLength: 4 }),
        fc.array(text(0, 5)),
        fc.boolean(),
        (patterns, chunks, regex) => {
          const order = regex ? patterns : patterns.toSorted((a, b) => b.length - a.length)
          const expected = chunks
            .join('')
            .replace(new RegExp(order.join('|'), 'g'), (found) => `<${patterns.indexOf(found)}>`)
          const write = step(patterns, { regex, maxLength: 4 })
          expect(chunks.map((chunk) => write(chunk, false)).join('') + write('', true)).toBe(expected)
        },
      ),
      { seed: 1, numRuns: 2000 },
    )
  })
})

it('finds a visible phrase however its words are spaced, and the longest first', () =>
  testMeg(
    replace({
      in: 'text',
      pairs: [
        ['A.', '$1'],
        ['A. & Co', 'B'],
      ],
    }),
    {
      origin: '<p>A.\n  &amp; Co, A.&nbsp;&amp; Co, A. Co, Ax & Co',
      expect: '<p>B, B, $1 Co, Ax & Co',
    },
  ))

it('takes other white space in a visible phrase as it is written', () =>
  testMeg(
    replace({
      in: 'text',
      pairs: [
        ['a b', '1'],
        ['c  d', '2'],
        ['e ', '3'],
      ],
    }),
    {
      origin: '<p>a \n b, c d, c  d, e  f, e\nf',
      expect: '<p>1, c d, 2, 3 f, e\nf',
    },
  ))

describe('a type that the condition names', () => {
  const playlist = { body: '#EXTM3U\nhttp://a.test/1.ts', headers: { 'content-type': 'application/vnd.apple.mpegurl' } }
  const edited = async (when, more = {}) =>
    (await testMeg(replace({ when, pairs: [['http:', 'https:']], ...more }), { origin: playlist })).text !==
    playlist.body

  it('is edited', async () => {
    expect(await edited('content-type=application/vnd.apple.mpegurl')).toBe(true)
    expect(await edited('path=/* & (content-type=text/html | content-type~*MPEGURL)', { regex: true })).toBe(true)
  })

  it('is not one that a wildcard or a negation takes in', async () => {
    expect(await edited('content-type=application/*')).toBe(false)
    expect(await edited('path=/ | !content-type=application/vnd.apple.mpegurl')).toBe(false)
  })
})

describe('plain text that names no charset', () => {
  const latin1 = (text) => Buffer.from(text, 'latin1')
  const check = (body, expected) =>
    testMeg(replace({ pairs: [['tea', 'thé']] }), {
      origin: { body, headers: { 'content-type': 'text/plain' } },
      expect: { body: expected },
    })

  it('stays in its legacy encoding', () => check(latin1('tea caf\xe9 tea'), latin1('th\xe9 caf\xe9 th\xe9')))
  it('stays UTF-8 in spite of a stray byte', () =>
    check(latin1('\xc3\xa9\xc3\xa9\xff tea'), latin1('\xc3\xa9\xc3\xa9\xff th\xc3\xa9')))
})

describe('under dev', () => {
  const adviceOn = async (options, origin) =>
    (await underDev(replace({ pairs: [['Acme', 'Z']], ...options }), origin)).advice.join()

  it('says when scripts would bring the old text back', async () => {
    const page = '<p>Acme<script>self.__next_f.push([0])</script>'
    expect(await adviceOn({ in: 'text' }, page)).toMatch(/in = "screen".*scripts = true/)
    expect(await adviceOn({ in: 'text', scripts: true }, page)).toBe('')
    expect(await adviceOn({ in: 'text' }, '<p>Acme<script>go()</script>')).toBe('')
  })

  it('answers as a deployed Worker does, on a page too deep for the advice to follow', async () => {
    const page = `${'<div>'.repeat(4200)}<form><textarea>Acme</textarea></form>`
    const { status, text } = await underDev(replace({ pairs: [['Acme', 'Z']], onError: 'fail' }), page)
    expect([status, text]).toEqual([200, page.replace('Acme', 'Z')])
  })

  it('says when it was skipped for no-transform', async () =>
    expect(await adviceOn({}, { body: 'Acme', headers: { 'cache-control': 'no-transform' } })).toMatch(
      /noTransform = "ignore"/,
    ))

  it('says when source mode changes a form', async () => {
    expect(await adviceOn({}, '<textarea>Acme</textarea>')).toMatch(/changes the origin's data/)
    expect(await adviceOn({}, 'Acme<textarea>a</textarea>')).toBe('')
  })
})
