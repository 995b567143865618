import { createHash } from 'node:crypto'
import { readFileSync, realpathSync } from 'node:fs'
import { basename, join, resolve } from 'node:path'
import type { Plugin } from 'esbuild'
import type { MiniflareOptions, Request as MiniflareRequest, V4MiniflareOptions } from 'miniflare'
import { describeMissing } from '../../engine/meg/bindings.ts'
import { type Capture, INSPECTOR_BINDING } from '../../inspector/capture.ts'
import type { LocalRun } from '../../inspector/prelude.ts'
import { RULES_BINDING } from '../../rules/stored.ts'
import type { Seen } from '../../testing/cases/case.ts'
import { projectModule } from '../build/project-module.ts'
import type { ProjectMegs } from '../project/load-megs.ts'
import {
  describeBuildFailure,
  ENTRY_POINTS,
  ownModule,
  type Project,
  type ProjectRules,
  requireConfig,
} from '../project/project.ts'
import { CommandError, loadTool } from '../usage.ts'
import { localVariables, readWranglerConfig, withWrangler } from '../wrangler/wrangler-config.ts'
import { type Locate, locatorFor } from './source-position.ts'

export interface LocalWorker {
  options: MiniflareOptions
  /** The project's own source files. */
  inputs: string[]
  /** A line for each binding or secret that a rule names and wrangler.toml lacks. */
  missing: string[]
  /** The names of its rate-limit bindings. */
  rateLimits: string[]
}

export interface LocalOptions {
  origin?: string | undefined
  port?: number
  crawled?: LocalRun['crawled']
  /** Whether rules pushed to the local KV win over these, as they would in production. */
  live: boolean
  onCapture?: ((capture: Capture) => void) | undefined
  onLog(level: string, message: string): void
  visitor?: LocalRun['visitor']
  /** Answers every fetch, and every service binding, in place of the network. With no answer, it is a 502. */
  outbound?(request: Seen): { status: number; headers: [string, string][]; body: string | null } | undefined
}

/** Bundles the project's Worker with these rules, and describes it to Miniflare with wrangler.toml's bindings. */
export async function prepareLocalWorker(
  project: Project,
  megs: ProjectMegs,
  rules: ProjectRules,
  local: LocalOptions,
): Promise<LocalWorker> {
  const miniflare = await loadTool('miniflare', () => import('miniflare'))
  const config = readWranglerConfig(project)
  const { main, define, externalWorkers, workerOptions } = withWrangler(project, (wrangler) =>
    wrangler.unstable_getMiniflareWorkerOptions(config, project.env),
  )
  if (!main) throw new CommandError(`${basename(requireConfig(project))} has no "main".`)
  const variables = localVariables(project)
  const run: LocalRun = {
    rules: rules.source.text,
    fileName: rules.source.name,
    files: rules.files,
    origin: local.origin,
    crawled: local.crawled,
    visitor: local.visitor,
    plainVariables: Object.keys(config.vars).filter((name) => variables[name] === config.vars[name]),
  }
  const built = projectModule(project, megs, rules, realpathSync(project.root))
  const { code, map, inputs, wasm } = await bundle(project, main, built, run, define)

  const {
    versionMetadata,
    modulesRules: _,
    ...worker
  } = workerOptions as Record<string, object> & { versionMetadata?: string }
  // Miniflare's own version changes at every start, which would change every ETag.
  const hash = createHash('sha256').update(JSON.stringify(variables))
  for (const input of inputs) hash.update(readFileSync(input))
  const version = { id: hash.digest('hex').slice(0, 16), tag: '', timestamp: '' }
  const { onCapture, outbound } = local
  const locate = locatorFor(map, project.root, /worker\.js:(\d+):(\d+)/g)
  const namespaces = Object.entries(worker.kvNamespaces ?? {}).filter(([name]) => local.live || name !== RULES_BINDING)
  const capturing = onCapture && {
    async [INSPECTOR_BINDING](request: { json(): Promise<unknown> }) {
      onCapture((await request.json()) as Capture)
      return new miniflare.Response(null, { status: 204 })
    },
  }
  const network =
    outbound &&
    (async (request: MiniflareRequest) => {
      const { method, url } = request
      const answer = outbound({ method, url, headers: new Headers([...request.headers]), text: await request.text() })
      return new miniflare.Response(answer?.body, answer ?? { status: 502 })
    })
  const services = Object.keys((network && worker.serviceBindings) ?? {}).map((name) => [name, network])
  const options = {
    cf: false,
    host: '127.0.0.1',
    port: 0,
    telemetry: { enabled: false },
    // Shared with Wrangler, so that `megway push --local` reaches this Worker, and its R2 objects can be read.
    resourcePersistencePath:
      !outbound && !local.crawled && Object.keys({ ...worker.kvNamespaces, ...worker.r2Buckets }).length
        ? join(project.root, '.wrangler/state/v3')
        : undefined,
    handleStructuredLogs: ({ level, message }: { level: string; message: string }) =>
      local.onLog(level, withPlace(message, locate)),
    workers: [
      {
        ...worker,
        kvNamespaces: Object.fromEntries(namespaces),
        modulesRoot: project.root,
        modules: [
          { type: 'ESModule', path: join(project.root, 'worker.js'), contents: code },
          ...[...wasm].map(([name, path]) => ({
            type: 'CompiledWasm',
            path: join(project.root, name),
            contents: readFileSync(path),
          })),
        ],
        bindings: { ...worker.bindings, [versionMetadata ?? 'CF_VERSION_METADATA']: version },
        serviceBindings: { ...worker.serviceBindings, ...Object.fromEntries(services), ...capturing },
        outboundService: network,
        // Miniflare's own port recompresses and buffers. This socket is workerd's, with nothing in between.
        unsafeDirectSockets: [{ host: '127.0.0.1', port: local.port ?? 0 }],
      },
      ...externalWorkers,
    ],
  } as V4MiniflareOptions

  const declared = JSON.stringify(workerOptions)
  const missing = rules.megs.flatMap(({ name, enabled, bindings }) =>
    bindings
      .filter((binding) => enabled && !declared.includes(JSON.stringify(binding.name)))
      .map((binding) => `meg "${name}": ${describeMissing(binding.kind, binding.name)}`),
  )
  return {
    options: miniflare.convertV4MiniflareOptions(options),
    inputs,
    missing,
    rateLimits: Object.keys(worker.ratelimits ?? {}),
  }
}

