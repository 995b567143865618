import fc from 'fast-check'
import { html, inject } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { describe, expect, it } from 'vitest'
import { editor } from '../support/megs.ts'

const on = (selector, handlers, options?) => editor('e', ({ body }) => body.html(selector, handlers, options))
const marking = (selector) => on(selector, { element: (element) => element.setAttribute('hit', '') })

describe('the tokenizer', () => {
  it.each([
    ['a quoted >', '<p title="a><b>" x=\'<b>\'><b hit="">'],
    ['a comment', '<!-- <b> --><b hit=""><!--><b hit=""><!-- --!><b hit="">'],
    ['a script', '<script>"<b>"; if (a<b) "</scripts>"</SCRIPT ><b hit="">'],
    ['a script that writes a script', '<script><!-- <script></script><b> --></script><b hit="">'],
    ['other raw text', '<style><b></style><textarea><b></textarea><title><b></title><b hit="">'],
    ['a style in a select', '<select><style><b></style></select><b hit="">'],
    ['noscript', '<noscript><b hit=""></noscript>'],
    ['SVG', '<svg><title/><![CDATA[ > <b> ]]><foreignObject><b hit=""></b></foreignObject></svg>'],
    ['stray signs', 'a < b <3 <<b hit=""> </ <b> <?x <b> <b'],
    ['odd attributes', '<p ="x><b hit=""><p a=b"c><b hit=""><p a = ">" / ><b hit="">'],
    ['a byte-order mark', '\ufeff<b hit="">é'],
  ])('finds tags around %s', (_, marked) =>
    testMeg(marking('b'), { origin: marked.replaceAll(' hit=""', ''), expect: marked }),
  )
})

it('sets attributes with no handler, on plain tags and on any other', () =>
  testMeg(
    editor('e', ({ body }) => body.setAttributes('a[href], img', { rel: '"é' })),
    {
      origin: '<body><a href="/">a</a><a>b</a><A HREF=/ REL=x>c</A><noscript><img /></noscript><!-- <img> -->',
      expect:
        '<body><a href="/" rel="&quot;é">a</a><a>b</a><A HREF=/ REL="&quot;é">c</A><noscript><img rel="&quot;é" /></noscript><!-- <img> -->',
    },
  ))

describe('editAttributes', () => {
  const editing = (selectors, edit) => editor('e', ({ body }) => body.editAttributes(selectors, edit))

  it('edits, keeps or removes each attribute that a selector picks', () =>
    testMeg(
      editing('[href], form[action], [\\*^="/"]', (value, name, element) =>
        value === 'gone' ? null : value === 'kept' ? value : `${element.tagName} ${name} ${value}`,
      ),
      {
        origin: `<link HREF='a'><body><a href=kept action=b><a href="gone" id="&#47;é"><script src=/c>"<a href=d>"</script>`,
        expect: `<link HREF="link href a"><body><a href=kept action=b><a id="a id /é"><script src="script src /c">"<a href=d>"</script>`,
      },
    ))

  it('compares the values that HTML compares without case in that way', () =>
    testMeg(
      editing('[rel=stylesheet], [title=a]', () => 'x'),
      {
        origin: '<link rel="StyleSheet" title=A>',
        expect: '<link rel="x" title=A>',
      },
    ))

  it.each(['<body><a href="/">', '<body><a href = "/">'])('refuses an edit of %s that returns no string', (origin) =>
    expect(
      testMeg(
        editing('[href]', () => {}),
        { origin, expect: origin },
      ),
    ).rejects.toThrow('must return a string or null'),
  )

  it('refuses a selector that does not name one attribute', () =>
    expect(testMeg(editing('a[href][rel]', String), { origin: '<a>', expect: '<a>' })).rejects.toThrow(
      'each selector must name one attribute',
    ))

  it('skips a Meg whose edit throws, and leaves the rest of the page as it is', () =>
    expect(
      testMeg(
        editing('[id]', (value) => `${JSON.parse(value) + 1}`),
        { origin: '<body><p id=1><p id=x><p id=3>', expect: '<body><p id="2"><p id=x><p id=3>' },
      ),
    ).rejects.toThrow(/^With bodies sent in one chunk:\n {2}meg "e": .*JSON$/))
})

