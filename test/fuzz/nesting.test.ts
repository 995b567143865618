import { expect } from 'vitest'
import { fuzz } from '../support/fuzz.ts'
import { edit } from '../support/html-oracle.ts'

// Random tags seldom pair up, so here "/" stands for the end tag of the last element that is still open.
const OPENED = 'div div span a b p li ul dl dd h1 h2 button select option form nobr table td svg g title style desc'
const FRAGMENTS = [
  ...OPENED.split(' ').map((name) => `<${name}>`),
  ...Array(16).fill('/'),
  ...['<div class=x>', '<span class=x>', '<b class=x>', '<li class=x>', '<g class="x"/>', '<svg/>', '<A href=a>'],
  ...['</div>', '</p>', '</a>', '</b>', '</g>', '<br>', '<hr>', '<input>', '<frameset>', '<!-- <p> -->', '§', '§', ' '],
]

function pageOf(soup) {
  const open = []
  let count = 0
  return soup.replace(/<(\w+)[^>]*>|<[/!].*?>|[/§]/g, (token, name) => {
    if (name && !/^(?:br|hr|input)$/.test(name) && !token.endsWith('/>')) open.push(name)
    return token === '§' ? `[${count++}]` : token === '/' ? `</${open.pop() ?? 'i'}>` : token
  })
}

const EDITS = [
  ['section, .x', { element: (element) => element.remove() }],
  ['section, .x', { element: (element) => element.append('(').after(')') }],
  ['section a, section .x', { element: (element) => element.after('!') }],
  ['section', { content: (element) => element.after(`${element.innerHTML.length}`) }],
  ['[href]', {}, { kind: 'attributes', edit: (value) => `${value}!` }],
]
const AROUND = ['', '', '<p>', '<a>', '<button>', '<ul><li>', '<div><span>', '<form>', '<h1>', '<table><td>', '<b>']

fuzz(
  'skimming inside a selected element does not move its end',
  { fragments: FRAGMENTS, longest: 20, runs: 4000 },
  async (soup, cut) => {
    const { length } = soup
    const page = `<!doctype html><body>${AROUND[length % 11]}${length % 3 ? '<section>a' : 'a'}${pageOf(soup)}z</section>z`
    const steps = EDITS.filter((_, index) => index === length % 5 || index === (length >> 2) % 5)
    const run = (options) => edit(page, steps, { mandatory: false, ...options })
    const parsed = await run({ skims: false })
    expect([await run({}), await run({ cut })], `${steps.map(([selector]) => selector)} on ${page}`).toEqual([
      parsed,
      parsed,
    ])
  },
)
