import { BlockList } from 'node:net'
import fc from 'fast-check'
import { StructuredCondition } from 'megway/core'
import { expect, it } from 'vitest'

const solve = (source, values, options?) => new StructuredCondition(source, options).solve(values)

it.each([
  ['CN, NZ', ['CN', 'NZ'], ['nz', 'N', 'CN, NZ', '', undefined]],
  ['New York,Paris,', ['New York', 'Paris'], ['New', '']],
  ['DE', ['DE'], ['de']],
  ['401, 403', [403], [40]],
  ['/a/*, *.php, *bot*, /b', ['/a/', '/x.php', 'a bot', '/b'], ['/a', '/b/', '/x.php5']],
  ['"a&b, c\\*"', ['a&b', 'c*'], ['cd']],
  ['[::1], localhost, 10.0.0.0/8', ['[::1]', 'localhost', '10.1.1.1'], ['11.0.0.0']],
  ['10.0.0.0/8 ::1', ['10.0.0.1', '::ffff:10.0.0.1', '0::1'], ['10.0.0.0/8', '::2']],
  ['::/0', ['::', 'ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff'], ['a']],
])('a in %s', (list, members, others) => {
  const found = [...members, ...others].filter((a) => solve(`a in ${list}`, { a }))
  expect(found).toEqual(members)
})

it('can compare in lower case only', () =>
  expect(solve('a in CN, NZ', { a: 'nZ' }, { lowerCaseOnly: true })).toBe(true))

it('does not know what a file holds', () =>
  expect(new StructuredCondition('!(a in files/a.txt)').solvePartly({ a: 'b' })).toBeUndefined())

it.each([
  ['ip in CN', 'not an address'],
  ['original.ip in 10.0.0', 'not an address'],
  ['a in 10.0.0.1, 10.0.0.256', 'not an address'],
  ['a in ""', 'empty'],
  ['a in CN NZ', 'commas'],
  ['a in [CN, NZ]', 'brackets'],
  ['a in (CN)', 'brackets'],
  ["a in 'CN', 'NZ'", 'quotes'],
  ['a in lists/b.txt', 'a in files/b.txt'],
  ['a in files\\b', 'a in files/b'],
])('refuses %s', (source, reason) => expect(() => new StructuredCondition(source)).toThrow(reason))

it("agrees with Node's BlockList on ranges that overlap and touch", () => {
  const address = fc.nat(255).map((last) => `10.0.0.${last}`)
  const ranges = fc.array(fc.tuple(address, fc.integer({ min: 25, max: 32 })), { minLength: 1 })
  const agrees = (ranges, ip) => {
    const oracle = new BlockList()
    for (const [network, prefix] of ranges) oracle.addSubnet(network, prefix)
    return solve(`ip in ${ranges.map((range) => range.join('/'))}`, { ip }) === oracle.check(ip)
  }
  fc.assert(fc.property(ranges, address, agrees), { seed: 1, numRuns: 500 })
})

it('agrees with = on each entry', () => {
  const text = (unit) => fc.string({ unit: fc.constantFrom(...unit), minLength: 1, maxLength: 4 })
  const agrees = (entries, a) =>
    solve(`a in ${entries}`, { a }) === solve(entries.map((entry) => `a=${entry}`).join('|'), { a })
  fc.assert(fc.property(fc.array(text('xy*'), { minLength: 1, maxLength: 4 }), text('xy'), agrees), {
    seed: 1,
    numRuns: 1000,
  })
})
