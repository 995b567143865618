import { expect } from 'vitest'
import { InlineFlight } from '../../megs/shared/flight/inline.ts'
import { editFlight, wholeRows } from '../../megs/shared/flight/rows.ts'
import { carriedBy, counted, flight, inliners } from '../support/flight.ts'
import { fuzz } from '../support/fuzz.ts'

const rebrand = (text) => text.replaceAll('Acme', 'Zénith Works')

function edited(chunks, edit) {
  const step = editFlight(wholeRows(edit))
  return flight(...chunks.map((chunk) => step(chunk, false)), step(new Uint8Array(), true))
}

const content = ['Acme', 'Ac', 'me', 'é', '😀', '\ufeff', '\n', '"', '\\', '</script>', '<!--', '<\\!--', '1:T4,', '&']

/** Each `|` starts a row, whose kind goes by its length. */
const rowsOf = (source, edit) =>
  flight(
    ...source.split('|').map((text, id) => {
      if (text.length % 4 === 0) return counted(id, edit(text))
      if (text.length % 4 === 1) return counted(id, flight([0xff, 0xc3], text), 'o')
      return `${text.length % 4 === 2 ? `${id}:` : ':HL'}${JSON.stringify([edit(text)])}\n`
    }),
  )

fuzz(
  'edited flight data is what the server would have written',
  { fragments: [...content, '|', '|'] },
  (source, cut) => {
    const [before, after] = [rowsOf(source, String), rowsOf(source, rebrand)]
    expect(edited(cut(before), rebrand)).toEqual(after)
    for (const inline of Object.values(inliners)) {
      const page = new InlineFlight(wholeRows(rebrand))
      const scripts = cut(before).map((chunk) => page.script(inline(chunk)))
      expect(scripts.join()).not.toMatch(/<\/script|<!--/i)
      expect(carriedBy(scripts)).toEqual(after)
    }
  },
)

const syntax = ['1', 'a', 'f'.repeat(5), ':', '1:', '\n2:', 'T', 'o', 'H', 'I', ',', '4,', '0,', '~', '[']

fuzz('malformed flight data does not depend on the chunking', { fragments: [...content, ...syntax] }, (source, cut) => {
  const outcome = (chunks) => {
    try {
      return edited(chunks, rebrand)
    } catch (error) {
      expect(error.message).toMatch(/over 8 MB/)
    }
  }
  expect(outcome(cut(flight(source)))).toEqual(outcome([flight(source)]))
})
