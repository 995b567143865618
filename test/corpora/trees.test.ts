import { expect, it } from 'vitest'
import { corpusFile, corpusNames } from '../support/corpora.ts'
import { expectedTexts, remove, textOf } from '../support/html-oracle.ts'

// Each element name in each input is removed by a mandatory rule. The corpus's own tree says what text should be left.

const cases = corpusNames('html5lib-trees')
  .filter((name) => name.endsWith('.dat'))
  .flatMap((name) => `${corpusFile('html5lib-trees', name)}`.split(/^#data\n/m).slice(1))
  .filter((text) => !/^#(?:document-fragment|script-off)$/m.test(text))
  .map((text) => ({ page: text.split(/\n?^#errors$/m)[0], tree: text.split(/^#document\n/m)[1] }))

const namesIn = (tree) => [
  ...new Set(Array.from(tree.matchAll(/^\| +<(?:svg |math )?([a-z][a-z\d]*)>$/gm), ([, name]) => name)),
]

function textWithout(tree, name) {
  let skippedBelow = Infinity
  return Array.from(
    tree.matchAll(/^\| ( *)(?:"(.*?)"$(?=\n\| |\n*(?![^\n]))|(<(?:svg |math )?([^\s>]*)>|content)$)/gms),
    ([, { length }, text = '', node, tag]) => {
      if (length <= skippedBelow) skippedBelow = node && [name, 'noscript', undefined].includes(tag) ? length : Infinity
      return length > skippedBelow ? '' : text
    },
  ).join('')
}

const letters = (text) => [...text.replace(/\s/g, '')].sort().join('')

/** Whether `left` has a letter more often than `kept` does. */
function leaks(left, kept) {
  let rest = letters(kept)
  return [...letters(left)].some((letter) => {
    const known = rest.includes(letter)
    rest = rest.replace(letter, '')
    return !known
  })
}

it('leaks nothing from html5lib-trees, and leaves the exact text in at least 97% of the inputs', async () => {
  const leaking = []
  const inexact = []
  let removals = 0
  for (const { page, tree } of cases) {
    for (const name of namesIn(tree)) {
      removals++
      const kept = textWithout(tree, name)
      const { sent, refusal } = await remove(page, name, { cut: (whole) => [...whole] })
      const left = textOf(sent)
      if (leaks(left, kept)) leaking.push(`${name}: ${page} -> ${sent}`)
      else if (refusal || letters(left) !== letters(kept)) inexact.push([page, name, sent])
    }
  }
  const inputs = new Set(inexact.map(([page]) => page)).size
  console.log(
    `${cases.length - inputs} of ${cases.length} inputs exact; ${removals - inexact.length} of ${removals} removals`,
    inexact,
  )
  expect(leaking).toEqual([])
  expect(inputs).toBeLessThanOrEqual(cases.length * 0.03)
})

const SELECTORS = ['a', 'p + p', 'div > p', 'li:last-child', 'div:has(> img)', 'table, form, span', '[class*=nav]']

it.each(corpusNames('html-pages'))('leaves the exact text of %s', async (name) => {
  const page = `${corpusFile('html-pages', name)}`
  for (const selector of SELECTORS) {
    const { sent, refusal } = await remove(page, selector, { cut: (whole) => whole.match(/.{1,5000}/gs) })
    const squeezed = (text) => text.replace(/\s/g, '')
    expect([refusal, squeezed(textOf(sent)) === squeezed(expectedTexts(page, selector).kept)], selector).toEqual([
      undefined,
      true,
    ])
  }
})