/** Swaps the stack in a failure's log line for the place in the project's source. */
function withPlace(message: string, locate: Locate): string {
  if (!message.startsWith('{"megway":"error"')) return message
  const { stack, ...line } = JSON.parse(message)
  return JSON.stringify({ ...line, at: stack && locate(stack) })
}

async function bundle(
  { root }: Project,
  main: string,
  built: string,
  run: LocalRun,
  define: Record<string, string>,
): Promise<{ code: string; map: string; inputs: string[]; wasm: Map<string, string> }> {
  const { build } = await loadTool('esbuild', () => import('esbuild'))
  const wasm = new Map<string, string>()
  const quoted = JSON.stringify
  const sources: Record<string, string> = {
    'megway:prelude': `import { prepare } from ${quoted(ownModule('inspector/prelude'))}\nprepare(${quoted(run)})`,
    'megway/project': built,
  }
  const local: Plugin = {
    name: 'megway-local',
    setup(esbuild) {
      esbuild.onResolve({ filter: /^megway(?:\/core|\/megs)?$/ }, ({ path }) => ({ path: ENTRY_POINTS[path] }))
      esbuild.onResolve({ filter: /^megway(?::prelude|\/project)$/ }, ({ path }) => ({ path, namespace: 'megway' }))
      esbuild.onLoad({ filter: /./, namespace: 'megway' }, ({ path }) => ({
        contents: sources[path],
        resolveDir: realpathSync(root),
      }))
      esbuild.onResolve({ filter: /\.wasm(?:\?module)?$/ }, ({ path, resolveDir }) => {
        const name = `module-${wasm.size}.wasm`
        wasm.set(name, resolve(resolveDir, path.replace('?module', '')))
        return { path: `./${name}`, external: true }
      })
    },
  }
  const { outputFiles, metafile } = await build({
    stdin: {
      contents: `import 'megway:prelude'\nexport * from ${quoted(main)}\nexport { default } from ${quoted(main)}`,
      resolveDir: root,
    },
    absWorkingDir: root,
    bundle: true,
    write: false,
    metafile: true,
    outfile: 'worker.js',
    sourcemap: 'external',
    sourcesContent: false,
    format: 'esm',
    target: 'es2024',
    conditions: ['workerd', 'worker', 'browser'],
    external: ['node:*', 'cloudflare:*'],
    loader: { '.toml': 'binary', '.html': 'text', '.sql': 'text', '.bin': 'binary' },
    define,
    logLevel: 'silent',
    plugins: [local],
  }).catch(describeBuildFailure)
  const inputs = Object.keys(metafile.inputs).filter((path) => !/node_modules|^<stdin>$|^megway:|\.toml$/.test(path))
  const [map, code] = outputFiles.map(({ text }) => text)
  return { code, map, inputs: inputs.map((path) => resolve(root, path)), wasm }
}
