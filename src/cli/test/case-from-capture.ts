import { randomUUID } from 'node:crypto'
import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { STATUS_CODES } from 'node:http'
import { join } from 'node:path'
import { MASK, maskNamed, maskText } from '../../core/mask/masked-text.ts'
import { LOOP_HEADER } from '../../engine/origin/fetch-upstream.ts'
import type { Capture, HeaderList } from '../../inspector/capture.ts'
import { differences } from '../../inspector/differences.ts'
import { type Case, DEFAULT_SITE, type Message, type Seen } from '../../testing/cases/case.ts'
import { displayPath, type Project } from '../project/project.ts'
import { CommandError } from '../usage.ts'
import type { LocalSite } from './local-site.ts'
import { cutDown, leaf, listOf, type Piece, piecesOf, textOf } from './pieces.ts'

// The exchange is run again with less and less of it, for as long as each rule still does what it did. The result is
// that of the last run, so the case passes as it is saved.

/** A rule that made more changes needs only this many in the case. */
const ENOUGH_CHANGES = 2
const CUTTING_MS = 20_000
/** They describe one transfer, or change with each deploy. */
const PASSING =
  /^(?:host|connection|keep-alive|date|age|etag|last-modified|transfer-encoding|content-(?:length|encoding)|x-request-id|if-.*|accept-encoding|cf-connecting-ip|mf-.*)$/

const linesOf = (headers: HeaderList): Piece =>
  listOf(headers.filter(([name]) => !PASSING.test(name)).map(([name, value]) => leaf(`${name}: ${value}`)))
const headersOf = ({ inside }: Piece): HeaderList =>
  inside.map(({ open }) => open.split(/: (.*)/s, 2) as [string, string])

export async function saveAsTest(
  project: Project,
  capture: Capture,
  site: LocalSite,
): Promise<{ file: string; text: string }> {
  const url = new URL(capture.url)
  const text = await caseFrom(capture, site)
  const name = `${capture.method} ${url.pathname}`
    .toLowerCase()
    .match(/[a-z\d]+/g)
    ?.join('-')
    .slice(0, 60)
  let path = join(project.root, 'test', `${name}.md`)
  for (let copy = 2; existsSync(path); copy++) path = join(project.root, 'test', `${name}-${copy}.md`)
  mkdirSync(join(project.root, 'test'), { recursive: true })
  writeFileSync(path, text, { flag: 'wx' })
  return { file: displayPath(path), text }
}

