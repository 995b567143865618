import { isIP } from 'node:net'
import { styleText } from 'node:util'
import { TOKEN } from '../../core/headers/syntax.ts'
import type { Capture } from '../../inspector/capture.ts'
import type { Case } from '../../testing/cases/case.ts'
import { pairs } from '../local/cf.ts'
import { loadMegs } from '../project/load-megs.ts'
import { findProject, readRules, rulesPath } from '../project/project.ts'
import { LocalSite } from '../test/local-site.ts'
import { CommandError, counted, ENV_HELP, readArguments } from '../usage.ts'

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
  --env NAME                   ${ENV_HELP}
  --all                        list the skipped rules, however many there are
  --rules FILE                 default: megway.toml
  --json                       print { status, steps, repairs, errors }`

const STAGES = { requestEditor: 'Request editors', generator: 'Generators', editor: 'Editors', monitor: 'Monitors' }
const COLOURS = { ran: 'green', skipped: 'dim', rejected: 'yellow', failed: 'red', shadow: 'cyan', off: 'dim' } as const
/** More skipped rules than this are only counted. */
const FEW_SKIPPED = 8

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
      env: { type: 'string' },
      all: { type: 'boolean' },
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
  const headers = pairs(values['response-header'], ':')
  const type = new Headers(headers).get('content-type')
  if (!type) headers.push(['content-type', values['content-type']])
  const assumed = {
    line: 0,
    status: Number(values.status),
    headers,
    body: (type ?? values['content-type']).includes('json') ? '{}' : '',
  }
  const request = { line: 0, method: values.method.toUpperCase(), url: url.href, headers: pairs(values.header, ':') }
  const visitor = { ip: values.ip, cf: pairs(values.cf, '=') }

  const project = findProject({ env: values.env })
  const megs = await loadMegs(project)
  const rules = readRules(rulesPath(project, values.rules), megs.registry)
  const site = await LocalSite.start(project, megs, rules, rules.settings.origin ? undefined : 'https://origin.invalid')
  try {
    const sent = site.send({ request, visitor, group: '', variables: {} } as Case, () => assumed)
    const status = await sent.then(({ status }) => status, String)
    if (!site.capture) throw new CommandError(`The app answered ${status} without passing the request to megway().`)
    console.log(values.json ? asJson(site.capture) : asText(site.capture, values.all ?? false))
  } finally {
    await site.stop()
  }
}

function asJson({ status, steps: all, repairs, errors }: Capture): string {
  const steps = all.map(({ meg, type, outcome, reason, place }) => ({ meg, type, outcome, reason, place }))
  return JSON.stringify({ status, steps, repairs, errors }, null, 2)
}

function asText({ method, url, status, steps: all, unlisted, repairs, errors }: Capture, listsAll: boolean): string {
  const notSkipped = all.filter(({ outcome }) => outcome !== 'skipped' && outcome !== 'off')
  const steps = listsAll || all.length - notSkipped.length <= FEW_SKIPPED ? all : notSkipped
  const width = Math.max(0, ...steps.map(({ label }) => label.length))
  const lines = [`${method} ${url}`]
  for (const [stage, title] of Object.entries(STAGES)) {
    const own = steps.filter(({ type }) => type === stage)
    if (own.length) lines.push(`\n${title}`)
    for (const { label, outcome, reason } of own)
      lines.push(`  ${styleText(COLOURS[outcome], outcome.padEnd(9))}${label.padEnd(width)}  ${reason}`)
  }
  const rest = all.length - steps.length + unlisted
  if (rest) lines.push(`\n${counted(rest, 'other rule')} did not run.${steps === all ? '' : ' --all says why.'}`)
  for (const [title, items] of Object.entries({ Repairs: repairs, Errors: errors })) {
    if (items.length) lines.push(`\n${title}`, ...items.map((item) => `  ${item}`))
  }
  return `${lines.join('\n')}\n\nThe visitor gets ${status}.`
}
