import { createServer } from 'node:net'
import { stripVTControlCharacters, styleText } from 'node:util'
import type { Miniflare } from 'miniflare'
import { messageOf } from '../../engine/exchange/failures.ts'
import type { Origin } from '../../engine/meg/events.ts'
import type { Capture } from '../../inspector/capture.ts'
import { startInspector } from '../../inspector/server/server.ts'
import { formatDiagnostic } from '../../rules/diagnostics.ts'
import { CURRENT_KEY, RULES_BINDING } from '../../rules/stored.ts'
import { diagnose, refuseEmpty } from '../check/diagnose.ts'
import { cfOf, pairs } from '../local/cf.ts'
import { type LocalWorker, prepareLocalWorker } from '../local/local-worker.ts'
import { stopWithParent } from '../local/stop-with-parent.ts'
import { Watcher } from '../local/watch.ts'
import { loadMegs } from '../project/load-megs.ts'
import { inEnvironment } from '../project/origins.ts'
import { packageManager } from '../project/package-manager.ts'
import { displayPath, findProject, packageVersion, readRules, rulesPath } from '../project/project.ts'
import { saveAsTest } from '../test/case-from-capture.ts'
import { LocalSite } from '../test/local-site.ts'
import { CommandError, checkOrigin, ENV_HELP, loadTool, readArguments, siteUrl } from '../usage.ts'
import { localVariables, readWranglerConfig, variableFiles } from '../wrangler/wrangler-config.ts'

export const help = `megway dev [OPTIONS]

Serves the Worker on 127.0.0.1, and reloads it when the rules or a Meg change.

  --env NAME         ${ENV_HELP}
  --rules FILE       the rule file (default: megway.toml, or rules pushed to the local KV)
  --port N           the port (default: 8787; 0 takes a free one)
  --origin URL       an origin in place of the rule file's
  --public-url URL   the protocol and host that rules see, such as https://www.example.com
  --cf NAME=VALUE    a property of request.cf, such as country=NZ; may be repeated
  --no-inspector     capture nothing, and serve no inspector`

/** An origin to run beside the Worker, for rules that name `url` or no origin at all. */
export interface Demo {
  url: string
  start(): Promise<string>
}

