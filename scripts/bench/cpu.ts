import { Agent } from 'node:http'
import { gzipSync } from 'node:zlib'
import { stringify } from 'smol-toml'
import { fetchText, load } from './client.ts'
import { htmlJobs, mounting, range, replacing, type Setting, unmatchedRules, wordJobs } from './jobs.ts'
import { HTML, serving } from './origin.ts'
import { absentPairs, jsonOf, pairsFor, scriptOf, WORDS } from './pages.ts'
import { nginx, type Server, startNginx, startWorkerd, type Worker } from './processes.ts'
import { median, type Result } from './results.ts'
import { asRules, EVERY_LINK, RULE_SETS } from './rule-sets.ts'
import { workersFor } from './workers.ts'

export interface Comparison {
  work: string
  beside: string
  target?: number
  path: string
  ours: Worker
  /** A Worker's source, or how to start something else. */
  theirs: Worker | (() => Promise<Server>)
  theirPath?: string
  /** A Worker whose cost is taken off both sides, to compare what they add to it. */
  base?: Worker
  /** What both outputs must be equal under. */
  normal?(text: string): string
}

const BRAND = [['Acme', 'Zénith Works']]

export function comparisons(setting: Setting): Comparison[] {
  const { originPort, routes } = setting
  const { small, medium, landing, large } = setting.pages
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
  const [few, five, many] = [small, medium, large].map(pairsFor)
  const distinctRules = (count: number): object[] =>
    range(count, (i) => ({
      use: 'headers',
      when: i % 2 ? `host=h${i}.test` : i ? `path=/p${i}/*` : 'path=/medium',
      set: { a: '1' },
    }))
  const distinct = (count: number): Worker => megway(distinctRules(count))
  const ruleFiles = Map.groupBy(distinctRules(5000), (_, i) => `rules/${Math.floor(i / 100)}.toml`)
  const inFiles = megway(
    Array.from(ruleFiles.keys(), (include) => ({ include, when: 'host=127.0.0.1' })),
    Object.fromEntries(Array.from(ruleFiles, ([name, meg]) => [name, stringify({ meg })])),
  )
  const logged = (rules: object[]): { code(): string } => megway([...rules, { use: 'log' }])
  const counted = logged([...asRules(EVERY_LINK), ...replacing(five), { use: 'headers', set: { a: '1' } }])
  const htmlMegs = megway(asRules(EVERY_LINK))
  const removing = (...pointers: string[]): Worker =>
    megway(pointers.map((pointer) => ({ use: 'json', remove: [pointer] })))
  // HTMLRewriter respaces and requotes a tag that it edits, and takes the content of <noscript> for text.
  const markup = (text: string): string => text.replace(/<noscript.*?<\/noscript>/gs, '').replace(/[\s"']+/g, '')
  const replace = { work: '5 replacements, 100 KB', path: '/medium', ours: megway(replacing(five)) }
  const html = { work: '5 HTML Megs, 100 KB', path: '/medium', ours: htmlMegs, normal: markup }
  const tenfold = { beside: 'the 100 KB page', target: 11, path: '/tenfold', theirPath: '/medium' }
  const start = (text: string): string => text.slice(0, medium.bytes.length / 2)

  const all: (Comparison | false)[] = [
    {
      work: '100 rules, none matching, 100 KB',
      beside: 'bare `fetch`',
      target: 1.25,
      path: '/medium',
      ours: megway(unmatchedRules(100)),
      theirs: peers.bare,
    },
    {
      work: 'header edits, gzip 100 KB',
      beside: '`hono/proxy`',
      path: '/medium.gz',
      ours: megway([{ use: 'headers', set: { 'x-frame-options': 'DENY' }, remove: ['server'] }]),
      theirs: peers.honoProxy,
    },
    {
      work: '5,000 rules on distinct paths or hosts',
      beside: '10 such rules',
      target: 1.15,
      path: '/medium',
      ours: distinct(5000),
      theirs: distinct(10),
    },
    {
      work: '5,000 rules in 50 files',
      beside: 'one file',
      target: 1.05,
      path: '/medium',
      ours: inFiles,
      theirs: distinct(5000),
    },
    {
      work: 'counts for 7 rules and a `log`, 100 KB',
      beside: 'the same upload with the counting cut out',
      target: 1.03,
      path: '/medium',
      ours: counted,
      theirs: { code: () => withoutCounts(counted.code()) },
    },
    ...[asRules(EVERY_LINK)[0], asRules(RULE_SETS[0].rules)[0], ...replacing(WORDS)].map((rule) => ({
      work: `a rule in shadow: ${Object.entries(rule)
        .slice(0, 2)
        .map(([, value]) => `\`${value}\``)
        .join(' ')}, 119 KB`,
      beside: 'what it adds when live',
      target: 2,
      path: '/landing',
      ours: logged([{ ...rule, shadow: true }]),
      theirs: logged([rule]),
      base: logged([]),
      // Only the live one edits.
      normal: (text: string) => (text.length / 1e6).toFixed(1),
    })),
    ...htmlJobs(setting).map(({ work, path, matches, rules }) => ({
      work,
      beside: 'one fused HTMLRewriter',
      target: matches === 'few' ? 1 : 0.45,
      path,
      ours: megway(asRules(rules)),
      theirs: peers.fused(rules),
      normal: markup,
    })),
    ...wordJobs(setting).map(({ work, path, pairs }) => ({
      work,
      beside: '`text()` and `replaceAll`',
      target: 0.6,
      path,
      ours: megway(replacing(pairs)),
      theirs: peers.buffered(pairs),
    })),
    { ...replace, beside: 'a TransformStream chain', target: 0.2, theirs: peers.chained(five) },
    !!nginx && {
      work: '5 replacements, 700 KB',
      beside: 'nginx `sub_filter`',
      target: 1,
      path: '/large',
      ours: megway(replacing(many)),
      theirs: () => startNginx(originPort, many),
    },
    {
      work: '500 replacements, 100 KB',
      beside: '5, with as many matches',
      target: 2,
      path: '/medium',
      ours: megway(replacing([...five, ...absentPairs(medium, 495)])),
      theirs: replace.ours,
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
      // They make different edits, so only the amount of output can be compared.
      normal: (text: string) => (text.length / 1e6).toFixed(1),
    })),
    { ...html, beside: 'five stacked', target: 0.5, theirs: peers.stacked(EVERY_LINK) },
    {
      work: '3 JSON Megs, 1 MB',
      beside: '1',
      target: 1.2,
      path: '/large.json',
      ours: removing('/items/*/cost', '/items/*/email', '/token'),
      theirs: removing('/items/*/cost'),
      normal: (text) => text.replace(/"(?:email|token)":"[^"]*",/g, ''),
    },
    {
      work: '5 replacements, 12 KB',
      beside: '`text()` and `replaceAll`',
      target: 1.3,
      path: '/small',
      ours: megway(replacing(few)),
      theirs: peers.buffered(few),
    },
    {
      ...html,
      work: '5 HTML Megs, 12 KB',
      beside: 'one fused HTMLRewriter',
      target: 1.3,
      path: '/small',
      theirs: peers.fused(EVERY_LINK),
    },
    {
      work: '1 JSON Meg, 12 KB',
      beside: '`json()` and `stringify`',
      target: 1.3,
      path: '/small.json',
      ours: removing('/items/*/cost'),
      theirs: peers.json,
    },
    { ...tenfold, work: '5 replacements, ten times the body', ours: replace.ours, theirs: replace.ours, normal: start },
    { ...tenfold, work: '5 HTML Megs, ten times the body', ours: htmlMegs, theirs: htmlMegs, normal: start },
  ]
  return all.filter((comparison) => comparison !== false)
}

/** A minified upload keeps the names of members, so each way of counting can be found in it. */
function withoutCounts(code: string): string {
  const cuts: [RegExp, string][] = [
    [/get (?:changed|changes|isUncounted)\(\)\{/g, '$&return 0;'],
    [/[\w$]+\.tally\.(?:matches|changes)\+\+/g, '0'],
  ]
  return cuts.reduce((cut, [pattern, replacement]) => {
    if (cut.search(pattern) < 0) throw new Error(`The upload has no ${pattern}`)
    return cut.replace(pattern, replacement)
  }, code)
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

/** Starts ours and theirs, and checks that they agree. */
async function startSides(comparison: Comparison): Promise<Side[]> {
  const { work, beside, path, theirPath = path, ours, theirs, base, normal = String } = comparison
  const sides: Side[] = [
    { server: await startWorkerd(ours), path },
    { server: await (typeof theirs === 'function' ? theirs() : startWorkerd(theirs)), path: theirPath },
    ...(base ? [{ server: await startWorkerd(base), path }] : []),
  ]
  const [mine, other] = await Promise.all(sides.map(async ({ server, path }) => normal(await fetchText(server, path))))
  if (mine !== other) throw new Error(`The outputs differ: ${work}, beside ${beside}`)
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
  const { work, beside, target } = comparison
  const costs: number[][] = [[], [], []]
  for (let left = rounds; left > 0; left -= ROUNDS_PER_PROCESS) {
    const sides = await startSides(comparison)
    const measured = await costsOf(sides, Math.min(left, ROUNDS_PER_PROCESS), milliseconds, warmUp)
    for (const [side, { server }] of sides.entries()) {
      costs[side].push(...measured[side])
      server.stop()
    }
  }
  const [ours, theirs] = costs.map((all) => all.map((cost, round) => cost - (costs[2][round] ?? 0)))
  const [our, their] = [ours, theirs].map((all) => Math.round(median(all)).toLocaleString('en'))
  const ratios = ours.map((cost, round) => cost / theirs[round])
  return { work: `warm: ${work}`, beside, unit: 'x', target, rounds: ratios, detail: `${our} and ${their} µs` }
}
