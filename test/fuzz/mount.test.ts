// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the strings hold code
import { Script } from 'node:vm'
import { expect } from 'vitest'
import { cssMapper } from '../../megs/mount/formats/css.ts'
import { scriptRewriter } from '../../megs/mount/scripts/rewrite.ts'
import { Links } from '../../megs/mount/urls/links.ts'
import { mountOf } from '../../megs/mount/urls/site.ts'
import { fuzz } from '../support/fuzz.ts'

const links = Links.of(mountOf({ at: '/app', origin: 'https://site.test' }), {
  peek: () => 'https://example.com/app/a',
})
const rewriter = () => scriptRewriter((path) => links.map(path))

/** The output, which must not depend on where the input is cut. */
function streamed(transformer, input, cut) {
  const whole = transformer()(input, true)
  const transform = transformer()
  expect([...cut(input).map((chunk) => transform(chunk, false)), transform('', true)].join('')).toBe(whole)
  return whole
}

const words = (text) => text.split('·')
const LONG = 'x'.repeat(150)

fuzz(
  'CSS',
  {
    fragments: words(
      `url(·URL( ·)·"·'·/a·//site.test/·\\·\\29 ·\n·/*·*/·@import ·@namespace ·image-set(·;·,· ·data:·😀`,
    ),
  },
  (css, cut) => void streamed(() => cssMapper(links), css, cut),
)

fuzz(
  'URLs in any spelling',
  {
    fragments: words(
      `https://site.test·https:\\/\\/site.test·https%3A%2F%2Fsite.test·site.test·//·/·\\·%2F·%25·:·443·s:19:"·@·.·a· ·"·😀·${LONG}·${LONG}`,
    ),
  },
  (text, cut) => void streamed(() => links.urls.outward.stream(), text, cut),
)

fuzz(
  'scripts',
  {
    fragments: words(
      `location·.pathname·.location·.origin+a·.href=·a·window·new ·URL(·import(·from"/a"·import·?.·.·(·)·{·}·[·]·=·,·;·"·'·\`·\${·/·//·/*·*/·\\·\n·\r\n· ·if(a)·return·é·${LONG}`,
    ),
    longest: 60,
  },
  (code, cut) => void streamed(rewriter, code, cut),
)

// Each is a statement that adds to `out`. None of these values is an address, so the edits must change nothing.
const STATEMENTS = [
  'out.push(a.location)',
  'out.push(a.b?.pathname, a.none?.b.pathname)',
  'a.location = out.length',
  'a.b.pathname++',
  ';[a.location, a.b.pathname] = [1, 2]',
  'for (a.location of [3]) out.push(a.location)',
  'out.push(a.b.location())',
  'out.push(delete a.pathname, typeof a.pathname)',
  '{ const { pathname, location: l } = a; out.push(pathname, l) }',
  '{ let location = a; out.push(location.pathname); location = 1 }',
  '{ const f = (location, b = location) => location.href; out.push(f(a)) }',
  'out.push(a.origin + a.host + "/", `${a.origin}/`)',
  'out.push(new URL("/a", "https://b.test").pathname, URL.parse("x"))',
  'out.push({ import(a) { return a } }.import(1))',
  'out.push("a.location", \'"a.pathname\', `a.pathname ${`a.location ${a.location}`} a.location`)',
  'out.push(/["\'`/]a.pathname/.source)',
  'if (a) /a.pathname"/.test("")',
  'out.push((8) / a.n / 2, a.n++ / 2, "/ a.pathname")',
  '{} /"a.location/.test("")',
  '/* " */ a.pathname',
  "// it's done.\na.pathname",
  'out.push(a\n.b.pathname, a.\nb.pathname)',
  'out.push(...[a.pathname], { ...a.location })',
  "out.push(new a.b.Make().pathname, (() => { return /'/.source })())",
  'out.push("a\\\n a.pathname")',
]
const run = (code) =>
  new Script(`const out = []
    const b = { pathname: 1, location() { return this.pathname }, Make: class { pathname = 2 } }
    const a = { b, n: 4, location: 'l', pathname: 'p', origin: 'o', host: 'h', href: 'r' }
    ${code};JSON.stringify(out)`).runInNewContext({ URL })

fuzz(
  'what edited scripts compute',
  { fragments: STATEMENTS.map((code) => `${code}\n`), longest: 12, runs: 200 },
  (code, cut) => expect(run(streamed(rewriter, code, cut))).toBe(run(code)),
)
