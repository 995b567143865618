import { selectAll } from 'css-select'
import { parse } from 'parse5'
import { adapter } from 'parse5-htmlparser2-tree-adapter'
import { expect } from 'vitest'
import { fuzz, randomFrom, seedOf } from '../support/fuzz.ts'
import { remove, textOf } from '../support/html-oracle.ts'

// No element here is ever moved or ended by another, so each answer has to be exact.

const NAMES = ['div', 'span', 'section']
const fragments = NAMES.flatMap((name) => [`<${name}>§`, `<${name} class=x>§`, `</${name}>`, `<${name}>§</${name}>`])

function selectorFrom(random) {
  const pick = (list) => list[random(list.length)]
  const compound = () => pick([...NAMES, '.x', ':not(.x)', 'span:first-of-type'])
  const steps = () => Array.from({ length: random(3) }, () => `${pick(['', '>', '+', '~'])} ${compound()}`).join(' ')
  const relative = () => `${pick(['> ', '+ ', '~ '])}${compound()} ${steps()}`.trim()
  const question = () =>
    pick([
      `:has(${compound()})`,
      `:has(${relative()})`,
      `:has(${relative()})`,
      `:has(${relative()}, ${relative()})`,
      `:not(:has(${relative()}))`,
      ':last-of-type',
      ':nth-last-of-type(-n+2)',
      ':nth-last-child(2n)',
    ])
  return `${pick(NAMES)}${question()}${pick(['', '', question(), ' > *'])}`
}

/** The words that stay. css-select misreads some `:has()` on siblings, so each element is marked and asked about in turn. */
function keptWords(page, selector) {
  const tree = parse(page, { treeAdapter: adapter })
  const select = (query) => selectAll(query, tree, { cacheResults: false })
  const plain = selector.replace(/:has\(((?:[^()]|\(\.x\))*)\)/g, (_, relatives, at) => {
    for (const element of select('*')) {
      element.attribs.asks = ''
      if (select(`[asks] ${relatives.replace(',', ', [asks]')}`).length) element.attribs[`has${at}`] = ''
      delete element.attribs.asks
    }
    return `[has${at}]`
  })
  const removed = new Set(select(plain))
  const wordsIn = (node) => (removed.has(node) ? '' : (node.children?.map(wordsIn).join('') ?? node.data))
  return wordsIn(select('body')[0])
}

fuzz('a selector that looks ahead matches what it would in a tree', { fragments, runs: 1000 }, async (soup, cut) => {
  let count = 0
  const page = `<!doctype html><body>${soup.replaceAll('§', () => `[${count++}]`)}`
  const selector = selectorFrom(randomFrom(seedOf(soup)))
  const { sent } = await remove(page, selector, { cut })
  expect(textOf(sent), selector).toBe(keptWords(page, selector))
})
