import { afterAll, expect, it } from 'vitest'
import { fuzz } from '../support/fuzz.ts'
import { edit, expectedTexts, remove, textOf } from '../support/html-oracle.ts'

const pairs = (names) => names.split(' ').flatMap((name) => [`<${name}>`, `<${name} class=x>`, `</${name}>`])
const often = (count, fragments) => Array(count).fill(fragments).flat()

// parse5 reads <select> as browsers did until 2025, so that is left to the html5lib corpus.
const SOUP = [
  ...[
    '<script>§</script>',
    '<style>§</style>',
    '<noscript><a>§</noscript>',
    '<svg><title>§</title></svg>',
    '<title>§</title>',
    '<link class=x>',
  ],
  ...often(40, ['§']),
  ...often(3, pairs('div p b a span')),
  ...pairs('i font nobr li ul dd dt h1 h2 form button table tr td th tbody caption colgroup object template noscript'),
  ...pairs('svg foreignObject title desc math mi annotation-xml option optgroup ruby rt rb body html head pre section'),
  ...pairs('script style textarea xmp iframe'),
  ...[
    '<br>',
    '</br>',
    '<hr class=x>',
    '<img class=x>',
    '<input>',
    '<input type=hidden>',
    '<col>',
    '<meta>',
    '<g class=x/>',
    '<g class="x"/>',
  ],
  ...[
    '<div class=X>',
    '<div class="&#120;">',
    '<font color=red>',
    '<!-- <div class=x> -->',
    '<![CDATA[',
    ']]>',
    ' ',
    '<',
    '<p title="',
    '">',
    '<!--',
  ],
]
const SELECTORS = [
  ...often(6, ['.x']),
  ...[
    'p',
    'b',
    'a',
    'div',
    'form',
    'td',
    'tbody',
    'li',
    'span.x',
    'div p',
    '.x b',
    'b i',
    'div > p',
    'p > b',
    'body > *',
    '.x > *',
  ],
  ...['p + p', '.x ~ p', '.x + *', 'div:first-child', 'p:nth-of-type(2)', ':not(html, body, head):nth-child(2)'],
  ...[
    'p:last-child',
    'b:only-child',
    'div:nth-last-of-type(2)',
    'div:has(b)',
    'p:has(> .x)',
    'p:has(+ div)',
    'div:not(:has(p)) b',
  ],
]

