import { Agent } from 'node:http'
import { gzipSync } from 'node:zlib'
import { fetchText, load } from './client.ts'
import { HTML, type Route, serving } from './origin.ts'
import { absentPairs, jsonOf, type Page, pairsFor, scriptOf, WORDS } from './pages.ts'
import { nginx, type Server, startNginx, startWorkerd, type Worker } from './processes.ts'
import { median, type Result } from './results.ts'
import { HTML_EDITS, workersFor } from './workers.ts'

export interface Comparison {
  work: string
  beside: string
  target: number
  path: string
  ours: Worker
  /** A Worker's source, or how to start something else. */
  theirs: Worker | (() => Promise<Server>)
  theirPath?: string
  /** What both outputs must be equal under. */
  normal?(text: string): string
  /** A Worker with no framework and no rules, that makes only the runtime calls that this work needs in a proxy. */
  floor?: string
  /** The other side is Megway too. */
  scaling?: boolean
}

export interface Setting {
  originPort: number
  routes: Map<string, Route>
  pages: Record<'small' | 'medium' | 'landing' | 'large', Page>
}

const range = <T>(count: number, make: (index: number) => T): T[] =>
  Array.from({ length: count }, (_, index) => make(index))

export const replacing = (pairs: string[][]): object[] => [{ use: 'replace', when: 'content-type=text/html', pairs }]

export const mounting = (port: number, more = {}): object => ({
  use: 'mount',
  at: '/app',
  origin: `http://127.0.0.1:${port}`,
  ...more,
})

const BRAND = [['Acme', 'Zénith Works']]

/** A mix of the kinds of rule that people write, none of which matches the benchmark's requests. */
export const unmatchedRules = (count: number): object[] =>
  range(
    count,
    (i) =>
      [
        { use: 'respond', when: `path=/private-${i}/*`, status: 403 },
        { use: 'headers', when: `host=shop-${i}.test`, set: { 'x-shop': `${i}` } },
        { use: 'replace', when: `path=/docs-${i}/* & content-type=text/html`, pairs: [['a', 'b']] },
        { use: 'html', when: `host=*.site-${i}.test & responseCode=200`, select: 'p', remove: true },
        { use: 'inject', when: `path=*.ext${i}`, html: '<p>' },
      ][i % 5],
  )

