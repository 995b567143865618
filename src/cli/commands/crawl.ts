import { enforce } from '../check/diagnose.ts'
import { checkInBrowser, findChromium } from '../crawl/check-in-browser.ts'
import { checkFailures, checkLinks } from '../crawl/check-links.ts'
import { checkAdvice, checkLeaks, checkRules } from '../crawl/check-rules.ts'
import { Findings } from '../crawl/findings.ts'
import { formatReport, type Report } from '../crawl/report.ts'
import { pathOf, Site } from '../crawl/site.ts'
import { probe, type Visit, walk } from '../crawl/walk.ts'
import { prepareLocalWorker } from '../local/local-worker.ts'
import { loadMegs } from '../project/load-megs.ts'
import { inEnvironment, originsOf } from '../project/origins.ts'
import { findProject, type Project, readRules, rulesPath } from '../project/project.ts'
import { CommandError, checkOrigin, ENV_HELP, loadTool, readArguments } from '../usage.ts'
import { localVariables, readWranglerConfig, routesOf } from '../wrangler/wrangler-config.ts'

export const help = `megway crawl [PATH or URL...] [OPTIONS]

Walks the site through the local Worker, compares it with the origin, and says what to change. It starts at / and at
each mount, or where you say; a whole URL also gives the public host. It sends only GET and HEAD, to the rules' origins.

  --env NAME        ${ENV_HELP}
  --rules FILE      the rule file (default: megway.toml)
  --origin URL      an origin in place of the rule file's
  --limit N         the most URLs to visit (default: 500)
  --concurrency N   how many at a time (default: 4)
  --browser         also open 20 of the pages in Chromium, directly and through Megway
  --strict          exit with 1 on warnings too
  --json            print { ok, visited, unvisited, findings, costliest }`

const BROWSED = 20
const [TIMED, COSTLIEST] = [10, 5]

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = readArguments(
    args,
    {
      env: { type: 'string' },
      rules: { type: 'string' },
      origin: { type: 'string' },
      limit: { type: 'string', default: '500' },
      concurrency: { type: 'string', default: '4' },
      browser: { type: 'boolean' },
      strict: { type: 'boolean' },
      json: { type: 'boolean' },
    },
    1000,
  )
  const limit = wholeNumber('--limit', values.limit, 100_000)
  const concurrency = wholeNumber('--concurrency', values.concurrency, 16)
  const stray = positionals.find(
    (start) => !start.startsWith('/') && !(/^https?:\/\//.test(start) && URL.canParse(start)),
  )
  if (stray !== undefined) throw new CommandError(`"${stray}" is neither a path, which starts with "/", nor a URL.`, 2)
  checkOrigin(values.origin)
  if (values.browser) findChromium()

  const project = findProject({ env: values.env })
  const megs = await loadMegs(project)
  const read = readRules(rulesPath(project, values.rules), megs.registry)
  const settings = { ...read.settings, origin: values.origin ?? read.settings.origin }
  const { rules, problems } = inEnvironment({ ...read, settings }, localVariables(project))
  enforce(problems.map((problem) => rules.locate('error', problem)))
  const crawled = originsOf(rules).map(({ url }) => url.origin)
  const { options } = await prepareLocalWorker(project, megs, read, {
    origin: values.origin,
    live: false,
    crawled,
    onLog() {},
  })
  const runtime = new (await loadTool('miniflare', () => import('miniflare'))).Miniflare(options)
  try {
    const port = Number((await runtime.unsafeGetDirectURL()).port)
    const site = new Site(rules, publicHost(project, positionals) ?? `127.0.0.1:${port}`)
    const starts = positionals.length
      ? [...new Set(positionals.map((start) => pathOf(start[0] === '/' ? site.urlOf(start) : new URL(start))))]
      : site.entrances
    const onProgress = (done: number, waiting: number): void => showProgress(`Crawling: ${done} done, ${waiting} to go`)
    const { visits, unvisited } = await walk(site, { port, starts, limit, concurrency, onProgress })

    const findings = new Findings()
    showProgress('Comparing with the origin')
    checkLeaks(rules.megs, visits, findings)
    await checkFailures(site, rules.megs, visits, findings)
    checkLinks(site, visits, findings)
    checkAdvice(visits, findings)
    checkRules(rules.megs, visits, findings)
    const pages = visits
      .filter(({ type, status, asked }) => type === 'text/html' && status === 200 && asked)
      .slice(0, BROWSED)
    if (values.browser)
      await checkInBrowser(site, port, pages, findings, (done) =>
        showProgress(`In the browser: ${done} of ${pages.length}`),
      )
    const costliest = await timeLargest(port, site, visits)
    showProgress('')

    const { all } = findings
    const ok = !all.some(({ severity }) => values.strict || severity === 'error')
    const report: Report = { ok, visited: visits.length, unvisited, findings: all, costliest }
    console.log(values.json ? JSON.stringify(report, null, 2) : formatReport(report))
    return ok ? 0 : 1
  } finally {
    await runtime.dispose()
  }
}

function wholeNumber(flag: string, text: string, most: number): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= most) return Number(text)
  throw new CommandError(`${flag}: "${text}" is not a number from 1 to ${most}.`, 2)
}

/** That of a start URL, or else of the Worker's first route. */
function publicHost(project: Project, starts: string[]): string | undefined {
  const hosts = [
    ...starts.map((url) => URL.parse(url)?.host),
    ...routesOf(readWranglerConfig(project)).map(({ host }) => host),
  ]
  return hosts.find((host) => host && !host.includes('*'))
}

/** One at a time, so that none waits for another. */
async function timeLargest(port: number, site: Site, visits: Visit[]): Promise<Report['costliest']> {
  const edited = visits.filter(({ ran, status, text }) => ran.length && status === 200 && text)
  const timed: Report['costliest'] = []
  for (const { path, text } of edited.sort((a, b) => b.text.length - a.text.length).slice(0, TIMED)) {
    const { milliseconds = 0 } = await probe(port, site, path, { timed: true })
    timed.push({ path, milliseconds, bytes: Buffer.byteLength(text) })
  }
  return timed.sort((a, b) => b.milliseconds - a.milliseconds).slice(0, COSTLIEST)
}

let shownAt = 0

/** On a terminal it rewrites one line. In a log it adds one every few seconds. */
function showProgress(line: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${line}`)
  else if (line && Date.now() - shownAt > 5000) {
    shownAt = Date.now()
    console.error(line)
  }
}