/** Each § becomes a word of its own. The page's length picks the selector, and whether it has a doctype. */
function caseOf(soup) {
  let count = 0
  const page = soup.replaceAll('§', () => `[${count++}]`)
  const isFragment = /^(?:\s|<!--.*?-->|<\/[\w-]+>|<!\[[^>]*>)*<(?:t[rdh]|tbody|caption|col)/.test(page)
  return {
    page: soup.length % 3 && !isFragment ? page : `<!doctype html>${page}`,
    selector: SELECTORS[soup.length % SELECTORS.length],
  }
}

const wordsOf = (text) => text.match(/\[\d+\]/g) ?? []
const tally = { inputs: 0, exact: 0 }

fuzz(
  'a mandatory removal leaks nothing, wherever the chunks fall',
  { fragments: SOUP, longest: 24, runs: 4000 },
  async (soup, cut) => {
    const { page, selector } = caseOf(soup)
    const { kept, removed } = expectedTexts(page, selector)
    const [whole, chunked] = [await remove(page, selector), await remove(page, selector, { cut })]
    // A second <body> can add a class to the first, whose text has gone out by then. All that is left is to break off.
    const isHopeless = chunked.refusal && /<(?:html|body) class/.test(page)
    for (const { sent } of isHopeless ? [whole] : [whole, chunked]) {
      expect(
        wordsOf(removed).filter((word) => sent.includes(word)),
        `${selector} on ${page}`,
      ).toEqual([])
    }
    expect(chunked.refusal ? undefined : chunked.sent, `${selector} on ${page}`).toBe(
      whole.refusal ? undefined : whole.sent,
    )
    tally.inputs++
    if (!whole.refusal && `${wordsOf(textOf(whole.sent)).sort()}` === `${wordsOf(kept).sort()}`) tally.exact++
  },
)

afterAll(() => {
  if (process.env.FUZZ_SECONDS) process.stdout.write(`exact text in ${tally.exact} of ${tally.inputs}\n`)
  expect(tally.exact).toBeGreaterThanOrEqual(tally.inputs * 0.97)
})

const EDITS = [
  ['.x', { element: (element) => element.remove() }],
  ['.x', { element: (element) => element.append('(').after(')') }],
  ['a, form, td', { element: (element) => element.setAttribute('k', 'v') }],
  ['li, h1, td.x', { element: (element) => element.prepend('^') }],
  ['span, ul li', { text: (text) => text.after('!') }],
  ['div', { content: (element) => element.textContent.includes('[1]') && element.remove() }],
  ['b, p', { element: async (element) => element.setInnerContent('~') }, { concurrency: 3 }],
  [undefined, {}, { kind: 'insertion', at: 'body-end', html: '$', wantsFragment: () => false }],
]

fuzz(
  'neither skimming nor the chunks change an edit or its count',
  { fragments: [...SOUP, ...pairs('select')], longest: 24, runs: 4000 },
  async (soup, cut) => {
    const { page } = caseOf(soup.length % 5 ? `<body>${soup}` : `<head>${soup}`)
    const steps = EDITS.filter((_, index) => index === soup.length % 8 || index === (soup.length >> 3) % 8)
    const run = (options) => edit(page, steps, { mandatory: false, ...options })
    const parsed = await run({ skims: false })
    expect([await run({}), await run({ cut })], `${steps.map(([selector]) => selector)} on ${page}`).toEqual([
      parsed,
      parsed,
    ])
  },
)

const SETS = [
  ['a[href]', { rel: 'x' }],
  ['img', { loading: 'é"', alt: '' }],
  ['a[href^="h.t"], td[title=a]', { target: 'x' }],
  ['b, form, .x', { title: 'x' }],
  ['h2[title][href]', { href: 'x' }],
]
const RIVALS = [
  ['h2', { element: (element) => element.remove() }],
  ['[title^=a], a[href*=".T" i]', { element: (element) => element.before('^') }],
  ['td a, img[alt]', { element: (element) => element.after('$') }],
  ['noscript', { element: (element) => element.setAttribute('k', 'v') }],
]
const TAG_SOUP = [
  ...often(4, ['<a', '<img', '<td', '<b', '<h2', '<A', '<ab', '>', '>', '/>', ' ']),
  ...often(2, [
    ' href',
    ' href="h.t"',
    ' href="hat"',
    ' href="H.T"',
    ' href="h&period;t"',
    " href='h.t'",
    ' href=h.t/',
    ' HREF="a"',
    ' hreflang="a"',
    ' title="a"',
  ]),
  ...[' rel', ' rel="x"', ' REL=a', ' alt="<"', ' alt=" rel=>"', ' loading', ' class="x"', '=', '"', '/', '\n', '§'],
  ...['<noscript>', '</noscript>', '<noscript><img></noscript>', '<noscript> <img alt="</noscript>">', '</a>'],
  ...pairs('table svg script textarea template form'),
]

fuzz(
  'attributes are set as a handler would set them',
  { fragments: TAG_SOUP, longest: 30, runs: 3000 },
  async (soup, cut) => {
    const page = `<body>${soup}`
    const chosen = SETS.filter((_, index) => index === soup.length % 5 || index === (soup.length >> 2) % 5)
    const rival = RIVALS.slice(soup.length % 7, (soup.length % 7) + 1)
    const steps = (declares) => [
      ...chosen.map(([selector, attributes]) => {
        const sets = Object.entries(attributes)
        const element = (element) => sets.map(([name, value]) => element.setAttribute(name, value))
        return [selector, { element }, declares ? { kind: 'set', attributes: sets } : {}]
      }),
      ...rival,
    ]
    const run = (declares, options) => edit(page, steps(declares), { mandatory: false, ...options })
    const handled = await run(false, { skims: false })
    expect([await run(true, {}), await run(true, { cut })], page).toEqual([handled, handled])
  },
)

const PICKS = ['[href]', 'a[title], img[alt]', '[\\*^="h"]', '[\\**=".T" i], [rel="x"]', '[\\*$="é"]', '[\\*]']
const ATTRIBUTE_SOUP = [
  ...TAG_SOUP,
  ...often(2, ['<a href="x">', '<link', '<meta', '<script', '<iframe', '<title', '<!--', '-->', '</iframe>', '</b']),
  ...[' id="&#104;"', ' id=a&period;t', " id='&amp;é'", ' id="&eacute;"', ' é=h', ' href=""', ' href=a&amp;b', ' id'],
]

fuzz(
  'attributes are edited alike in skimmed markup and in parsed',
  { fragments: ATTRIBUTE_SOUP, longest: 30, runs: 4000 },
  async (soup, cut) => {
    const page = soup.length % 4 ? `<body>${soup}` : `<head>${soup}`
    const selectors = PICKS[soup.length % PICKS.length]
    const others = [[], [['h2', { element: (element) => element.remove() }]], [['img', { element() {} }]]]
    const run = async (options) => {
      let calls = 0
      const change = (value, name, element) =>
        [`${element.tagName} ${name}"${value}${element.getAttribute('REL')}`, null, value][calls++ % 3]
      const steps = [[selectors, {}, { kind: 'attributes', edit: change }], ...others[(soup.length >> 3) % 3]]
      return edit(page, steps, options)
    }
    const parsed = await run({ skims: false })
    expect([await run({}), await run({ cut })], `${selectors} on ${page}`).toEqual([parsed, parsed])
  },
)

const QUOTED_PAGES = [
  ...often(2, pairs('html head body')),
  ...['<html lang=a>', '<body id=a>', '<body class=x id=a>', '<frameset>', '<title>§</title>', '<col>', '§', '§', ' '],
  ...pairs('div b table td select svg template noscript'),
]
const PAGE_EDITS = [
  ['head', { element: (head) => head.append('(').prepend(')') }],
  ['head.x', { element: (head) => head.remove() }],
  ['body, html', { element: (element) => element.setAttribute('k', 'v') }],
  ['body', { element: (body) => body.append('$') }],
  ['body.x div, [lang] b', { element: (element) => element.after('!') }],
  ['.x', { element: (element) => element.remove() }],
  ['head', { text: (text) => text.after('~') }],
  EDITS.at(-1),
]

fuzz(
  'skimming does not change what a second <html>, <head> or <body> does',
  { fragments: QUOTED_PAGES, longest: 14, runs: 4000 },
  async (soup, cut) => {
    const { page } = caseOf(`${soup.length % 3 ? '<html lang=a><body id=a>' : '<p>'}${soup}`)
    const steps = PAGE_EDITS.filter((_, index) => index === soup.length % 8 || index === (soup.length >> 3) % 8)
    const run = async (options) => (await edit(page, steps, { mandatory: false, ...options })).sent
    const parsed = await run({ skims: false })
    expect([await run({}), await run({ cut })], `${steps.map(([selector]) => selector)} on ${page}`).toEqual([
      parsed,
      parsed,
    ])
  },
)

it('matches within a body that a second tag gives its class, while another rule waits for its end', async () => {
  const steps = PAGE_EDITS.filter(([selector]) => selector === 'body' || selector?.startsWith('body.x'))
  const { sent } = await edit('<body><body class=x><p><div>a</div>', steps, { mandatory: false })
  expect(sent).toBe('<body><body class=x><p><div>a</div>!$')
})

const PAGE_ENDS =
  '<svg> </svg> <math> <foreignObject> <html> </html> <body> </body> <p> <div> </div> <h2> <b> x \n'.split(' ')

fuzz(
  'skimming does not move the end of the page',
  { fragments: PAGE_ENDS, longest: 9, runs: 3000 },
  async (soup, cut) => {
    const page = `<body>${soup}`
    const others = [[], [['h2', { element: (h2) => h2.append('!') }]], [['div', { element: (div) => div.remove() }]]]
    const steps = [EDITS.at(-1), ...others[soup.length % 3]]
    const run = async (options) => (await edit(page, steps, { mandatory: false, ...options })).sent
    const parsed = await run({ skims: false })
    expect([await run({}), await run({ cut })], page).toEqual([parsed, parsed])
  },
)