export function comparisons({ originPort, routes, pages: { small, medium, landing, large } }: Setting): Comparison[] {
  const json = { 'content-type': 'application/json' }
  for (const [path, route] of Object.entries({
    '/small': serving(small.bytes),
    '/medium': serving(medium.bytes),
    '/medium.gz': serving(gzipSync(medium.bytes), { ...HTML, 'content-encoding': 'gzip' }),
    '/landing': serving(landing.bytes),
    '/bundle.js': serving(scriptOf(1_000_000), { 'content-type': 'text/javascript' }),
    '/tenfold': serving(Buffer.concat(range(10, () => medium.bytes))),
    '/large': serving(large.bytes),
    '/small.json': serving(jsonOf(12_000), json),
    '/large.json': serving(jsonOf(1_000_000), json),
  }))
    routes.set(path, route)

  const { megway, ...peers } = workersFor(`http://127.0.0.1:${originPort}`)
  const floors = workersFor(`http://127.0.0.1:${originPort}`, true)
  const [few, five, many] = [small, medium, large].map(pairsFor)
  const distinct = (count: number): Worker =>
    megway(
      range(count, (i) => ({
        use: 'headers',
        when: i % 2 ? `host=h${i}.test` : i ? `path=/p${i}/*` : 'path=/medium',
        set: { a: '1' },
      })),
    )
  const htmlMegs = megway(HTML_EDITS.map((edit) => ({ use: 'html', ...edit })))
  const removing = (...pointers: string[]): Worker =>
    megway(pointers.map((pointer) => ({ use: 'json', remove: [pointer] })))
  // HTMLRewriter respaces a tag that it edits, and takes the content of <noscript> for text.
  const markup = (text: string): string => text.replace(/<noscript.*?<\/noscript>/gs, '').replace(/\s+/g, '')
  const replace = { work: '5 replacements, 100 KB', path: '/medium', ours: megway(replacing(five)) }
  const html = { work: '5 HTML Megs, 100 KB', path: '/medium', ours: htmlMegs, normal: markup }
  const tenfold = { beside: 'the 100 KB page', target: 11, path: '/tenfold', theirPath: '/medium', scaling: true }
  const start = (text: string): string => text.slice(0, medium.bytes.length / 2)

  const all: (Comparison | false)[] = [
    {
      work: '100 rules, none matching, 100 KB',
      beside: 'bare `fetch`',
      target: 1.25,
      path: '/medium',
      ours: megway(unmatchedRules(100)),
      theirs: peers.bare,
      floor: floors.bare,
    },
    {
      work: 'header edits, gzip 100 KB',
      beside: '`hono/proxy`',
      target: 0.35,
      path: '/medium.gz',
      ours: megway([{ use: 'headers', set: { 'x-frame-options': 'DENY' }, remove: ['server'] }]),
      theirs: peers.honoProxy,
      floor: floors.bare,
    },
    {
      work: '5,000 rules on distinct paths or hosts',
      beside: '10 such rules',
      target: 1.15,
      path: '/medium',
      ours: distinct(5000),
      theirs: distinct(10),
      scaling: true,
    },
    { ...replace, beside: '`text()` and `replaceAll`', target: 1, theirs: peers.buffered(five) },
    { ...replace, beside: 'a TransformStream chain', target: 0.2, theirs: peers.chained(five) },
    !!nginx && {
      work: '5 replacements, 700 KB',
      beside: 'nginx `sub_filter`',
      target: 1,
      path: '/large',
      ours: megway(replacing(many)),
      theirs: () => startNginx(originPort, many),
      floor: floors.scanning(many),
    },
    {
      work: '500 replacements, 100 KB',
      beside: '5, with as many matches',
      target: 2,
      path: '/medium',
      ours: megway(replacing([...five, ...absentPairs(medium, 495)])),
      theirs: replace.ours,
      scaling: true,
    },
    { ...html, beside: 'one fused HTMLRewriter', target: 1, theirs: peers.fused },
    {
      ...html,
      work: '5 HTML Megs, 119 KB',
      path: '/landing',
      beside: 'one fused HTMLRewriter',
      target: 0.5,
      theirs: peers.fused,
    },
    {
      work: '5 set words, 119 KB',
      beside: '`text()` and `replaceAll`',
      target: 0.6,
      path: '/landing',
      ours: megway(replacing(WORDS)),
      theirs: peers.buffered(WORDS),
    },
    !!nginx && {
      work: '5 set words, 700 KB',
      beside: 'nginx `sub_filter`',
      target: 1,
      path: '/large',
      ours: megway(replacing(WORDS)),
      theirs: () => startNginx(originPort, WORDS),
      // nginx ignores case, and so replaces a few more.
      normal: (text) =>
        WORDS.reduce((all, [find, replacement]) => all.replace(new RegExp(find, 'gi'), replacement), text),
      floor: floors.scanning(WORDS),
    },
    ...[
      {
        work: '`mount` with `scripts`, 1 MB bundle',
        path: '/app/bundle.js',
        ours: megway([mounting(originPort, { scripts: true })]),
      },
      {
        work: '`replace` with `scripts`, 1 MB bundle',
        path: '/bundle.js',
        ours: megway([{ use: 'replace', in: 'text', scripts: true, pairs: BRAND }]),
      },
    ].map((row) => ({
      ...row,
      beside: 'a literal `replace`',
      target: 2,
      theirs: megway([{ use: 'replace', when: 'content-type=text/javascript', pairs: BRAND }]),
      theirPath: '/bundle.js',
      floor: floors.lexing,
      // They make different edits, so only the amount of output can be compared.
      normal: (text: string) => (text.length / 1e6).toFixed(1),
      scaling: true,
    })),
    { ...html, beside: 'five stacked', target: 0.5, theirs: peers.stacked },
    {
      work: '3 JSON Megs, 1 MB',
      beside: '1',
      target: 1.2,
      path: '/large.json',
      ours: removing('/items/*/cost', '/items/*/email', '/token'),
      theirs: removing('/items/*/cost'),
      normal: (text) => text.replace(/"(?:email|token)":"[^"]*",/g, ''),
      scaling: true,
    },
    {
      work: '5 replacements, 12 KB',
      beside: '`text()` and `replaceAll`',
      target: 1.3,
      path: '/small',
      ours: megway(replacing(few)),
      theirs: peers.buffered(few),
      floor: floors.buffered(few),
    },
    {
      ...html,
      work: '5 HTML Megs, 12 KB',
      beside: 'one fused HTMLRewriter',
      target: 1.3,
      path: '/small',
      theirs: peers.fused,
    },
    {
      work: '1 JSON Meg, 12 KB',
      beside: '`json()` and `stringify`',
      target: 1.3,
      path: '/small.json',
      ours: removing('/items/*/cost'),
      theirs: peers.json,
      floor: floors.json,
    },
    { ...tenfold, work: '5 replacements, ten times the body', ours: replace.ours, theirs: replace.ours, normal: start },
    { ...tenfold, work: '5 HTML Megs, ten times the body', ours: htmlMegs, theirs: htmlMegs, normal: start },
  ]
  return all.filter((comparison) => comparison !== false)
}

