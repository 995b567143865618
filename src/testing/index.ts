import { codingsOf, decodeCodings, GZIP_IF_SO } from '../body/stream/codings.ts'
import { bytesToOctets } from '../body/stream/octets.ts'
import { iterate, sourceOf } from '../body/stream/source.ts'
import { type Storage, Transfer } from '../body/stream/transfer.ts'
import { concatBytes } from '../core/bytes/bytes.ts'
import { Chain, type ChainSettings } from '../engine/chain/chain.ts'
import type { FileContent } from '../engine/chain/files.ts'
import type { Rule } from '../engine/chain/rule.ts'
import { Exchange } from '../engine/exchange/exchange.ts'
import { HostStorage } from '../engine/exchange/host.ts'
import type { Registry } from '../engine/meg/definition.ts'
import type { Meg } from '../engine/meg/meg.ts'
import { hasNoBody } from '../engine/message/response-state.ts'
import { LOOP_HEADER } from '../engine/origin/fetch-upstream.ts'
import { handleRequest } from '../engine/run/handle-request.ts'
import { loadRules } from '../rules/load.ts'
import { storedFileReader } from '../rules/stored.ts'
import { chunked, VARIANTS, type Variant } from './variants.ts'

export interface TestMessage {
  headers?: HeadersInit
  body?: string | Uint8Array
}

/** Text alone is an HTML page, and so is a body without a Content-Type. */
export type TestResponse = string | (TestMessage & { status?: number })

/** What to check. A header given as `null` must be absent. */
export interface Expectation {
  status?: number
  headers?: Record<string, string | RegExp | null>
  body?: string | RegExp | Uint8Array
}

export interface TestCase {
  /** A path or a URL, under https://example.com unless it says otherwise. Default `/`. */
  request?: string | (TestMessage & { url?: string; method?: string; cf?: object })
  /** What https://origin.test answers, and any other origin that a Meg proxies to. */
  origin?: TestResponse | ((request: Request) => TestResponse | Promise<TestResponse>)
  /** What Megs' own fetches get: by `event.fetch`, or by the global `fetch` while the test runs. */
  fetch?: (request: Request) => Response | TestResponse | Promise<Response | TestResponse>
  /** Text alone is the expected body. */
  expect?: string | Expectation
  env?: object
  /** `false` runs the case once, for a Meg that keeps state between requests or answers at random. */
  repeat?: boolean
  /** A Meg that fails makes the test fail, unless this is set. */
  allowErrors?: boolean
}

export interface TestResult {
  status: number
  headers: Headers
  /** Without its content coding. */
  bytes: Uint8Array
  text: string
  /** The Megs that ran, monitors aside. */
  megs: string[]
  /** How much each of them changed, as in the log. */
  changed: Record<string, number>
  errors: string[]
  originRequests: { method: string; url: string; headers: Headers; text: string }[]
}

export type TestSubject =
  Meg | readonly Meg[] | { rules: FileContent; registry: Registry; files?: Record<string, string> }

/**
 * Runs one exchange through the real engine and checks it, under several chunkings and content codings, which
 * must all give the same status and body. Call it on workerd, as `@cloudflare/vitest-plugin` arranges.
 *
 * @example
 * await testMeg(html({ select: '.ad', remove: true }), { origin: '<p>a<p class="ad">b', expect: '<p>a' })
 */
export async function testMeg(subject: TestSubject, testCase: TestCase = {}): Promise<TestResult> {
  const chain = chainOf(subject).inEnvironment({ ...testCase.env })
  const expected = typeof testCase.expect === 'string' ? { body: testCase.expect } : (testCase.expect ?? {})
  let first: TestResult | undefined
  for (const variant of testCase.repeat === false ? VARIANTS.slice(0, 1) : VARIANTS) {
    const result = await withGlobalFetch(testCase.fetch && mockFetch(testCase.fetch), () =>
      run(chain, testCase, variant),
    )
    const faults = [
      ...(testCase.allowErrors ? [] : result.errors),
      ...differences(result, expected),
      ...(first ? differences(result, { status: first.status, body: first.bytes }) : []),
      ...(first && sentText(first) !== sentText(result) ? ['the origin got another request body'] : []),
    ]
    if (faults.length && !result.megs.length)
      faults.push('no Meg ran: check the conditions against this request and response')
    if (faults.length)
      throw new Error(`With bodies sent ${variant.name}:\n${faults.map((fault) => `  ${fault}`).join('\n')}`)
    first ??= result
  }
  return first as TestResult
}

const mockFetch =
  (mock: NonNullable<TestCase['fetch']>): typeof fetch =>
  async (input, init) => {
    const answer = await mock(new Request(input, init as RequestInit))
    return answer instanceof Response ? answer : responseOf(answer, VARIANTS[0])
  }

async function withGlobalFetch<T>(mock: typeof fetch | undefined, work: () => Promise<T>): Promise<T> {
  const real = globalThis.fetch
  if (!mock) return work()
  globalThis.fetch = mock
  try {
    return await work()
  } finally {
    globalThis.fetch = real
  }
}

const sentText = ({ originRequests }: TestResult): string => originRequests.map(({ text }) => text).join('')
const bytesOf = (body: string | Uint8Array): Uint8Array =>
  typeof body === 'string' ? new TextEncoder().encode(body) : body

