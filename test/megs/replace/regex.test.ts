import fc from 'fast-check'
import { TextSearch, whySlow } from 'megway'
import { replace } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { describe, expect, it } from 'vitest'
import { replacer } from '../../../src/body/search/replace.ts'
import { owner } from '../../support/megs.ts'

describe('a mandatory match that is longer than maxLength', () => {
  const SECRET = 'S'.repeat(1500)
  function outputOf(pattern, text, size) {
    const write = replacer(new TextSearch([pattern], { regex: true }), ['x'], undefined, owner(true))
    let output = ''
    try {
      for (let at = 0; at < text.length; at += size) output += write(text.slice(at, at + size), false)
      return { output: output + write('', true) }
    } catch (error) {
      return { output, error: error.message }
    }
  }

  it.each([
    ['token=[\\w.-]+', `token=${SECRET}`],
    ['"token":"[^"]*"', `"token":"${SECRET}"`],
    ['BEGIN[^]*?END', `BEGIN\n${`${SECRET}\n`.repeat(20)}END`],
    ['(\\w)+(?=@)', `${SECRET}@`],
    ['<(b|i)>(?:S|T)*</\\1>', `<b>${SECRET}</b>`],
  ])('%s breaks the transfer before any of it has gone', (pattern, secret) => {
    for (const size of [7, 1200, Infinity]) {
      const { output, error } = outputOf(pattern, `a ${secret} b`, size)
      expect(error).toMatch(/maxLength/)
      expect(output).not.toContain('S')
    }
  })

  it('is not taken for what only began like one', () => {
    const text = `BEGIN a END ${SECRET} BEGIN ${SECRET}`
    expect(outputOf('BEGIN[^]*?END', text, 100)).toEqual({ output: text.replace('BEGIN a END', 'x') })
  })

  it('is held only up to a limit', () =>
    expect(outputOf('BEGIN[^]*?END', `BEGIN${SECRET.repeat(2000)}`, 65536)).toEqual({
      output: '',
      error: expect.stringMatching(/maxLength/),
    }))

  it('fails the exchange', async () => {
    const meg = replace({ regex: true, onError: 'fail', pairs: [['token=[\\w.-]+', 'x']] })
    await testMeg(meg, { origin: `token=${SECRET}`, allowErrors: true, repeat: false, expect: { status: 502 } })
  })
})

const PATTERNS = [
  '.*ab.*',
  'a+b',
  '(a|b)[ab]*?c',
  '(?:abc|b)[ab]{2,}c',
  '\\b(?<n>[a😀]+)$',
  'a?[^c]*c(?!a)',
  '(?<=a)b+(c)?',
]
const runs = fc
  .array(fc.tuple(fc.constantFrom('a', 'b', 'c', 'ab', '😀', ' ', '\n'), fc.constantFrom(1, 1, 2, 50)), {
    maxLength: 8,
  })
  .map((list) => list.map(([text, count]) => text.repeat(count)).join(''))

it('finds what the engine alone finds, though it skips runs that have failed', () =>
  fc.assert(
    fc.property(fc.constantFrom(...PATTERNS), runs, (pattern, text) => {
      const found = [...new TextSearch([pattern], { regex: true }).matches(text)]
      expect(found.map(({ start, groups }) => [start, ...groups])).toEqual(
        Array.from(text.matchAll(new RegExp(pattern, 'gu')), (groups) => [groups.index, ...groups]),
      )
    }),
    { seed: 1, numRuns: 3000 },
  ))

it('under a mandatory rule, replaces as on the whole text or throws, wherever the chunks fall', () =>
  fc.assert(
    fc.property(fc.constantFrom(...PATTERNS), fc.array(runs, { maxLength: 4 }), (pattern, chunks) => {
      const write = replacer(new TextSearch([pattern], { regex: true, maxLength: 60 }), ['x'], undefined, owner(true))
      const stream = () => chunks.map((chunk) => write(chunk, false)).join('') + write('', true)
      const [text, regex] = [chunks.join(''), new RegExp(pattern, 'gu')]
      if (text.match(regex)?.some(({ length }) => length > 60)) expect(stream).toThrow(/maxLength/)
      else expect(stream()).toBe(text.replace(regex, 'x'))
    }),
    { seed: 1, numRuns: 3000 },
  ))

describe('the cost of a regular expression', () => {
  it.each([
    ...['.*foo.*', '\\w+@', '\\s+$', '<!--.*?-->', '<[^>]*>', 'https?://\\S+\\.png', '\\d+(\\.\\d+)?px', '\\s*,\\s*'],
    ...[
      '[\\w.+-]+@[\\w.-]+\\.\\w+',
      'href="[^"]*"',
      '(a|b)+',
      '\\d{3}-\\d{4}',
      '^\\w+:\\s*\\d+;',
      '"(?:[^"\\\\]|\\\\n)*',
    ],
  ])('%s is linear', (pattern) => expect(whySlow(pattern)).toBeUndefined())

  it.each(['(\\w+\\s?)+@', '(a*)*b', '(.|\\s)*x', '(\\d+,?){1,50};'])('%s is exponential', (pattern) =>
    expect(whySlow(pattern)).toMatch(/many ways/),
  )

  it.each([
    '.*foo.*bar',
    '<img[^>]*src=[^>]*>',
    '(\\w+\\.)+com',
    '\\w+@|\\d+%',
    '(?=.*x)a',
    '(\\w+) \\1',
    '\\s*\\s*x',
    '(?:ab)+c',
  ])('%s is quadratic', (pattern) => expect(whySlow(pattern)).toMatch(/square/))

  it('is warned of at its pair', () => {
    const { warnings } = replace({
      when: 'content-type=text/html',
      regex: true,
      pairs: [
        ['a', ''],
        ['(\\w+\\s?)+@', ''],
      ],
    })
    expect(warnings).toMatchObject([{ path: ['pairs', 1, 0], message: expect.stringContaining('(\\w+\\s?)+') }])
  })
})
