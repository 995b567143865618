import { html, inject } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { describe, expect, it } from 'vitest'
import { editor } from '../support/megs.ts'

const removing = (select) => html({ select, remove: true, onError: 'fail' })

describe('a selector means what it means in a browser', () => {
  it.each([
    ['.x', '<body><div class=x>a</body>SECRET</div>b', '<body>b'],
    ['.x', '<body><p class=x>a</body>\n</html>', '<body></body>\n</html>'],
    ['.x', '<form><div class=x><form><input></form>SECRET</div></form>', '<form></form></form>'],
    ['a[name]', '<a name=top /><div><a href=/>home</a> KEEP</div>KEEP', '<div><a href=/>home</a> KEEP</div>KEEP'],
    ['b', '<b>a<p>b</b>KEEP</p>', '<p>KEEP</p>'],
    ['form', '<table><form><tr><td>KEEP', '<table><tr><td>KEEP'],
    ['p + p', '<p>a<div>b</div></p><p>SECRET</p>', '<p>a<div>b</div></p>'],
    ['.x', '<div class=X>SECRET</div>', ''],
    ['.x', '<!doctype html><div class=X>KEEP</div>', '<!doctype html><div class=X>KEEP</div>'],
    ['.x', '<p><b class=x>a</p>SECRET</b>b', '<p></p>b'],
    ['.x', '<table class=x>KEEP<tr><td>SECRET</table>', 'KEEP'],
    ['div > p', '<div><table><p>SECRET</p><tr><td><p>KEEP', '<div><table><tr><td><p>KEEP'],
    ['tbody', '<table><tr><td>SECRET</table>', '<table></table>'],
    ['.x', '<noscript><p title="</noscript><p class=x>SECRET">', '<noscript><p title="</noscript>'],
    ['.x', '<tr class=x><td>SECRET<tr><td>KEEP', '<tr><td>KEEP'],
    ['li:last-child', '<ul><li><b><p>a</b></p><li>b</ul>', '<ul><li><b><p>a</b></p></ul>'],
    ['.x', '<<i class=x></i>script>', '<<!---->script>'],
  ])('%s on %s', (select, origin, expected) => testMeg(removing(select), { origin, expect: expected }))

  it('fails where misnested markup makes a match of what has been passed', () =>
    testMeg(removing('div > p'), { origin: '<div><b><p>SECRET</b>', allowErrors: true, expect: { status: 502 } }))

  it('nests XHTML as it is written', () =>
    testMeg(removing('.x'), {
      origin: {
        body: '<p class="x"><div>SECRET</div></p><i class="x"/>a',
        headers: { 'content-type': 'application/xhtml+xml' },
      },
      expect: 'a',
    }))
})

describe('a selector that looks ahead', () => {
  it.each([
    ['li:last-child', '<ul><li>a<li hit>b</ul><ul><li hit>c</ul>'],
    ['i:only-child', '<p><i hit></i></p><p><i></i><b></b>'],
    ['i:last-of-type', '<i></i><i hit></i><b></b>'],
    ['i:only-of-type', '<p><b></b><i hit></i></p><i></i><i></i>'],
    ['i:nth-last-child(2n)', '<i hit></i><i></i><i hit></i><i></i>'],
    ['p:empty', '<p hit><!-- --></p><p> </p><p><br></p>'],
    ['div:has(img)', '<div hit><div></div><p><img></p></div><div></div><img>'],
    ['div:has(> p img, > .a)', '<div hit><p><b><img></b></p></div><div hit><b class=a></b></div><div><img>'],
    ['h2:has(+ p)', '<h2 hit></h2><p></p><h2></h2><hr><p>'],
    ['h2:has(~ p)', '<h2 hit></h2><hr><p></p><h2></h2>'],
    ['div:not(:has(img)) p', '<div><p><img></div><div><p hit></div>'],
  ])('%s', (select, marked) =>
    testMeg(html({ select, set: { hit: '' } }), {
      origin: marked.replaceAll(' hit', ''),
      expect: marked.replaceAll(' hit', ' hit=""'),
    }),
  )
})

it('runs async handlers side by side, up to a bound, and keeps the order', async () => {
  let running = 0
  let most = 0
  async function element(item) {
    most = Math.max(most, ++running)
    const number = Number(item.getAttribute('n'))
    await scheduler.wait(number % 3)
    running--
    if (number === 7) item.remove()
    else item.append(`${number}`)
  }
  const page = (content) => Array.from({ length: 20 }, (_, n) => content(n)).join('')
  await testMeg(
    editor('e', ({ body }) => body.html('i', { element }, { concurrency: 5 })),
    {
      origin: page((n) => `<i n=${n}>.</i>-`),
      expect: page((n) => (n === 7 ? '-' : `<i n=${n}>.${n}</i>-`)),
    },
  )
  expect(most).toBe(5)
})

describe('inject', () => {
  const script = inject({ at: 'body-start', html: '<script>a</script>' })
  const byScript = { headers: { 'sec-fetch-dest': 'empty', 'sec-fetch-mode': 'cors' } }

  it.each([
    '<title>t</title>[<body><script>a</script>]<p>x',
    '<head>[<body><script>a</script>]<div></div></head><body>x',
    '<title>t</title>[<body><script>a</script>]',
    '<frameset><frame></frameset>',
  ])('lands in the body of %s', (marked) =>
    testMeg(script, { origin: marked.replace(/\[.*\]/, ''), expect: marked.replace(/[[\]]/g, '') }),
  )

  it.each([
    ['<tr><td>1</td></tr>', {}],
    ['<tr><td>1</td></tr>', byScript],
    ['<!-- a --> <div>1</div>', byScript],
    ['ok', { headers: { 'x-requested-with': 'XMLHttpRequest' } }],
  ])('leaves the fragment %s alone', (origin, request) => testMeg(script, { origin, request, expect: origin }))

  it('goes into a whole page that a script fetches, and into a bare one that the visitor opens', async () => {
    await testMeg(script, {
      request: byScript,
      origin: '<!doctype html><p>',
      expect: { body: /<script>/, headers: { vary: null } },
    })
    await testMeg(script, {
      request: { headers: { 'sec-fetch-dest': 'document' } },
      origin: '<p>',
      expect: { body: /<script>/, headers: { vary: 'Sec-Fetch-Dest' } },
    })
  })
})
