import { gzipSync } from 'node:zlib'
import { defineRegistry } from 'megway'
import { html, replace } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { describe, expect, it } from 'vitest'

const times = (count, unit) => Array.from({ length: count }, (_, turn) => unit.replaceAll('§', turn)).join('')
const run = (megs, origin) => testMeg(megs, { origin, repeat: false, allowErrors: true })
/** What comes in one chunk is never held. Unpacking cuts it up. */
const streamed = (page) => ({ body: gzipSync(page), headers: { 'content-encoding': 'gzip' } })
const REDACTS = { remove: true, onError: 'fail' }

/** These `html` rules, where at most 100 KB may be held. */
const holdingLittle = (...rules) => ({
  registry: defineRegistry({ html }),
  rules: `bodyLimit = 100000\n${rules.map((rule) => `[[meg]]\nuse = "html"\n${rule.replaceAll('; ', '\n')}\n`).join('')}`,
})

describe('a limit belongs to the element and the rule that met it', () => {
  const SALE = '<section><p>a</p><i class=sale></i></section><div><b>secret</b></div>'
  const EDITED = '<section><i class=sale></i></section>'
  const rules = [html({ select: 'p:has(~ .sale)', remove: true }), html({ select: 'div:has(b)', ...REDACTS })]

  it('does not meet one with 257 paragraphs that look ahead', async () => {
    const many = times(257, '<p>§</p>')
    await testMeg(rules, { origin: `<section>${many}</section>${SALE}`, expect: `<section>${many}</section>${EDITED}` })
    await testMeg(rules, { origin: `<section>${many}<i class=sale></i></section>`, expect: EDITED })
  })

  it('leaves only the element after 50,000 that are undecided, whatever it would have matched', async () => {
    const origin = `<section>${'<p>'.repeat(50_000)}<p>last</p></section>${SALE}`
    const negated = html({ select: 'p:not(:has(~ .sale))', remove: true })
    const { text, errors } = await run([negated, rules[1]], origin)
    expect(text).toBe('<section><p>last</p></section><section><p>a</p><i class=sale></i></section>')
    expect(errors).toEqual([expect.stringContaining('50000 elements')])
    expect((await run(html({ select: 'p:has(~ .sale)', ...REDACTS }), origin)).status).toBe(502)
  })

  const LONG = times(200, `<p>${'a'.repeat(1000)}</p>`)
  const CARD = `<div class=card><b>secret</b>${'a'.repeat(5000)}</div>`

  it.each([
    ['looks ahead', 'select = "main:has(hr)"; remove = true', 'select = ".card:has(b)"'],
    ['is held whole', 'select = "main"; contains = "end"; remove = true', 'select = ".card"; contains = "secret"'],
  ])('sends a long element that %s, and goes on inside it and after it', async (_, outer, inner) => {
    const { text } = await run(
      holdingLittle(outer, `${inner}; remove = true; onError = "fail"`),
      streamed(`<main>${times(40, CARD)}${LONG}${LONG}<hr>end</main><main><hr>end</main>${CARD}`),
    )
    expect(text === `<main>${LONG}${LONG}<hr>end</main>`).toBe(true)
  })

  it('looks ahead again after a token that is too long to hold', async () => {
    const long = `<img src="${'a'.repeat(400_000)}"><!--${'<p>'.repeat(100_000)}-->`
    const { text } = await run(
      holdingLittle('select = "p:has(b)"; remove = true; onError = "fail"'),
      streamed(`${long}<p><b>a`),
    )
    expect(text === long).toBe(true)
  })

  it('counts the elements that are held whole for each rule', async () => {
    const holding = [
      html({ select: 'div', contains: 'x', remove: true }),
      html({ select: 'p', contains: 'a', ...REDACTS }),
    ]
    const { text } = await run(holding, `${'<div>'.repeat(70)}<p>a</p>b`)
    expect(text).toBe(`${'<div>'.repeat(70)}b`)
  })

  it('lets misnested markup fail only a rule that looks ahead from there', () =>
    testMeg([html({ select: 'p:has(i)', after: '!' }), html({ select: 'h2:has(i)', ...REDACTS })], {
      origin: '<b><p>a</b>b</p><h2><i>c</i></h2>',
      expect: '<b><p>a</b>b</p>',
    }))
})

it('sends nothing of what a misnested end tag could still make a match of, however long it is', async () => {
  const page = `<b><div>secret${times(30_000, '<br>§')}</b>`
  const { status } = await run(holdingLittle('select = "body > div"; remove = true; onError = "fail"'), streamed(page))
  expect(status).toBe(502)
})

it('counts a named type among any number of others', async () => {
  const others = times(300, '<x-§></x-§>')
  await testMeg(html({ select: 'p:nth-of-type(2)', ...REDACTS }), {
    origin: `${others}<p>a<p>b`,
    expect: `${others}<p>a`,
  })
})

it.each([
  ['formatting that is opened again', `<p>${times(250, '<b a=§>')}${'<p>x'.repeat(5000)}`, 'repairs'],
  ['blocks that are moved', `${times(200, '<b a=§>')}${'<div>'.repeat(1000)}${'</b>'.repeat(200)}`, 'repairs'],
  ['attributes from repeated bodies', times(100, '<body a§>'), 'repeated'],
])('edits past too much of %s, where a mandatory rule fails', async (_, start, limit) => {
  const rule = { in: 'text', pairs: [['Acme', 'Apex']] }
  expect((await run(replace(rule), `${start}Acme`)).text).toBe(`${start}Apex`)
  const { status, errors } = await run(replace({ ...rule, onError: 'fail' }), `${start}Acme`)
  expect([status, errors[0]]).toEqual([502, expect.stringContaining(limit)])
})

it('opens a few formatting elements again in any number of paragraphs', async () => {
  const start = `<p><font face=a><font size=2><b><i>${'<p>x'.repeat(5000)}`
  expect((await run(html({ select: 'i > hr', ...REDACTS }), `${start}<p>x<span><hr>`)).status).toBe(200)
})

it('refuses to write thousands of values into one long tag', async () => {
  const rule = replace({ when: 'content-type=text/html', pairs: [['Acme', '%{path}']], onError: 'fail' })
  const tag = (count, word) => `<p title="${`${word} `.repeat(count)}">`
  expect((await run(rule, tag(1000, 'Acme'))).text).toBe(tag(1000, '/'))
  expect((await run(rule, tag(10_000, 'Acme'))).errors[0]).toContain('values in long tags')
})