describe('implied end tags', () => {
  it.each([
    ['<ul><li class=x>a<li>b</ul>', '<ul><li>b</ul>'],
    ['<ul><li class=x>a<ul><li>b</ul>c</ul>d', '<ul></ul>d'],
    ['<p class=x>a<div>b</div>', '<div>b</div>'],
    ['<table><tr class=x><td>a<td>b<tr><td class=x>c<td>d</table>', '<table><tr><td>d</table>'],
    ['<select><option class=x>a<option>b</select>', '<select><option>b</select>'],
    ['<b><div class=x>a</b>b</div>c', '<b></b>c'],
    ['<h2 class=x>a</h3>b<h1 class=x>c<h2>d', 'b<h2>d'],
    ['<a class=x><div>a</a></div>b<a class=x>c<a>d', '<div></div>b<a>d'],
    ['<table class=x><tr><td>a</tr><table><caption class=x>b<colgroup>', '<table><colgroup>'],
    ['<form class=x><form>a</form>b<svg class=x><g><img>c', 'b<img>c'],
    ['<head class=x><title>a</title>b', 'b'],
    [`<div class=x>${'<font>'.repeat(300)}</div>a`, 'a'],
    ['<noscript class=x><iframe src=a/></noscript>b', 'b'],
    ['<div class=x><object></div>a</object></div>b<li class=x><ul></li>c</ul></li>d', 'bd'],
    ['<img class=x>a<svg><path class="x"/>b</svg><i class=x>c', 'a<svg>b</svg>'],
  ])('%s', (origin, expected) => testMeg(html({ select: '.x', remove: true }), { origin, expect: expected }))
})

describe('elements', () => {
  it('are selected through those that a page leaves out', () =>
    testMeg(marking('html > body > table > tbody > tr > td, head > title'), {
      origin: '<title></title><table><td>',
      expect: '<title hit=""></title><table><td hit="">',
    }))

  it('decodes attribute values, escapes them exactly once, and leaves the rest as written', () =>
    testMeg(
      on('a', { element: (a) => a.setAttribute('href', `${a.getAttribute('href')}&c="é"`).removeAttribute('gone') }),
      {
        origin: "<A  CLASS='k'\nHREF='?a=1&amp;b=2&copy=3' gone href=twice gone=2 >",
        expect: '<A  CLASS=\'k\'\nHREF="?a=1&amp;b=2&amp;copy=3&amp;c=&quot;é&quot;" >',
      },
    ))

  it('escapes text in HTML but not in a script', () =>
    testMeg(on('p, script', { element: (element) => element.append('a<b && "</script>"') }), {
      origin: '<p></p><script></script>',
      expect: '<p>a&lt;b &amp;&amp; "&lt;/script&gt;"</p><script>a<b && "<\\/script>"</script>',
    }))

  it('shows whole text nodes and comments, decoded', async () => {
    const seen = new Set()
    const note = ({ text, visible, parent }) => seen.add(`${parent}:${visible}:${text}`)
    await testMeg(on('div', { text: note, comments: note }), {
      origin: 'no<div>a &amp; b < é<!--c--><script>&amp;</script></div>',
    })
    expect([...seen]).toEqual(['div:true:a & b < é', 'div:false:c', 'script:false:&amp;'])
  })

  it('awaits async handlers in order', () =>
    testMeg(
      [1, 2].map((n) => on('p', { element: (p) => scheduler.wait(2 - n).then(() => p.append(`${n}`)) })),
      {
        origin: '<p>a</p><p>b</p>',
        expect: '<p>a12</p><p>b12</p>',
      },
    ))

  it('shows a step what another inserted only in a new pass', async () => {
    const add = html({ select: 'p', append: '<b></b>' })
    await testMeg([add, marking('b')], { origin: '<p></p>', expect: '<p><b></b></p>' })
    await testMeg([add, html({ select: 'b', text: 'x', newPass: true })], {
      origin: '<p></p>',
      expect: '<p><b>x</b></p>',
    })
  })
})

describe('landmarks', () => {
  const all = ['head-start', 'head-end', 'body-start', 'body-end'].map((at, i) => inject({ at, html: `[${i + 1}]` }))
  it.each([
    '<!doctype html><html><head>[1]<title>a</title>[2]</head> <body class="a">[3]x[4]</body></html>',
    '\ufeff<!doctype html>\n<!-- <head> -->[1]<title><body></title><script>"<p>"</script>\n[2][3]<p>x[4]',
    '<!doctype html>\n [1][2][3]text[4]',
    '<html>[1][2]<body>[3]<body>x<template></body></template>[4]</body></body>',
    '<head>[1]<noscript><img></noscript><template><p></template>[2][3]<div>[4]</html>',
    '[1][2][3][4]',
    '<html>[1][2]<body>[3]<div><html><body>mail</body></html></div>[4]</body></html>',
  ])('%j', (marked) => testMeg(all, { origin: marked.replace(/\[\d\]/g, ''), expect: marked }))
})