async function caseFrom(capture: Capture, site: LocalSite): Promise<string> {
  const { method, status, generated, generatedBody, requestBody } = capture
  if (status === 304 || status === 206 || status === 101)
    throw new CommandError(
      `A ${status} has no whole body to make a case of. Load it again without the browser's cache, and save that.`,
    )
  if (generatedBody?.isCut || requestBody?.isCut)
    throw new CommandError('Its body is not text, or is too large to have been kept whole.')
  const local = /^http:\/\/(?:127\.0\.0\.1|localhost)(?::\d+)?/.exec(capture.url)?.[0]
  const isWhole = (headers: HeaderList): HeaderList =>
    headers.map(([name, value]) => [name, local ? value.replaceAll(local, DEFAULT_SITE) : value])
  const typeOf = (headers: HeaderList): string => headers.find(([name]) => name === 'content-type')?.[1] ?? ''
  // The case is text in UTF-8, whatever the origin's page was.
  const inUtf8 = (generated?.headers ?? []).map(([name, value]): [string, string] => [
    name,
    name === 'content-type' ? value.replace(/(?<=charset=)[^;]*/i, 'utf-8') : value,
  ])
  const parts = {
    originBody: piecesOf(generatedBody?.text.replace(/\r\n?/g, '\n') ?? '', typeOf(inUtf8)),
    requestBody: piecesOf(requestBody?.text.replace(/\r\n?/g, '\n') ?? '', typeOf(capture.request.headers)),
    originHeaders: linesOf(isWhole(inUtf8)),
    requestHeaders: linesOf(isWhole(capture.request.headers)),
  }
  const ip = capture.ip === '127.0.0.1' ? undefined : capture.ip
  const cf = flattened(capture.cf, '')
  const url = capture.url.slice(local?.length).replace(/\[masked\]/g, 'masked')
  let upstream: Seen | undefined

  const draft = (): Case => ({
    file: '',
    line: 0,
    title: '',
    group: randomUUID(),
    variables: {},
    request: {
      line: 0,
      method,
      url,
      headers: headersOf(parts.requestHeaders),
      body: requestBody && textOf(parts.requestBody),
    },
    visitor: ip || cf.length ? { ip, cf } : undefined,
    origin: [
      {
        line: 0,
        status: Number(generated?.line ?? 200),
        headers: headersOf(parts.originHeaders),
        body: generatedBody && textOf(parts.originBody),
      },
    ],
    fetches: [],
    result: { line: 0, headers: [] },
  })
  const run = (): Promise<Seen> => {
    const testCase = draft()
    upstream = undefined
    return site.send(testCase, (request) => {
      if (!request.headers.has(LOOP_HEADER)) throw new CommandError(`A Meg fetches ${request.url}`)
      upstream = request
      return testCase.origin[0]
    })
  }
  const effect = ({ status, changed }: Pick<Capture, 'status' | 'changed'>): string =>
    JSON.stringify([
      status,
      Object.entries(changed).flatMap(([name, count]) => (count ? [name, Math.min(count, ENOUGH_CHANGES)] : [])),
    ])
  const effectNow = async (): Promise<string | undefined> =>
    run().then(
      () => site.capture && effect(site.capture),
      () => undefined,
    )

  const whole = await effectNow()
  const giveUpAt = Date.now() + CUTTING_MS
  const holds = async (): Promise<boolean> => Date.now() < giveUpAt && (await effectNow()) === whole
  await cutDown(parts.originBody, holds)
  await cutDown(parts.requestBody, holds)
  for (const headers of [parts.originHeaders, parts.requestHeaders]) {
    // A body is hard to read without its type, even where no rule needs that.
    const type = headers.inside.filter(({ open }) => open.startsWith('content-type:'))
    await cutDown(headers, async () => type.every((line) => headers.inside.includes(line)) && holds(), 0)
  }

  const [first, firstUpstream, second] = [await run(), upstream, await run()]
  const { request, visitor, origin } = draft()
  const named = (type: string): string[] =>
    (site.capture?.steps ?? [])
      .flatMap((step) =>
        (step.type === 'editor') === (type === 'editor') ? [...step.head.removed, ...step.head.added] : [],
      )
      .flatMap((line) => /^([^:\s]+): /.exec(line)?.[1] ?? [])
  const asked = upstream as Seen | undefined
  const rules = Object.keys(capture.changed).filter((name) => capture.changed[name])
  const blocks = [
    `# ${method} ${url.replace(/[\\`*_[\]<>]/g, '\\$&')}`,
    rules.length > 0 && `Changed by ${rules.join(', ')}.`,
    whole !== effect(capture) &&
      `With its credentials masked and no network, this exchange goes otherwise than it did, when it got ${status}. Mend the case before you rely on it.`,
    block('http request', written(request)),
    visitor &&
      block(
        'ini visitor',
        [...(ip ? [`ip = ${ip}`] : []), ...cf.map(([name, value]) => `cf.${name} = ${value}`)].join('\n'),
      ),
    block(
      'http upstream',
      asked ? written(steady(firstUpstream ?? asked, asked, named('request'), Boolean(requestBody))) : '',
    ),
    asked && block('http origin', written(origin[0])),
    block(
      'http result',
      written(
        steady(
          first,
          second,
          [...named('editor'), ...(first.headers.has('location') ? ['location'] : [])],
          Boolean(generatedBody) || !asked,
        ),
      ),
    ),
  ]
  return `${blocks.filter(Boolean).join('\n\n')}\n`
}

const flattened = (value: unknown, path: string): [string, string][] =>
  value && typeof value === 'object'
    ? Object.entries(value).flatMap(([name, item]) => flattened(item, path ? `${path}.${name}` : name))
    : path
      ? [[path, String(value)]]
      : []

/** What two runs agree on, with `…` for the rest, and for what is secret. */
function steady(first: Seen, second: Seen, names: string[], withBody: boolean): Message {
  const agreed = (a: string, b: string): string => {
    const hunks = [...differences(a, b)]
    const kept = [...hunks, { start: a.length }].map(({ start }, index) => a.slice(hunks[index - 1]?.end, start))
    return kept.join('…').replace(/…[\w+/=-]{0,40}(?=…)/g, '')
  }
  const loose = (masked: string): string => masked.replaceAll(`"${MASK}"`, '…').replaceAll(MASK, '…')
  const headers = [...new Set(names)]
    .filter((name) => !PASSING.test(name))
    .map((name): [string, string] => {
      const [a, b] = [first, second].map(({ headers }) => headers.get(name) ?? '')
      return [name, a && loose(maskNamed(name, agreed(a, b)))]
    })
  const body =
    withBody && first.text ? loose(maskText(agreed(first.text, second.text))).replace(/\r\n/g, '\n') : undefined
  // A path holds in every environment, whose origins differ.
  return {
    line: 0,
    method: first.method,
    url: first.url && loose(maskText(first.url.replace(/^\w+:\/\/[^/]*/, ''))),
    status: first.status,
    headers,
    body,
  }
}

function written({ method, url, status = 200, headers, body }: Message): string {
  const start = method ? `${method} ${url}` : `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}`.trim()
  return [start, ...headers.map(([name, value]) => `${name}: ${value}`.trim()), ...(body ? ['', body] : [])].join('\n')
}

/** Its fence is longer than any run of backticks inside. */
function block(info: string, text: string): string {
  const fence = '`'.repeat(Math.max(2, ...Array.from(text.matchAll(/`+/g), ([run]) => run.length)) + 1)
  return `${fence}${info}\n${text && `${text}\n`}${fence}`
}
