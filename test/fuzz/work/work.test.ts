import { describe, expect, it } from 'vitest'
import { repeating, WORKLOADS } from '../../../scripts/support/shapes.ts'
import { fuzz, seedOf } from '../../support/fuzz.ts'
import { expectWithinBudget, workFor } from './budget.ts'

const named = (name) => WORKLOADS.find((workload) => workload.name.replaceAll('`', '') === name)

/** Each of these was once out of proportion. `npm run fuzz` tries every rule on every shape. */
const FAULTS = {
  mount: ['many attributes', 'repeated bodies'],
  markdown: ['deep quotations'],
  'replace in text': ['formatting that is opened again', 'deep SVG, and stray end tags'],
  'replace by pattern': ['matches in a long value'],
  'html, by content': ['comments after the body'],
  'html, looking ahead': ['deep tables'],
}

describe.each(WORKLOADS)('$name', (workload) => {
  const faults = FAULTS[workload.name.replaceAll('`', '')] ?? []

  it('edits an ordinary body, which is counted', async () => {
    const { isAnswered, perByte } = await workFor(workload, workload.ordinary(2000))
    expect(isAnswered).toBe(true)
    expect(perByte).toBeGreaterThan(0.1)
  })

  for (const name of process.env.FUZZ_SECONDS ? Object.keys(workload.awkward) : faults)
    it(`keeps to the budget on ${name}`, () => expectWithinBudget(workload, workload.awkward[name]))
})

it('counts the same each time', async () => {
  const workload = named('html, removing')
  const counts = []
  for (let turn = 0; turn < 5; turn++) counts.push((await workFor(workload, workload.ordinary(16_000))).perByte)
  expect(new Set(counts.slice(1)).size).toBe(1)
})

it.each(['html, setting', 'html, looking ahead'])('%s keeps to the budget on a tag that comes in drips', (name) =>
  expectWithinBudget(named(name), repeating(' a=b', '<p', '>'), 8),
)

/** Every second stretch between `¦` is repeated until the body has the size. */
function grown(text) {
  const stretches = text.includes('¦') ? text.split('¦') : ['', text]
  const isRepeated = (stretch, at) => at % 2 === 1 && stretch !== ''
  const count = stretches.filter(isRepeated).length
  return (size) => stretches.map((each, at) => (isRepeated(each, at) ? repeating(each)(size / count) : each)).join('')
}

const words = (text) => text.split('·')
const tags = (names) => names.split(' ').flatMap((name) => [`<${name}>`, `<${name} class=x a=§>`, `</${name}>`])

const LANGUAGES = {
  'text/html': [
    ...tags('p div b i a li ul table tr td svg g form body html select template noscript object blockquote pre code'),
    ...tags('script style title textarea h1 x-§ figcaption'),
    ...words('Acme·Acme ·x· ·\n·<·>·"·=·<br>·<!--·-->·<!---->·&amp;·<a href="/·<p · data-§="/a.png"·url(·location'),
    ...words('<esi:comment a="b"/>·<!--esi ·<esi:remove>·</esi:remove>·<p class=y>'),
  ],
  'application/json': words('[·[·]·{·}·{"a":·{"cost":·"§":·"seen":1,·1·1,·{},·[],·,·"·\\u0061·a· '),
  'text/event-stream': words('data: ·data: [·\n·\n\n·\r·{},·{"cost":1}·[·]·"· ·id: §\n'),
  'text/css': words('url(·)·"·/a·\\·/*·*/·@import ·image-set(·;· ·\n'),
  'application/xml': words('<svg>·<rss>·<loc>·<description>·</a>·<g · a§="/b"·>·"·/a·&lt;a ·<![CDATA[·]]>·<!--· '),
  'multipart/form-data': words(
    '--b\r\nContent-Disposition: form-data; name="f"·; filename="a.gif"·; a§=b·\r\n·\r\n\r\n·GIF89a·\r\n--b·--· ·A§: b·"',
  ),
}

for (const [type, fragments] of Object.entries(LANGUAGES)) {
  const workloads = WORKLOADS.filter((workload) => workload.type.startsWith(type))
  const marks = Array(Math.ceil(fragments.length / 5)).fill('¦')
  fuzz(
    `repeated ${type} keeps to the budget`,
    { fragments: [...fragments, ...marks], longest: 14, runs: 3 * workloads.length },
    (text) => {
      const pick = Math.abs(seedOf(text))
      const [workload, shape] = [workloads[pick % workloads.length], grown(text)]
      const check = (scale) => expectWithinBudget(workload, shape, pick % 5 ? undefined : 16, scale)
      // A cost may rise until a stated limit stops it. It is a fault if it goes on rising.
      return check(1).catch(() => check(4))
    },
  )
}
