import { html } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'

it.each([
  [{ set: { id: 'n', width: 3 }, unset: ['class'] }, '<p id="n" width="3">a<b>b</b></p>'],
  [{ before: '<hr>', after: '<br>', prepend: '<i>', append: '</i>' }, '<hr><p class=c><i>a<b>b</b></i></p><br>'],
  [{ inner: '<i>x</i>' }, '<p class=c><i>x</i></p>'],
  [{ text: '<i>' }, '<p class=c>&lt;i&gt;</p>'],
  [{ remove: true, after: 'x' }, 'x'],
])('html %j', (options, expected) =>
  testMeg(html({ select: 'p', ...options }), { origin: '<p class=c>a<b>b</b></p>', expect: expected }),
)

it('edits an element by its whole content', () =>
  testMeg(html({ select: '.card', contains: 'Sold out', remove: true }), {
    origin:
      '<li class=card>a<li class=card><b>Sold</b>\n&#111;ut<li class=card title="Sold out"><script>Sold out</script>',
    expect: '<li class=card>a<li class=card title="Sold out"><script>Sold out</script>',
  }))

it('judges nested elements from the inside out', () =>
  testMeg(html({ select: 'div', contains: 'x', set: { has: 'x' } }), {
    origin: '<div><div>x</div><div>y</div></div>',
    expect: '<div has="x"><div has="x">x</div><div>y</div></div>',
  }))

it('refuses a selector that it cannot match, and a rule that does nothing', () => {
  expect(() => html({ select: 'p:hover', remove: true })).toThrow(/select: bad selector.*not supported/)
  expect(() => html({ select: 'p[', remove: true })).toThrow('bad selector')
  expect(() => html({ select: 'p' })).toThrow('changes nothing')
})

it.each([
  ['nested elements', '<div>'.repeat(5000)],
  ['unclosed formatting elements', Array.from({ length: 300 }, (_, size) => `<font size=${size}>`).join('')],
])('edits past any number of %s, where a mandatory rule fails', async (_, start) => {
  const origin = `${start}<hr><img><p>end`
  await testMeg(html({ select: 'hr + img', remove: true }), { origin, repeat: false, expect: `${start}<hr><p>end` })
  const redacting = html({ select: 'hr + img', remove: true, onError: 'fail' })
  await testMeg(redacting, { origin, repeat: false, allowErrors: true, expect: { status: 502 } })
})

it("puts nothing into a form that stands in a table's frame, which a browser leaves empty", () =>
  testMeg(html({ select: '.x', append: '!', after: '?' }), {
    origin: '<body><table><form class=x><tr><td>a</table>',
    expect: '<body><table><form class=x>?<tr><td>a</table>',
  }))

it('keeps what a browser moves out of a removed table, inside formatting from before it', () =>
  testMeg(html({ select: '.x', remove: true }), {
    origin: '<!doctype html><body><p><b><table class=x>a<style>i{}</style></table>',
    expect: '<!doctype html><body><p><b>a<style>i{}</style>',
  }))