it('injects whatever other rules drop', async () => {
  const end = inject({ at: 'body-end', html: '!' })
  await testMeg([html({ select: 'body', inner: 'new' }), end], {
    origin: '<body>old</body>',
    expect: '<body>new!</body>',
  })
  await testMeg([html({ select: 'p', contains: 'ad', remove: true }), end], {
    origin: '<body><p>ad',
    expect: '<body>!',
  })
})

describe("against the runtime's HTMLRewriter", () => {
  const { page } = fc.letrec((tie) => ({
    page: fc
      .array(
        fc.oneof(
          { maxDepth: 4 },
          fc.constantFrom('text', 'é &amp; ', '<br>', '<!-- <div> -->', '<img class="a">'),
          tie('element'),
          tie('element'),
        ),
        { maxLength: 3 },
      )
      .map((parts) => parts.join('')),
    element: fc
      .tuple(
        fc.constantFrom('div', 'span', 'section'),
        fc.constantFrom('', ' class="a"', ' class="a b" id="i"', ' data-x="en-GB"'),
        tie('page'),
      )
      .map(([name, attributes, content]) => `<${name}${attributes}>${content}</${name}>`),
  }))
  const compound = fc.constantFrom(
    '*',
    'div',
    'span',
    '.a',
    'div.b',
    '#i',
    '[data-x|=en]',
    '[class^=a]',
    '[class$="B" i]',
    ':not(.a)',
    ':first-child',
    ':nth-child(2n)',
    'div:nth-of-type(2)',
  )
  const selector = fc
    .array(fc.tuple(fc.constantFrom(' ', ' > '), compound), { minLength: 1, maxLength: 3 })
    .map((steps) => steps.flat().slice(1).join(''))
  const action = fc.constantFrom(
    (e) => e.setAttribute('k', 'v'),
    (e) => e.removeAttribute('class'),
    (e) => e.before('<1>').before('2').after('3').after('<4>', { html: true }),
    (e) => e.prepend('1').prepend('2').append('3').append('4'),
    (e) => e.setInnerContent('in'),
    (e) => e.remove(),
    (e) => e.replace('instead'),
    (e) => e.removeAndKeepContent(),
  )

  it('gives the same page for random selectors and edits', () =>
    fc.assert(
      fc.asyncProperty(page, selector, action, async (content, selector, act) => {
        // HTMLRewriter does not know the elements that a page may leave out.
        const origin = `<html><head></head><body>${content}</body></html>`
        const element = (e) => void act(e)
        const expected = await new HTMLRewriter().on(selector, { element }).transform(new Response(origin)).text()
        await testMeg(on(selector, { element }), { origin, expect: expected, repeat: false })
      }),
      { seed: 7, numRuns: 600 },
    ))

  it('takes the attribute name * for any attribute', () =>
    testMeg(marking('[\\**="a.test"]'), {
      origin: '<p x=b y="//a.test/"><p a.test=1>a.test<p z="a&#46;test">',
      expect: '<p x=b y="//a.test/" hit=""><p a.test=1>a.test<p z="a&#46;test" hit="">',
    }))

  it('also has the sibling combinators', () =>
    testMeg([marking('h1 + p'), on('h1 ~ i', { element: (i) => i.remove() })], {
      origin: '<i></i><h1><p></p></h1><p></p><p></p><i></i>',
      expect: '<i></i><h1><p></p></h1><p hit=""></p><p></p>',
    }))
})

it.each([
  '<svg><script href="a.js"/></svg><form§>',
  '<svg><style>a{}</svg><form§>',
  '<svg><p><script>"<form>"</script><form§>',
  '<textarea/><form></textarea><!-- <form> --><form§>',
  `<p title="${'a'.repeat(70_000)}<form>"><form§>`,
])('tells the forms of a recoded page their encoding: %$', (marked) =>
  testMeg(marking('blink'), {
    origin: { body: marked.replace('§', ''), headers: { 'content-type': 'text/html; charset=windows-1252' } },
    expect: marked.replace('§', ' accept-charset="windows-1252"'),
  }),
)

it('keeps the attribute edits from before a handler that throws, and none of its own', () => {
  const failing = on('a', {
    element(a) {
      a.setAttribute('x', 'lost').setAttribute('z', 'lost').removeAttribute('href')
      throw new Error('no')
    },
  })
  return testMeg(
    [
      on('a', { element: (a) => a.setAttribute('x', '0').setAttribute('y', '2').setAttribute('x', '1') }),
      failing,
      on('a', { element: (a) => a.setAttribute('w', `${a.attributes}`) }),
    ],
    { origin: '<a href=h>', expect: '<a href=h x="1" y="2" w="href,h,x,1,y,2">', allowErrors: true },
  )
})
