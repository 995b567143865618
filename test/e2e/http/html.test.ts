import { expect, it } from 'vitest'
import { finish, readUntil } from '../../support/client.ts'
import { serving } from '../../support/origin.ts'
import { holding, useProxy } from '../../support/proxy.ts'

const rules = (onError) => `megs: [
  html({ select: 'p, img', set: { a: 1 }, onError: '${onError}' }),
  html({ select: '.card', contains: 'gone', remove: true, onError: '${onError}' }),
  replace({ in: 'text', pairs: [['foo', 'quux']], onError: '${onError}' }),
]`

const proxy = useProxy({
  ahead: "megs: [html({ select: 'ul > :last-child, li div:has(img)', remove: true })]",
  skip: rules('skip'),
  fail: rules('fail'),
  inject: "megs: [inject({ html: '<x>', at: 'head-start' }), inject({ html: '<y>', at: 'body-end' })]",
  links:
    "megs: [editor('e', ({ body }) => body.html('[href], [src]', { element: (e) => e.attributes.map(([name, value]) => e.setAttribute(name, '/new' + value)) })), html({ select: 'script', text: 'a < b && c' })]",
})

const huge = 'A'.repeat(10e6)
const PARAGRAPH = '<p>foo</p>'
const EDITED = '<p a="1">quux</p>'
const filler = `<!--${' '.repeat(600_000)}-->`

it.each([
  ['<select><style>', '<select><style>a{}</style><option>b</select>'],
  ['a 10 MB data: URL', `<img alt='>' src="data:${huge}>" b=c>`],
  ['a 10 MB attribute without quotes', `<img src=${huge}>`],
  ['a 10 MB comment', `<!-- <p> ${huge} <p> -->`],
  ['a 10 MB script', `<script>"<p>${huge}<p>"</script>`],
  [
    'a 10 MB element that a rule wants whole',
    `<div class=card>${`<b>${'A'.repeat(1000)}</b>`.repeat(10_000)}gone</div>`,
  ],
  ['10,000 nested elements', `${'<div>'.repeat(10_000)}${'</div>'.repeat(10_000)}`],
])('the whole page arrives around %s, edited before and after it', async (_, spot) => {
  for (const lead of ['', filler]) {
    proxy.origin.handler = serving(lead + PARAGRAPH + spot + PARAGRAPH)
    const { text, complete } = await proxy.get('skip')
    expect([complete, text === lead + EDITED + spot + EDITED]).toEqual([true, true])
  }
})

it('edits a tag of 5 MB', async () => {
  const tag = `<img src="${'A'.repeat(5e6)}"`
  proxy.origin.handler = serving(`${tag}>`)
  expect((await proxy.get('fail')).text === `${tag} a="1">`).toBe(true)
})

it('never lets a tag that a mandatory Meg could not edit pass for a whole page', async () => {
  proxy.origin.handler = serving(`<img src="${huge}">`)
  expect((await proxy.get('fail')).status).toBe(502)
  proxy.origin.handler = serving(`${filler}<img src="${huge}">`)
  expect(await proxy.get('fail')).toMatchObject({ complete: false, text: expect.not.stringContaining('<img') })
})

it('streams the rest of the page while an element is held', async () => {
  proxy.origin.handler = holding('<h1>first</h1><div class=card>is ', 'gone</div>.')
  const response = await proxy.open('skip')
  expect(await readUntil(response, '</h1>')).toBe('<h1>first</h1>')
  proxy.origin.handler.release()
  expect((await finish(response)).text).toBe('.')
})

it('injects once, after the doctype, into a page with no head or body tag', async () => {
  proxy.origin.handler = serving('<!DOCTYPE html><title>a</title><p>b')
  expect((await proxy.get('inject')).text).toBe('<!DOCTYPE html><x><title>a</title><p>b<y>')
})

it('escapes a link once, reaches into noscript, and does not HTML-escape a script', async () => {
  proxy.origin.handler = serving('<a href="/?a=1&amp;b=2"></a><noscript><img src=/i></noscript><script></script>')
  expect((await proxy.get('links')).text).toBe(
    '<a href="/new/?a=1&amp;b=2"></a><noscript><img src="/new/i"></noscript><script>a < b && c</script>',
  )
})

it('leaves a script with integrity alone under rules on HTML', async () => {
  proxy.origin.handler = serving('"<p>foo</p>"', { 'content-type': 'text/javascript' })
  expect((await proxy.get('skip')).text).toBe('"<p>foo</p>"')
})

it('holds no more for a selector that looks ahead than it has to', async () => {
  proxy.origin.handler = holding('<div><ul><li>a<li>b', '</ul></div>')
  const response = await proxy.open('ahead')
  expect(await readUntil(response, '<li>a')).toBe('<div><ul><li>a')
  proxy.origin.handler.release()
  expect((await finish(response)).text).toBe('</ul></div>')
})
