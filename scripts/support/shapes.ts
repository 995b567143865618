// Bodies of any size, in ordinary and in awkward shapes, and the rules that read them. The benchmark times each pair at
// two sizes, and test/fuzz/work counts its steps.

/** Makes a body of about `size` bytes. */
export type Shape = (size: number) => string

export interface Workload {
  name: string
  rule: { use: string; [option: string]: unknown }
  type: string
  /** The body is the request's. */
  isSent?: boolean
  ordinary: Shape
  awkward: Record<string, Shape>
}

/** `unit` over and over. Each `§` in it becomes the number of its turn. */
export const repeating =
  (unit: string, before = '', after = ''): Shape =>
  (size) => {
    let middle = ''
    for (let turn = 0; middle.length < size; turn++) middle += unit.replaceAll('§', `${turn}`)
    return before + middle + after
  }

const times = (count: number, unit: string): string =>
  Array.from({ length: count }, (_, turn) => unit.replaceAll('§', `${turn}`)).join('')

const halves =
  (first: string, second: string, before = '', after = ''): Shape =>
  (size) =>
    repeating(first, before)(size / 2) + repeating(second, '', after)(size / 2)

const PARAGRAPH =
  '<p class="x">Acme sells <a href="/ferns/§">ferns</a> that like shade, and <b>water</b> twice a week.</p>\n'
const PARAGRAPHS = repeating(PARAGRAPH, '<!doctype html><html><head><title>Acme</title></head><body>', '</body></html>')

const PAGES: Record<string, Shape> = {
  'many attributes': repeating(' data-a§="/v.png"', '<p class=x', '>Acme'),
  'many attributes, with no quotes': repeating(' data-a§=/v.png&amp;', '<svg><a class=x', '>Acme'),
  'one attribute, repeated': repeating(' href="/v"', '<a', '>Acme'),
  'a long value': repeating('/a.png 1x, ', '<img class=x srcset="', '">'),
  'matches in a long value': repeating('Acme ', '<p title="', '">'),
  'a long name': repeating('a', '<p class=x><a', '>'),
  'spaces in a tag': repeating(' ', '<p class=x', 'a = b>'),
  'a value that never ends': repeating('<p class=x>Acme', '<a href="'),
  'a long text': repeating('Acme ', '<p class=x>'),
  'a long word': repeating('Acm', '<p class=x>'),
  'white space': repeating(' \n', '<p class=x>a', 'b'),
  'character references': repeating('&amp;&notin&#65', '<p class=x>'),
  'stray angles': repeating('< ', '<p class=x>'),
  'a long comment': repeating('<p>--', '<body><!--', '-->'),
  'comments that the skimmer cannot end': repeating('<!--a--><!-->', '<body>'),
  'comments after the body': repeating('</body><!--a-->', '<body><p class=x>', 'a'),
  'a long script': repeating('location.href="/a/§";', '<body><script>', '</script>'),
  'scripts that end oddly': repeating('<script>a</script >', '<body>'),
  'a long style sheet': repeating('a{background:url(/§.png)}', '<style>', '</style>'),
  'deep nesting': halves('<div class=x>a', '</div>'),
  'deep lists': repeating('<ul><li>a'),
  'deep quotations': repeating('<blockquote>a'),
  'deep SVG, and stray end tags': repeating('</a>', `<svg>${times(4000, '<g>')}`),
  'drawings that never end': repeating('<svg><p>a', '<body>'),
  'many siblings': repeating('<p>a', '<section>'),
  'many names': repeating('<x-§>a</x-§>', '<div class=x>'),
  'unclosed formatting': repeating('<b a=§>a'),
  'formatting that is opened again': repeating('<p>x', `<p>${times(250, '<b a=§>')}`),
  'formatting with long tags': (size) => repeating('<p>x', `<p><b class=x ${repeating('a§ ')(size / 2)}>`)(size / 2),
  'misnested formatting': repeating('<b><div class=x>a</b>'),
  'misnested formatting, far down': repeating('</b><b>', `${times(200, '<b a=§>')}${times(3000, '<div>')}`),
  'a long table': repeating('<tr><td>Acme<td class=x>§', '<table>'),
  'a wide table': repeating('<td>a', '<table><tr>'),
  'deep tables': repeating('<table><tr><td><b>a'),
  'strays in a table': repeating('<p class=x>a</p>', `${times(2000, '<div>')}<table>`),
  'repeated bodies': repeating('<body a§>', times(2000, '<div>')),
  'a long head': repeating('<meta name=description content="Acme §">', '<head><title>Acme</title>'),
  'preformatted text': repeating('`a` <b>b</b>\n', '<pre><code>'),
  'a long link': repeating('<i>a</i> ', '<a href="/a">'),
  'code blocks in a quotation': repeating('<pre><code>a</code></pre>', '<blockquote>'),
  'spaces in a quotation': repeating(' ', '<blockquote><pre>a', 'b</pre></blockquote>'),
  'a long quotation': repeating('<p>Acme', '<blockquote>'),
}

const page = (name: string, rule: Workload['rule']): Workload => ({
  name,
  rule,
  type: 'text/html; charset=utf-8',
  ordinary: PARAGRAPHS,
  awkward: PAGES,
})

const MOUNT = { use: 'mount', at: '/app' }
const BRAND = { use: 'replace', pairs: [['Acme', 'Apex']] }
const JSON_EDITS = { use: 'json', remove: ['/*/cost'], set: { '/*/seen': true } }
const PART = '--b\r\nContent-Disposition: form-data; name="f"'
const FILE = `${PART}; filename="a.gif"\r\n\r\nGIF89a`
const END = '\r\n--b--\r\n'

