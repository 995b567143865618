import { expect, it } from 'vitest'
import { randomFrom } from '../../scripts/support/random.ts'
import { differences } from '../../src/inspector/differences.ts'

const edits = (before, after) =>
  Array.from(differences(before, after), ({ start, end, newStart, newEnd }) => [
    before.slice(start, end),
    after.slice(newStart, newEnd),
  ])
const rows = (count, row) => Array.from({ length: count }, (_, at) => row(at)).join('')

it.each([
  ['far apart', rows(2000, (at) => `<p>${at} ${'text '.repeat(100)}by Acme.</p>`)],
  ['close together', rows(2000, (at) => `<li>Acme ${at}</li>`)],
  ['in rows that are alike', '<p>Acme</p>'.repeat(2000)],
  ['between single spaces', 'Acme '.repeat(2000)],
])('finds each of 2,000 replacements %s', (_, page) =>
  expect(edits(page, page.replaceAll('Acme', 'Zénith Works'))).toEqual(Array(2000).fill(['Acme', 'Zénith Works'])),
)

it('shows a removal among records that are alike as one', () => {
  const record = (at) => `{"id":${at},"name":"Fern ${at}","note":"the same in all"},`
  const found = edits(
    rows(50, record),
    rows(50, (at) => (at === 20 ? '' : record(at))),
  )
  expect(found.map(([removed, added]) => removed.length - added.length)).toEqual([record(20).length])
})

it('finds the end of a very long removal', () => {
  const [head, gone, tail] = ['a', 'b', 'c'].map((mark) => rows(30_000, (at) => `<${mark}${at}>`))
  expect(edits(head + gone + tail, head + tail).map(([removed, added]) => removed.length - added.length)).toEqual([
    gone.length,
  ])
})

it('always leads from the one text to the other', () => {
  const random = randomFrom(1)
  const text = () => rows(random(300), () => ['a', 'bc ', '<p>', 'Acme', ' ', 'é', '😀'][random(7)])
  for (let round = 0; round < 300; round++) {
    const shared = [text(), text()]
    const [before, after] = [0, 1].map(() => text() + shared[0] + text() + shared[1])
    let [made, at] = ['', 0]
    for (const { start, end, newStart, newEnd } of differences(before, after)) {
      made += before.slice(at, start) + after.slice(newStart, newEnd)
      at = end
    }
    expect(made + before.slice(at)).toBe(after)
  }
})
