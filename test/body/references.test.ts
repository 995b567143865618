import { decodeHTML, decodeHTMLAttribute } from 'entities/decode'
import fc from 'fast-check'
import { decodeReferences } from 'megway'
import { expect, it } from 'vitest'

it('decodes character references as the entities package does', () => {
  const piece = fc.constantFrom(
    '&',
    '&',
    '#',
    'x',
    'X',
    ';',
    '=',
    ' ',
    'amp',
    'AMP',
    'not',
    'in',
    'copy',
    'NotEqualTilde',
    'constructor',
    '0',
    '65',
    '128',
    '9d',
    'd800',
    '1F600',
  )
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 8 }), (pieces) => {
      const html = pieces.join('')
      expect([decodeReferences(html), decodeReferences(html, 'attribute')]).toEqual([
        decodeHTML(html),
        decodeHTMLAttribute(html),
      ])
    }),
    { seed: 1, numRuns: 10_000 },
  )
})