export const WORKLOADS: Workload[] = [
  page('`html`, setting', { use: 'html', select: '.x, a[href]', set: { rel: 'a' } }),
  page('`html`, removing', { use: 'html', select: 'div > .x, b + i', remove: true, onError: 'fail' }),
  page('`html`, by content', { use: 'html', select: '.x', contains: 'sold out', append: '!' }),
  {
    ...page('`html`, looking ahead', {
      use: 'html',
      select: 'p:has(~ .y), div:has(i), :nth-last-of-type(2)',
      after: '!',
    }),
    ordinary: repeating(`<section>${times(10, PARAGRAPH)}</section>`, '<!doctype html><body>'),
  },
  page('`inject`', { use: 'inject', at: 'body-start', html: '<p>Hello</p>' }),
  page('`markdown`', { use: 'markdown' }),
  page('`mount`', MOUNT),
  page('`mount` with scripts', { ...MOUNT, scripts: true }),
  page('`replace`', BRAND),
  page('`replace` by pattern', {
    use: 'replace',
    regex: true,
    pairs: [
      ['\\w+@\\w+', ''],
      ['Acme', '%{path}'],
    ],
  }),
  page('`replace` in text', { ...BRAND, in: 'text' }),
  page('`replace` in text and scripts', { ...BRAND, in: 'text', scripts: true }),
  page('`replace` on screen', { ...BRAND, in: 'screen' }),
  {
    ...page('`esi`', { use: 'esi' }),
    ordinary: (size) => `<esi:remove>a</esi:remove>${PARAGRAPHS(size)}`,
    awkward: {
      'many tags': repeating('<esi:comment text="a"/>b'),
      'many attributes': repeating(' a§="b"', '<esi:comment', '/>'),
      'too many includes': repeating('<esi:include src="/none" onerror="continue"/>'),
      'comments that never end': repeating('<!--esi '),
      'comments in comments': repeating('<!--esi ', '', '-->'),
      'spaces in a tag': repeating(' ', '<esi:comment a', '/>'),
      'an end that never comes': repeating('</esi:remove  ', '<esi:remove>'),
    },
  },
  {
    name: '`json`',
    rule: JSON_EDITS,
    type: 'application/json',
    ordinary: repeating('{"id":§,"name":"Fern","cost":1.5,"tags":["a","b"]},', '[', '{}]'),
    awkward: {
      'deep nesting': repeating(`${times(4000, '[')}${times(4000, ']')},`, '[', '0]'),
      'too deep': repeating('{"a":'),
      'many members': repeating('"a§":1,', '[{', '"b":1}]'),
      'one member, repeated': repeating('"seen":1,"cost":1,', '[{', '"b":1}]'),
      'escaped names': repeating('"\\u0061§":1,', '[{', '"b":1}]'),
      'a long name': repeating('a', '[{"', '":1}]'),
      'a long string': repeating('\\n\\u0041', '[{"a":"', '"}]'),
      'a long number': repeating('1', '[{"a":', '}]'),
      'white space': repeating(' ', '[{"a":1', ',"cost":1}]'),
      'lists that turn deep at their end': repeating('1,', '[{"a":[[[', '[[[1]]]]]]}]'),
      'empty records': repeating('{},', '[', '{}]'),
    },
  },
  {
    name: '`json` in events',
    rule: JSON_EDITS,
    type: 'text/event-stream',
    ordinary: repeating('data: [{"id":§,"name":"Fern","cost":1.5}]\n\n'),
    awkward: {
      'many lines': repeating('data: {},\n', 'data: [', 'data: 1]\n\n'),
      'a long line': repeating('{},', 'data: [', '1]\n\n'),
      'broken lists': repeating('[ ', 'data: ', 'x\n\n'),
      'empty lines': repeating('\r\n'),
    },
  },
  {
    name: '`mount` in CSS',
    rule: MOUNT,
    type: 'text/css',
    ordinary: repeating('.a§ { color: red; background: url("/§.png") }\n'),
    awkward: {
      'URLs that never end': repeating('url('),
      'comments that never end': repeating('/* '),
      escapes: repeating('\\"', '"'),
      'white space': repeating(' ', 'url(', 'a b)'),
    },
  },
  {
    name: '`mount` in XML',
    rule: MOUNT,
    type: 'application/xml',
    ordinary: repeating('<url><loc>/ferns/§</loc></url>', '<urlset>', '</urlset>'),
    awkward: {
      'many attributes': repeating(' a§="/v"', '<svg', '/>'),
      'deep bases': repeating('<g xml:base="a/">', '<svg>'),
      'tags that never end': repeating('<a b="', '<svg>'),
      'HTML in a feed': repeating('&lt;a href="/§" ', '<rss><description>', '</description></rss>'),
    },
  },
  {
    name: '`uploads`',
    rule: { use: 'uploads', types: ['image/gif'] },
    type: 'multipart/form-data; boundary=b',
    isSent: true,
    ordinary: repeating('0123456789abcdef', FILE, END),
    awkward: {
      'near boundaries': repeating('\r\n--', FILE, END),
      'many parts': repeating(`${FILE}${times(500, 'x')}\r\n`, '', END.slice(2)),
      'many headers': repeating('\r\nA§: b', PART, `\r\n\r\n${END}`),
      'many parameters': repeating('; a§=filename', PART, `\r\n\r\n${END}`),
      'a long file name': repeating('a. ', `${PART}; filename="`, `.gif"\r\n\r\nGIF89a${END}`),
      'spaces after a boundary': repeating(' ', `${FILE}\r\n--b`, END),
    },
  },
]