interface Side {
  server: Server
  path: string
}

/** A shared machine's speed drifts within a second, so the sides take turns this often within a round. */
const TURN_MS = 100

/** Each side's CPU microseconds per request, in each round. What a side does between its turns counts too. */
async function costsOf(sides: Side[], rounds: number, milliseconds: number, warmUp: number): Promise<number[][]> {
  const agent = new Agent({ keepAlive: true })
  // The first seconds go to compiling.
  for (const { server, path } of sides) await load(server, path, warmUp, agent)
  const costs = sides.map((): number[] => [])
  const order = [...sides.keys()]
  for (let round = 0; round < rounds; round++) {
    const before = sides.map(({ server }) => server.cpuMicroseconds())
    const requests = sides.map(() => 0)
    for (let spent = 0; spent < milliseconds; spent += TURN_MS) {
      for (const side of order.reverse())
        requests[side] += await load(sides[side].server, sides[side].path, TURN_MS, agent)
    }
    for (const side of order) costs[side].push((sides[side].server.cpuMicroseconds() - before[side]) / requests[side])
  }
  agent.destroy()
  return costs
}

/** Starts ours, theirs and any floor, in that order, and checks that the first two agree. */
async function startSides(comparison: Comparison): Promise<Side[]> {
  const { work, beside, path, theirPath = path, ours, theirs, floor, normal = String } = comparison
  const sides: Side[] = [
    { server: await startWorkerd(ours), path },
    { server: await (typeof theirs === 'function' ? theirs() : startWorkerd(theirs)), path: theirPath },
  ]
  const [mine, other] = await Promise.all(sides.map(async ({ server, path }) => normal(await fetchText(server, path))))
  if (mine !== other) throw new Error(`The outputs differ: ${work}, beside ${beside}`)
  if (floor) sides.push({ server: await startWorkerd(floor), path: theirPath })
  return sides
}

/** Two processes of one Worker differ by a few percent for as long as they live, so the rounds are shared among several. */
const ROUNDS_PER_PROCESS = 7

export async function compare(
  comparison: Comparison,
  rounds: number,
  milliseconds: number,
  warmUp: number,
): Promise<Result> {
  const { work, beside, target, floor } = comparison
  const costs: number[][] = [[], [], []]
  for (let left = rounds; left > 0; left -= ROUNDS_PER_PROCESS) {
    const sides = await startSides(comparison)
    const measured = await costsOf(sides, Math.min(left, ROUNDS_PER_PROCESS), milliseconds, warmUp)
    for (const [side, { server }] of sides.entries()) {
      costs[side].push(...measured[side])
      server.stop()
    }
  }
  const ratiosOf = (side: number): number[] => costs[side].map((cost, round) => cost / costs[1][round])
  const [our, their] = costs.map((all) => Math.round(median(all)).toLocaleString('en'))
  const detail = `${our} and ${their} µs${floor ? `; the floor is ${median(ratiosOf(2)).toFixed(2)}x` : ''}`
  return { work, beside, unit: 'x', target, rounds: ratiosOf(0), detail }
}