function chainOf(subject: TestSubject): Chain {
  const settings: ChainSettings = { origin: 'https://origin.test' }
  if (!('registry' in subject)) return new Chain([subject].flat() as Rule[], settings)
  const { rules, registry, files = {} } = subject
  const loaded = loadRules(rules, { registry, readFile: storedFileReader({ files }) })
  return new Chain(loaded.megs, { ...settings, ...loaded.settings })
}

async function run(
  chain: Chain,
  { request = '/', origin = '', env = {}, fetch: mock }: TestCase,
  variant: Variant,
): Promise<TestResult> {
  const { url = '/', body, ...init } = typeof request === 'string' ? { url: request } : request
  const originRequests: TestResult['originRequests'] = []
  const background: Promise<unknown>[] = []

  async function fetch(address: string, init: RequestInit): Promise<Response> {
    const { method = 'GET', headers, body } = init
    // The engine marks what it asks of an origin.
    if (mock && !new Headers(headers).has(LOOP_HEADER)) return mockFetch(mock)(address, init)
    const sent = body ? new Uint8Array(await new Response(body).arrayBuffer()) : null
    originRequests.push({
      method,
      url: address,
      headers: new Headers(headers),
      text: sent ? new TextDecoder().decode(sent) : '',
    })
    return responseOf(
      typeof origin === 'function' ? await origin(new Request(address, { method, headers, body: sent })) : origin,
      variant,
    )
  }

  const incoming = new Request(url.startsWith('/') ? `https://example.com${url}` : url, {
    method: body === undefined ? 'GET' : 'POST',
    ...init,
    body: body === undefined ? null : chunked(bytesOf(body), variant.sizes),
  } as RequestInit)
  const host = { env: env as Record<string, unknown>, waitUntil: (work: Promise<unknown>) => background.push(work) }
  // It stays empty for a request that takes the short way.
  let exchange = new Exchange(chain, incoming, host)
  const response = await handleRequest({
    chain,
    request: incoming,
    host: () => host,
    fetch,
    // Error pages carry the id, and have to be the same in every run.
    id: 'test',
    onExchange: (running) => (exchange = running),
  })
  const bytes = await decodedBody(response, new HostStorage(chain, host, undefined))
  while (background.length) await Promise.all(background.splice(0))
  const text = new TextDecoder('utf-8', { ignoreBOM: true, fatal: false }).decode(bytes)
  return {
    status: response.status,
    headers: response.headers,
    bytes,
    text,
    megs: exchange.history.megNames,
    changed: exchange.changed,
    errors: exchange.history.errors,
    originRequests,
  }
}

function responseOf(given: TestResponse, { coding, encode, sizes }: Variant): Response {
  const { status = 200, body = '', ...rest } = typeof given === 'string' ? { body: given } : given
  const headers = new Headers('headers' in rest ? rest.headers : undefined)
  if (hasNoBody(status)) return new Response(null, { status, headers })
  if (!headers.has('content-type')) headers.set('content-type', 'text/html; charset=utf-8')
  let bytes = bytesOf(body)
  if (coding && encode && status !== 206 && !headers.has('content-encoding')) {
    bytes = encode(bytes)
    headers.set('content-encoding', coding)
    if (headers.has('content-length')) headers.set('content-length', String(bytes.length))
  }
  return new Response(chunked(bytes, sizes), { status, headers })
}

async function decodedBody(response: Response, storage: Storage): Promise<Uint8Array> {
  const raw = new Uint8Array(await response.arrayBuffer())
  const codings = codingsOf(response.headers.get('content-encoding'))
  if (!VARIANTS.some(({ coding }) => coding === codings.join())) return raw
  const transfer = new Transfer(storage)
  const chunks = await Array.fromAsync(
    iterate(decodeCodings(sourceOf(raw), codings[0] === 'gzip' ? [GZIP_IF_SO] : codings, transfer)),
  )
  transfer.close()
  return Uint8Array.from(concatBytes(chunks))
}

function differences(result: TestResult, { status, headers = {}, body }: Expectation): string[] {
  const faults: string[] = []
  const show = (value: unknown): string => (value instanceof RegExp ? String(value) : JSON.stringify(value))
  const check = (what: string, actual: string | number | null, wanted: string | number | RegExp | null): void => {
    if (wanted instanceof RegExp ? actual !== null && String(actual).search(wanted) >= 0 : actual === wanted) return
    // A long body is shown from just before its first difference.
    let from = 0
    while (typeof actual === 'string' && typeof wanted === 'string' && actual[from] === wanted[from]) from++
    const near = (value: unknown): unknown =>
      typeof value === 'string' ? value.slice(Math.max(0, from - 80), from + 240) : value
    faults.push(`${what}: expected ${show(near(wanted))}, got ${show(near(actual))}`)
  }
  if (status !== undefined) check('status', result.status, status)
  for (const [name, value] of Object.entries(headers)) check(name, result.headers.get(name), value)
  if (body instanceof Uint8Array) check('body', bytesToOctets(result.bytes), bytesToOctets(body))
  else if (body !== undefined) check('body', result.text, body)
  return faults
}
