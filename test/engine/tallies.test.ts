import { html, inject, json, mount, replace } from 'megway/megs'
import { expect, it } from 'vitest'
import { underDev } from '../support/engine.ts'
import { editor } from '../support/megs.ts'
import { typed } from '../support/messages.ts'

// Each tally is [matches, changes].

const PAGE = `<!doctype html><title>Acme</title><body><nav><a href="/a">Acme and ACME</a><a href="/b" rel="x">b</a></nav>
  <a href="https://other.test/">Acme Corp</a><p class="card">Sold out<p class="card">In stock<textarea>Acme</textarea>`
const replacing = (pairs, options = {}) => replace({ when: 'content-type=text/html', pairs, ...options })
const PROTECTED = [
  ['Acme Corp', 'Acme Corp'],
  ['Acme', 'Apex'],
]
const ABSENT = Array.from({ length: 20 }, (_, index) => [`absent${index}`, ''])

it.each([
  ['stamped attributes, one of them there already', html({ select: 'a[href]', set: { rel: 'x' } }), [3, 2]],
  ['a descendant selector', html({ select: 'nav a', set: { rel: 'x' } }), [2, 1]],
  ['a page that is not skimmed', html({ select: 'nav > a', set: { rel: 'x' } }), [2, 1]],
  ['a removal', html({ select: '.card', remove: true }), [2, 2]],
  ['a selector that finds nothing', html({ select: '.notice', remove: true }), [0, 0]],
  ['contains', html({ select: '.card', contains: 'Sold out', remove: true }), [1, 1]],
  ['an insertion', inject({ html: '<script>a()</script>' }), [1, 1]],
  ['a few words', replacing(PROTECTED), [4, 3]],
  ['many words', replacing([...PROTECTED, ...ABSENT]), [4, 3]],
  ['words in any case', replacing([['acme', 'Acme']], { ignoreCase: true }), [5, 1]],
  ['a regular expression', replacing([['A(cme|CME)', 'ACME']], { regex: true }), [5, 4]],
  ['visible text', replacing([['Acme', 'Apex']], { in: 'text' }), [3, 3]],
  ['an application', replace({ pairs: [['Acme', 'Apex']], in: 'text', scripts: true }), [3, 3]],
  ['edited attributes', mount({ at: '/', origin: 'https://other.test' }), [3, 1]],
])('counts %s', async (_, rule, tally) => expect((await underDev(rule, PAGE)).tallies).toEqual([tally]))

it('counts for each rule of a shared pass', async () => {
  const rules = [
    html({ select: 'a', set: { target: '_top' } }),
    html({ select: '[rel]', unset: ['rel'] }),
    html({ select: 'img', set: { loading: 'lazy' } }),
  ]
  expect((await underDev(rules, PAGE)).tallies).toEqual([
    [3, 3],
    [1, 1],
    [0, 0],
  ])
})

it.each([
  ['application/json', (items) => JSON.stringify({ items }), '/items/*'],
  ['application/x-ndjson', (items) => items.map((item) => JSON.stringify(item)).join('\n'), ''],
])('counts for each rule of a shared scan of %s', async (type, write, at) => {
  const items = [{ id: 1, cost: 1, email: 'a', tags: [1, 2] }, { cost: 2, id: 2, tags: [3] }, { id: 3 }]
  const rules = [
    json({ remove: [`${at}/cost`] }),
    json({ remove: [`${at}/email`, `${at}/cost`] }),
    json({ remove: [`${at}/tags/*`] }),
    json({ remove: [`${at}/supplier`] }),
    json({ set: { [`${at}/id`]: 0 } }),
  ]
  const { tallies } = await underDev(rules, typed(type, write(items)))
  expect(tallies.map(([matches]) => matches)).toEqual([2, 1, 3, 0, 3])
  expect(tallies.map(([, changes]) => changes)).toEqual([2, 1, 3, 0, 3])
})

it('leaves the counting to a Meg that asks for it', async () => {
  const rule = editor('own', ({ body, ownTally }) => {
    const tally = ownTally()
    body.html('a', { element: (link) => link.hasAttribute('rel') && tally.matches++ })
  })
  expect((await underDev(rule, PAGE)).tallies).toEqual([[1, 0]])
})