export async function run(args: string[], demo?: Demo): Promise<void> {
  const { values } = readArguments(args, {
    env: { type: 'string' },
    rules: { type: 'string' },
    'public-url': { type: 'string' },
    cf: { type: 'string', multiple: true },
    port: { type: 'string', default: '8787' },
    origin: { type: 'string' },
    'no-inspector': { type: 'boolean' },
  })
  const port = await freePort(values.port)
  checkOrigin(values.origin)
  const visitor = {
    publicUrl: siteUrl('--public-url', values['public-url'])?.origin,
    cf: values.cf && cfOf(pairs(values.cf, '=')),
  }
  const project = findProject({ env: values.env })
  const file = rulesPath(project, values.rules)
  const inspected = {
    root: project.root,
    version: packageVersion(),
    variables: () => localVariables(project),
    saveAsTest: save,
  }
  const inspector = values['no-inspector'] ? undefined : await startInspector(inspected)
  let demoUrl: string | undefined
  let origin: Origin | undefined

  let reloading = Promise.resolve()
  const watcher = new Watcher(() => {
    reloading = reloading.then(reload)
  })
  for (const path of [file, ...variableFiles(project)]) watcher.add(path)

  async function prepare(isReload: boolean): Promise<LocalWorker> {
    const megs = await loadMegs(project)
    let rules = readRules(file, megs.registry, (path) => watcher.add(path))
    if (isReload) refuseEmpty(rules)
    const { text } = rules.source
    let override = values.origin
    const isDemoOrigin = !override && (rules.settings.origin ?? demo?.url) === demo?.url
    if (demo && (isDemoOrigin || text.includes(`${demo.url}/`))) {
      // The demo takes another port when its own is busy.
      demoUrl ??= await demo.start()
      if (isDemoOrigin) override = demoUrl
      rules = readRules(file, megs.registry, undefined, text.replaceAll(demo.url, demoUrl))
    }
    const worker = await prepareLocalWorker(project, megs, rules, {
      origin: override,
      port,
      visitor,
      live: values.rules === undefined,
      onCapture: inspector?.add,
      onLog: (level, message) => onLog(level, message, project.env),
    })
    for (const input of worker.inputs) watcher.add(input)
    const served = { ...rules, settings: { ...rules.settings, origin: override ?? rules.settings.origin } }
    const variables = localVariables(project)
    const warnings = diagnose(project, megs, served, {
      config: readWranglerConfig(project),
      variables,
      severity: 'warning',
    })
    origin = inEnvironment(served, variables).rules.settings.origin
    for (const warning of [...warnings.map(formatDiagnostic), ...worker.missing])
      console.warn(styleText('yellow', warning))
    return worker
  }

  /** A Worker of its own, with no network, tries how little of the exchange will do. */
  async function save(capture: Capture): ReturnType<typeof saveAsTest> {
    const megs = await loadMegs(project)
    const site = await LocalSite.start(project, megs, readRules(file, megs.registry))
    return saveAsTest(project, capture, site).finally(() => site.stop())
  }

  async function reload(): Promise<void> {
    await runtime.ready
    try {
      const next = await prepare(true)
      await runtime.setOptions(next.options).catch(async (error) => {
        await runtime.setOptions(current.options)
        throw error
      })
      current = next
      watcher.alsoWatched = undefined
      inspector?.reloaded()
      console.log(styleText('green', 'Reloaded.'))
    } catch (error) {
      watcher.alsoWatched = /\.[cm]?[jt]sx?$/
      inspector?.reloaded(stripVTControlCharacters(messageOf(error)))
      console.error(`\n${messageOf(error)}\n\n${styleText('yellow', 'Still serving the last good rules.')}`)
    }
  }

  const starting = Promise.withResolvers<void>()
  reloading = starting.promise
  let current = await prepare(false)
  const miniflare = await loadTool('miniflare', () => import('miniflare'))
  const runtime: Miniflare = new miniflare.Miniflare(current.options)
  stopWithParent(() => runtime.dispose())
  await runtime.ready.catch(async (error) => {
    await runtime.dispose().catch(() => {})
    throw new CommandError(`The Worker did not start: ${messageOf(error)}`)
  })
  starting.resolve()

  const describe = (target: unknown): string => (typeof target === 'string' ? target : JSON.stringify(target))
  const rows = [
    ['Origin', origin === undefined ? "the app's own handlers" : [origin].flat().map(describe).join(', '), 'before'],
    [
      'Megway',
      `http://127.0.0.1:${port}`,
      `after ${displayPath(file)}${visitor.publicUrl ? `, as ${visitor.publicUrl}` : ''}`,
    ],
    ...(inspector ? [['Inspector', inspector.url, 'what each Meg did']] : []),
  ]
  console.log(
    `\n${rows.map(([name, url, note]) => `  ${name.padEnd(10)} ${styleText('cyan', url.padEnd(24))} ${styleText('dim', note)}`).join('\n')}\n`,
  )
  await new Promise(() => {})
}

function onLog(level: string, message: string, env: string | undefined): void {
  const pushed = /^\{"megway":"rules","version":(\d+)/.exec(message)?.[1]
  if (pushed) {
    const undo = `${packageManager().exec} wrangler kv key delete ${CURRENT_KEY} --binding ${RULES_BINDING} --local${env ? ` --env ${env}` : ''}`
    console.warn(styleText('yellow', `Serving pushed version ${pushed}, not megway.toml. To go back, run:\n  ${undo}`))
  } else if (level === 'error' || level === 'warn')
    console.error(styleText(level === 'error' ? 'red' : 'yellow', message))
  else console.log(message.startsWith('{') ? styleText('dim', message) : message)
}

async function freePort(text: string): Promise<number> {
  if (!/^\d{1,5}$/.test(text) || Number(text) > 65535)
    throw new CommandError(`--port: "${text}" is not a port from 0 to 65535.`, 2)
  const probe = createServer()
  await new Promise<void>((resolve, reject) =>
    probe.once('error', reject).listen(Number(text), '127.0.0.1', resolve),
  ).catch((error) => {
    const cause = error.code === 'EADDRINUSE' ? 'is already in use' : `cannot be opened (${error.code})`
    throw new CommandError(`Port ${text} ${cause}. Choose another with --port.`)
  })
  const { port } = probe.address() as { port: number }
  await new Promise((resolve) => probe.close(resolve))
  return port
}
