import fc from 'fast-check'
import { ConditionError, LimitError, StructuredCondition, UNKNOWN } from 'megway/core'
import { describe, expect, it } from 'vitest'

const solve = (source, dictionary = {}, options?) => new StructuredCondition(source, options).solve(dictionary)

describe('the grammar', () => {
  const values = {
    a: 'Hello World',
    n: 404,
    star: 'x*y',
    quote: 'say "hi" & go',
    word: '%null%',
    ua: 'M (X; Y) Z',
    ip: '10.1.2.3',
    v6: '2001:db8::1',
    $app: 'on',
  }
  it.each([
    'a=Hello World',
    '  A  ==  Hello World  ',
    'a~hello WORLD',
    'a=H* & a=*d & a=*o W* & a=H*l*o*d & a="*World" & a=*',
    'a!=hello world && a!~bye || %false%',
    'star="x\\*y" & !(a="H\\*")',
    'quote="say \\"hi\\" & go"',
    'none=%null% & a!=%null% & word="%null%" & none!=x',
    '!(none=*) & !(none<1) & !(a<1)',
    '(ua=*(X; Y)*)',
    '%true% | %false% & %false%',
    '!%false% & !(!%true% & %false% | %false%)',
    'n>=404 & n<=404 & n<1000 & n>-1.5',
    'ip in 10.0.0.0/8 & ip in 192.168.0.1, 10.1.2.3 & !(ip in 10.1.2.4/32) & ip in ::ffff:10.0.0.0/104',
    'v6 in 2001:db8::/32 & !(v6 in 0.0.0.0/0) & !(a in ::/0)',
    'a matches "^H\\w+\\s(W|X)or.{2}$" & a MATCHES "(?i)world\\b" & !(a matches "^World")',
    '$app=on',
  ])('%s', (source) => {
    expect(solve(source, values)).toBe(true)
    expect(solve(`!(${source})`, values)).toBe(false)
  })

  it.each([
    ['', 1, 'expected a field name'],
    ['a=1 &', 6, 'expected a field name'],
    ['a 1', 3, 'expected an operator'],
    ['a=', 3, 'expected a value'],
    ['a=1 & (b=2', 7, 'never closed'],
    ['a="x', 3, 'never closed'],
    ['a=1)', 4, 'found ")"'],
    ['a="x" b=2', 7, 'expected "&"'],
    ['a=“x”', 3, 'curly quote'],
    ['a<ten', 3, 'not a number'],
    ['a in 10.0.0.0/33', 6, 'not an address'],
    ['a matches "(a)\\1"', 11, 'linear time'],
    ['a matches "("', 11, 'Unterminated group'],
    ['a matches "(a{99}){99}"', 11, 'states'],
  ])('points at the fault in %j', (source, column, reason) => {
    expect(() => solve(source)).toThrow(
      expect.objectContaining({ name: 'ConditionError', column, reason: expect.stringContaining(reason) }),
    )
  })

  it('refuses what is past its limits', () => {
    expect(solve(`${'('.repeat(64)}%true%${')'.repeat(64)}`)).toBe(true)
    expect(() => solve(`${'('.repeat(65)}%true%${')'.repeat(65)}`)).toThrow('condition depth (64 levels)')
    expect(() => solve(`a=${'x'.repeat(16384)}`)).toThrow('condition length (16 KB)')
  })

  it('finishes on inputs that make a backtracking matcher run for ever', () => {
    const a = 'a'.repeat(100_000)
    expect(
      [
        `a=${'*a'.repeat(500)}*b*`,
        `a=*${'a'.repeat(5000)}b${'a'.repeat(5000)}*`,
        'a matches "^(a+)+b"',
        'a matches "(a|aa)*c"',
      ].map((source) => solve(source, { a })),
    ).toEqual([false, false, false, false])
  })
})

describe('its interface', () => {
  it('keeps its source, and names the fields that it reads', () => {
    const condition = new StructuredCondition('a=1 | !(B=2 & a=3)')
    expect([condition.source, `${condition}`, condition.fields]).toEqual([
      'a=1 | !(B=2 & a=3)',
      'a=1 | !(B=2 & a=3)',
      ['a', 'B'],
    ])
  })

  it('solves against any dictionary, and not against its prototype', () => {
    for (const dictionary of [
      { A: '1' },
      new Map([['A', 1]]),
      new Headers({ a: '1' }),
      (name) => (name === 'a' ? '1' : null),
    ]) {
      expect(solve('a=1 & constructor=%null%', dictionary)).toBe(true)
    }
  })

  it('checks fields against a list with wildcards, with or without case', () => {
    const allowedFields = ['re*', 'host']
    expect(solve('ResponseCode=%null%', {}, { allowedFields })).toBe(true)
    expect(solve('anything=%null%', {}, { allowedFields: [] })).toBe(true)
    expect(() => solve('ResponseCode=1', {}, { allowedFields, caseSensitiveFields: true })).toThrow(ConditionError)
    expect(() => solve('host=a | hots=b', {}, { allowedFields })).toThrow(
      'column 10: unknown field "hots". Did you mean "host"?',
    )
  })

  it('can compare in lower case only', () => {
    expect(
      [true, false].map((lowerCaseOnly) => solve('a=ABC & a matches "^A"', { a: 'aBc' }, { lowerCaseOnly })),
    ).toEqual([true, false])
  })

  it('explains which comparison decided, or what it waits for', () => {
    const condition = new StructuredCondition('(a=1 | b=1) & c=1')
    const decided = (dictionary) => condition.explain(dictionary).decidedBy.map(({ source }) => source)
    expect(decided({ a: 0, b: 1, c: 0 })).toEqual(['c=1'])
    expect(decided({ a: 0, b: 1, c: 1 })).toEqual(['b=1', 'c=1'])
    expect(decided({ a: 0, b: 0, c: UNKNOWN })).toEqual(['a=1', 'b=1'])
    expect(condition.explain({ a: 0, b: UNKNOWN, c: 1 })).toEqual({
      result: undefined,
      decidedBy: [{ source: 'b=1', field: 'b', value: undefined, result: undefined }],
    })
  })
})

