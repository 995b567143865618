import { existsSync, globSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { styleText } from 'node:util'
import { decodeFile } from '../../engine/chain/files.ts'
import { labelsOf } from '../../engine/chain/rule.ts'
import { messageOf } from '../../engine/exchange/failures.ts'
import type { Case } from '../../testing/cases/case.ts'
import { parseCases } from '../../testing/cases/parse.ts'
import { runCase, type Send } from '../../testing/cases/run.ts'
import { stopWithParent } from '../local/stop-with-parent.ts'
import { Watcher } from '../local/watch.ts'
import { loadMegs } from '../project/load-megs.ts'
import { displayPath, findProject, type Project, readRules, rulesPath, typedPath } from '../project/project.ts'
import { DeployedSite } from '../test/deployed-site.ts'
import { LocalSite } from '../test/local-site.ts'
import { formatReport, type Outcome, type Report, toJunit } from '../test/report.ts'
import { CommandError, ENV_HELP, readArguments, siteUrl } from '../usage.ts'
import { variableFiles } from '../wrangler/wrangler-config.ts'

export const help = `megway test [FILES] [OPTIONS]

Runs the cases in Markdown files (default: test/**/*.md) through the project's Worker, with the network off. FILES
may be files, folders or patterns. It also names the rules that no case made change anything.

  --env NAME        ${ENV_HELP}
  --rules FILE      the rule file (default: megway.toml)
  --watch           run them again whenever the rules, a Meg or a case changes
  --json            print { ok, passed, failed, skipped, cases, untested }
  --junit FILE      also write the results as JUnit XML
  --url URL         send the cases that need no mock origin to a deployed site instead
  --any-method      with --url, send more than GET and HEAD`

export async function run(args: string[]): Promise<number> {
  const [text, flag] = [{ type: 'string' }, { type: 'boolean' }] as const
  const { values, positionals } = readArguments(
    args,
    { env: text, rules: text, watch: flag, json: flag, junit: text, url: text, 'any-method': flag },
    10_000,
  )
  const url = siteUrl('--url', values.url)
  const project = findProject({ env: values.env })

  async function runAll(onFile: (path: string) => void): Promise<number> {
    const cases = caseFiles(project, positionals).flatMap((path) => readCases(path, onFile))
    if (!cases.length) throw new CommandError('There is no case to run. A case ends with an "http result" block.')
    const { outcomes, untested } = url
      ? await runDeployed(new DeployedSite(url, cases, values['any-method'] ?? false), cases)
      : await runLocally(project, rulesPath(project, values.rules), cases, onFile)
    const [passed, failed, skipped] = ['passed', 'failed', 'skipped'].map(
      (kind) => outcomes.filter(({ outcome }) => outcome === kind).length,
    )
    const report: Report = { ok: passed > 0 && !failed, passed, failed, skipped, cases: outcomes, untested }
    console.log(values.json ? JSON.stringify(report, null, 2) : formatReport(report))
    if (values.junit) {
      mkdirSync(dirname(resolve(values.junit)), { recursive: true })
      writeFileSync(values.junit, toJunit(report))
    }
    return report.ok ? 0 : 1
  }

  if (!values.watch) return runAll(() => {})
  let running = Promise.resolve()
  const again = (): void => {
    running = running.then(async () => {
      await runAll((path) => watcher.add(path)).catch((error) => console.error(messageOf(error)))
      console.error(styleText('dim', 'Watching for changes.\n'))
    })
  }
  const watcher = new Watcher(again)
  watcher.alsoWatched = /\.(?:md|[cm]?[jt]sx?)$/
  for (const path of [...variableFiles(project), join(project.root, 'test/*'), project.registryFile ?? []].flat())
    watcher.add(path)
  stopWithParent(() => running)
  again()
  return new Promise(() => {})
}

function caseFiles({ root }: Project, given: string[]): string[] {
  const under = (folder: string): string[] =>
    globSync('**/*.[mM][dD]', { cwd: folder, exclude: ['**/node_modules/**'] })
      .map((name) => join(folder, name))
      .sort()
  if (!given.length) return under(join(root, 'test'))
  const found = given.flatMap((name) => {
    const path = typedPath(name)
    if (existsSync(path)) return statSync(path).isDirectory() ? under(path) : path
    const matches = globSync(name).sort()
    if (!matches.length) throw new CommandError(`There is no file ${name}`)
    return matches.map((match) => resolve(match))
  })
  return [...new Set(found)]
}

function readCases(path: string, onFile: (path: string) => void): Case[] {
  const file = displayPath(path)
  let text: string
  onFile(path)
  try {
    text = decodeFile(readFileSync(path), Infinity)
  } catch (error) {
    throw new CommandError(`${file}: ${messageOf(error)}`)
  }
  return parseCases(text, file)
}

async function outcomeOf(testCase: Case, send: Send): Promise<Outcome> {
  const { file, line, title } = testCase
  const startedAt = Date.now()
  const faults = await runCase(testCase, send)
  return {
    file,
    line,
    title,
    outcome: faults.length ? 'failed' : 'passed',
    milliseconds: Date.now() - startedAt,
    faults,
  }
}

interface Run {
  outcomes: Outcome[]
  untested: Report['untested']
}

async function runDeployed(site: DeployedSite, cases: Case[]): Promise<Run> {
  const outcomes: Outcome[] = []
  for (const testCase of cases) {
    const { file, line, title } = testCase
    const reason = site.obstacleTo(testCase)
    if (reason) outcomes.push({ file, line, title, outcome: 'skipped', milliseconds: 0, faults: [], reason })
    else outcomes.push(await outcomeOf(site.adapt(testCase), site.send))
  }
  return { outcomes, untested: [] }
}

async function runLocally(project: Project, path: string, cases: Case[], onFile: (path: string) => void): Promise<Run> {
  onFile(path)
  const megs = await loadMegs(project)
  const rules = readRules(path, megs.registry, onFile)
  const site = await LocalSite.start(project, megs, rules)
  const outcomes: Outcome[] = []
  const effective = new Set<string>()
  try {
    for (const input of site.worker.inputs) onFile(input)
    for (const testCase of cases) {
      const outcome = await outcomeOf(testCase, site.send)
      const { changed, shadow, errors } = site.capture ?? {}
      outcomes.push({ ...outcome, changed, errors })
      for (const [name, count] of Object.entries({ ...changed, ...shadow })) if (Number(count) > 0) effective.add(name)
    }
  } finally {
    await site.stop()
  }
  const labels = labelsOf(rules.megs)
  const untested = rules.megs
    .filter(({ enabled, parts }) => enabled && parts.some(({ type }) => type !== 'monitor'))
    .map((rule) => ({ name: labels.get(rule) as string, place: rule.place() }))
    .filter(({ name }) => !effective.has(name))
  return { outcomes, untested }
}
