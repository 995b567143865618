import { isIP } from 'node:net'
import { styleText } from 'node:util'
import { TOKEN } from '../../core/headers/syntax.ts'
import { hasNoBody } from '../../engine/message/response-state.ts'
import type { Capture } from '../../inspector/capture.ts'
import { prepareLocalWorker } from '../local/local-worker.ts'
import { loadMegs } from '../project/load-megs.ts'
import { findProject, readRules, rulesPath } from '../project/project.ts'
import { CommandError, loadTool, readArguments } from '../usage.ts'

export const help = `megway explain URL [OPTIONS]

Runs one request through the real chain, and shows each Meg in order: whether it matched, and which comparison
decided. There is no network: every fetch gets the assumed response. URL may be a path.

  -X, --method METHOD          default: GET
  -H, --header "Name: value"   a request header; may be repeated
  --ip ADDRESS                 the client's address
  --cf NAME=VALUE              a property of request.cf; may be repeated
  --status N                   the assumed response's status (default: 200)
  --content-type TYPE          its type (default: text/html)
  --response-header "N: v"     a header of it; may be repeated
  --rules FILE                 default: megway.toml
  --json                       print { status, steps, repairs, errors }`

const STAGES = { requestEditor: 'Request editors', generator: 'Generators', editor: 'Editors', monitor: 'Monitors' }
const COLOURS = { ran: 'green', skipped: 'dim', rejected: 'yellow', failed: 'red' } as const

export async function run(args: string[]): Promise<void> {
  const repeated = { type: 'string', multiple: true, default: [] as string[] } as const
  const { values, positionals } = readArguments(
    args,
    {
      method: { type: 'string', short: 'X', default: 'GET' },
      header: { ...repeated, short: 'H' },
      ip: { type: 'string' },
      cf: repeated,
      status: { type: 'string', default: '200' },
      'content-type': { type: 'string', default: 'text/html' },
      'response-header': repeated,
      rules: { type: 'string' },
      json: { type: 'boolean' },
    },
    1,
  )
  const [given = ''] = positionals
  const url = URL.parse(given.startsWith('/') ? `https://example.com${given}` : given)
  if (!url || !/^https?:$/.test(url.protocol))
    throw new CommandError('Give a URL or a path, as in: megway explain /docs/', 2)
  if (!/^[2-5]\d\d$/.test(values.status))
    throw new CommandError(`--status: "${values.status}" is not a status from 200 to 599.`, 2)
  if (!TOKEN.test(values.method)) throw new CommandError(`--method: "${values.method}" is not a method.`, 2)
  if (values.ip && !isIP(values.ip)) throw new CommandError(`--ip: "${values.ip}" is not an IP address.`, 2)
  const headers = pairs([...values.header, ...(values.ip ? [`cf-connecting-ip: ${values.ip}`] : [])], ':')
  const assumed = new Headers(pairs(values['response-header'], ':'))
  if (!assumed.has('content-type')) assumed.set('content-type', values['content-type'])
  const status = Number(values.status)
  const body = hasNoBody(status) ? null : assumed.get('content-type')?.includes('json') ? '{}' : ''

  const project = findProject()
  const megs = await loadMegs(project)
  const rules = readRules(rulesPath(project, values.rules), megs.registry)
  const captured = Promise.withResolvers<Capture>()
  const worker = await prepareLocalWorker(project, megs, rules, {
    origin: 'https://origin.invalid',
    onCapture: captured.resolve,
    onLog() {},
    live: false,
    cf: nested(pairs(values.cf, '=')),
    outbound: () => ({ status, headers: [...assumed], body }),
  })
  const { Miniflare } = await loadTool('miniflare', () => import('miniflare'))
  const runtime = new Miniflare(worker.options)
  try {
    const response = await runtime.dispatchFetch(url.href, {
      method: values.method.toUpperCase(),
      headers,
      redirect: 'manual',
    })
    await response.arrayBuffer().catch(() => {})
    setTimeout(
      captured.reject,
      5000,
      new CommandError(`The app answered ${response.status} without passing the request to megway().`),
    ).unref()
    print(await captured.promise, values.json ?? false)
  } finally {
    await runtime.dispose()
  }
}

function pairs(texts: string[], separator: string): [string, string][] {
  return texts.map((text) => {
    const at = text.indexOf(separator)
    if (!TOKEN.test(text.slice(0, Math.max(at, 0))))
      throw new CommandError(`"${text}" should be NAME${separator}VALUE.`, 2)
    return [text.slice(0, at), text.slice(at + 1).trim()]
  })
}

type Tree = { [name: string]: Tree | string }

/** `botManagement.score` is a member of a member. */
function nested(entries: [string, string][]): Tree {
  const root: Tree = Object.create(null)
  for (const [path, value] of entries) {
    const names = path.split('.')
    let parent = root
    for (const name of names.slice(0, -1)) {
      if (typeof parent[name] !== 'object') parent[name] = Object.create(null)
      parent = parent[name] as Tree
    }
    parent[names[names.length - 1]] = value
  }
  return root
}

function print({ method, url, status, steps: all, repairs, errors }: Capture, asJson: boolean): void {
  const steps = all.map(({ meg, type, outcome, reason }) => ({ meg, type, outcome, reason }))
  const width = Math.max(0, ...steps.map(({ meg }) => meg.length))
  const lines = [`${method} ${url}`]
  for (const [stage, title] of Object.entries(STAGES)) {
    const own = steps.filter(({ type }) => type === stage)
    if (own.length) lines.push(`\n${title}`)
    for (const { meg, outcome, reason } of own)
      lines.push(`  ${styleText(COLOURS[outcome], outcome.padEnd(9))}${meg.padEnd(width)}  ${reason}`)
  }
  for (const [title, items] of Object.entries({ Repairs: repairs, Errors: errors })) {
    if (items.length) lines.push(`\n${title}`, ...items.map((item) => `  ${item}`))
  }
  console.log(
    asJson
      ? JSON.stringify({ status, steps, repairs, errors }, null, 2)
      : `${lines.join('\n')}\n\nThe visitor gets ${status}.`,
  )
}