describe('properties', () => {
  const word = (unit, maxLength) => fc.string({ unit: fc.constantFrom(...unit), maxLength })
  const dictionary = fc.record({ x: word('abA', 4), y: word('abA', 4) }, { requiredKeys: [] })

  // Each tree is its source and a naive evaluator of it.
  const { tree } = fc.letrec((tie) => ({
    comparison: fc
      .tuple(fc.constantFrom('x', 'y'), fc.constantFrom('=', '~', '!=', '!~'), fc.option(word('abA*', 4)))
      .map(([field, operator, pattern]) => ({
        source: `${field}${operator}${pattern === null ? '%null%' : `"${pattern}"`}`,
        naive: ({ [field]: value }) => {
          const regex = new RegExp(`^${pattern?.replaceAll('*', '.*')}$`, operator.endsWith('~') ? 'i' : '')
          return (
            (pattern === null ? value === undefined : value !== undefined && regex.test(value)) !==
            operator.startsWith('!')
          )
        },
      })),
    tree: fc.oneof(
      { maxDepth: 4 },
      tie('comparison'),
      tie('tree').map(({ source, naive }) => ({ source: `!(${source})`, naive: (values) => !naive(values) })),
      fc.tuple(tie('tree'), tie('tree'), tie('tree')).map(([a, b, c]) => ({
        source: `(${a.source} | ${b.source} & ${c.source})`,
        naive: (values) => a.naive(values) || (b.naive(values) && c.naive(values)),
      })),
    ),
  }))

  it('agrees with a naive evaluator, and a partial answer holds for any value of the unknown field', () => {
    fc.assert(
      fc.property(tree, dictionary, ({ source, naive }, values) => {
        const condition = new StructuredCondition(source)
        expect(condition.solve(values)).toBe(naive(values))
        expect([undefined, naive(values)]).toContain(condition.solvePartly({ ...values, y: UNKNOWN }))
      }),
      { seed: 1, numRuns: 2000 },
    )
  })

  it('finds long literal pieces as includes does', () => {
    const long = fc.string({ unit: fc.constantFrom('a', 'a', 'a', 'b'), minLength: 33, maxLength: 40 })
    fc.assert(
      fc.property(long, fc.nat(40), fc.nat(1), (piece, cut, trim) => {
        const value = piece.slice(0, cut) + piece.slice(trim)
        expect(solve(`v=*${piece}*`, { v: value })).toBe(value.includes(piece))
      }),
      { seed: 2, numRuns: 500 },
    )
  })

  it('matches regular expressions as the native engine does', () => {
    const { pattern } = fc.letrec((tie) => ({
      atom: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom('a', 'b', '.', '[^a]', '\\s', '😀'),
        tie('pattern').map((inner) => `(${inner})`),
      ),
      term: fc.oneof(
        fc
          .tuple(tie('atom'), fc.constantFrom('', '', '*', '+?', '?', '{2}', '{1,2}', '{2,}'))
          .map((parts) => parts.join('')),
        fc.constantFrom('^', '$', '\\b', '|'),
      ),
      pattern: fc.array(tie('term'), { maxLength: 3 }).map((terms) => terms.join('')),
    }))
    fc.assert(
      fc.property(pattern, word(['a', 'b', ' ', '😀'], 6), (source, v) => {
        expect(solve(`v matches "${source}"`, { v })).toBe(new RegExp(source, 'u').test(v))
      }),
      { seed: 3, numRuns: 3000 },
    )
  })

  it('gives a result or its own error for any text', () => {
    const fragment = fc.oneof(
      fc.constantFrom(
        'a',
        '=',
        '"',
        '\\',
        '(',
        ')',
        '!',
        '&',
        '|',
        ' in ',
        ' matches ',
        '%null%',
        '*',
        '<',
        '{',
        '[',
        '1',
        '/',
        ':',
      ),
      fc.string({ unit: 'binary', maxLength: 2 }),
    )
    fc.assert(
      fc.property(fc.array(fragment, { maxLength: 12 }), (fragments) => {
        try {
          return typeof solve(fragments.join(''), { a: '1' }) === 'boolean'
        } catch (error) {
          return error instanceof ConditionError || error instanceof LimitError
        }
      }),
      { seed: 4, numRuns: 5000 },
    )
  })
})
