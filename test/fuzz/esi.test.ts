import { expect } from 'vitest'
import { parseTemplate } from '../../megs/esi/parse.ts'
import { fuzz } from '../support/fuzz.ts'

// A template is held whole, so no cut can matter.

const broken = [
  ...['<esi:', '</esi:', 'include', 'remove', 'comment', 'vars', '<esi:include', '<esi:remove>', '</esi:remove>', '/>'],
  ...[' src=', ' alt=', ' onerror="continue"', '"', "'", '/a', '>', '<', '/', '=', ' ', '\n', '&amp;', '&#', 'é'],
  ...['<!--', '<!--esi', '<!--esi ', '-->', '-', '<esi:include src="/a"/>', '<esi:comment text="a"/>'],
]

fuzz('a template is refused with a reason, or only loses markup', { fragments: broken }, (text) => {
  let pieces
  try {
    pieces = parseTemplate(text)
  } catch (error) {
    return expect(`${error}`).toMatch(/^SyntaxError: .*<esi:[a-z]+>/)
  }
  let at = 0
  for (const char of pieces.filter((piece) => typeof piece === 'string').join('')) {
    at = text.indexOf(char, at) + 1
    expect(at).toBeGreaterThan(0)
  }
  for (const piece of pieces) if (typeof piece !== 'string') expect(piece.src).not.toBe('')
})

/** Whole constructs, each with what it leaves. An include is shown as its `src` in brackets. */
const MEANINGS = new Map([
  ...['a', ' ', '\n', '<p>', '"', '>', '--', 'esi', '<!-- a -->', '<!---->'].map((text) => [text, text]),
  ['<!-- <esi:include src="/no"/> -->', '<!-- <esi:include src="/no"/> -->'],
  ['<esi:include src="/a?b&amp;c"/>', '[/a?b&c]'],
  ["<esi:include alt='>' src=/b></esi:include>", '[/b]'],
  ['<esi:remove><!-- <esi:include src="/no"/></esi:remove >', ''],
  ['<esi:comment text="<!--"/>', ''],
  ['<!--esi <b><esi:include src="/c"/>-->', ' <b>[/c]'],
  ['<!--esi-->', ''],
])
const CONSTRUCT = new RegExp([...MEANINGS.keys()].map(RegExp.escape).join('|'), 'g')

fuzz('a construct means the same beside any other', { fragments: [...MEANINGS.keys()] }, (text) => {
  const shown = parseTemplate(text).map((piece) => (typeof piece === 'string' ? piece : `[${piece.src}]`))
  expect(shown.join('')).toBe(text.replace(CONSTRUCT, (construct) => MEANINGS.get(construct)))
})
