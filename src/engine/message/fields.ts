import { getIgnoringCase } from '../../core/condition/structured-condition.ts'
import { TOKEN } from '../../core/headers/syntax.ts'
import { didYouMean } from '../../core/suggest.ts'
import type { RequestState } from './request-state.ts'
import type { ResponseState } from './response-state.ts'

/** All that a condition can see. */
export interface FieldSource {
  readonly request: RequestState
  /** The request before any edit. */
  readonly original: RequestState
  readonly response: Pick<ResponseState, 'status' | 'headers' | 'contentType'> | undefined
  readonly env: Record<string, unknown>
  readonly notes: { readonly keys: ReadonlyMap<string, string> }
}

/** Gives a field's value by its name. */
export type Lookup = (name: string) => string | undefined

export const lookupIn =
  (source: FieldSource): Lookup =>
  (name) =>
    fieldNamed(name).read(source)

export interface Field {
  read(source: FieldSource): string | undefined
  /** Set for what differs between visitors who ask for one URL: the field's name in one spelling. */
  fact?: string | undefined
  /** For `$name`, the name in lower case. */
  key?: string
  ofResponse?: boolean
  /** For `env.NAME`, the name. */
  variable?: string
}

type RequestReader = (request: RequestState) => string | undefined
interface RequestField {
  read: RequestReader
  fact?: string
}

export const KEY_NAME = /^[\w-]+$/
const MAX_CACHED = 20_000

const header = (name: string): RequestField => ({
  read: (request) => request.headers.joined(name),
  fact: `request.${name}`,
})

const requestFields: Record<string, RequestField> = {
  method: { read: (request) => request.method },
  url: { read: (request) => request.url },
  protocol: { read: (request) => request.parsedUrl.protocol.slice(0, -1) },
  host: { read: (request) => request.host },
  port: { read: (request) => request.port },
  server: { read: (request) => `${request.host}:${request.port}` },
  path: { read: (request) => request.path },
  query: { read: (request) => (request.url.includes('?') ? request.parsedUrl.search.slice(1) : undefined) },
  'user-agent': header('user-agent'),
  'content-type': { read: (request) => request.contentType?.essence },
  ip: { read: (request) => request.ip, fact: 'ip' },
}

const requestFamilies: Record<string, (name: string) => RequestField | undefined> = {
  query: (name) => ({ read: (request) => getIgnoringCase(request.parsedUrl.searchParams, name) }),
  request: (name) => (TOKEN.test(name) ? header(name.toLowerCase()) : undefined),
  cookie: (name) => ({ read: (request) => getIgnoringCase(request.cookies, name), fact: `cookie.${name}` }),
  cf: (name) => ({ read: (request) => property(request.cf, name), fact: `cf.${name}` }),
}

function property(root: unknown, path: string): string | undefined {
  let value = root
  for (const name of path.split('.')) {
    value = value && typeof value === 'object' ? getIgnoringCase(Object.entries(value), name) : undefined
  }
  return value === undefined || typeof value === 'object' ? undefined : String(value)
}

/** A variable or a secret. Other bindings have no value as text. */
export function variableIn(env: Record<string, unknown>, name: string): string | undefined {
  return ['string', 'number', 'boolean'].includes(typeof env[name]) ? String(env[name]) : undefined
}

function split(name: string): [family: string, member: string | undefined] {
  const dot = name.indexOf('.')
  return dot < 0 ? [name.toLowerCase(), undefined] : [name.slice(0, dot).toLowerCase(), name.slice(dot + 1)]
}

function requestField(name: string): RequestField | undefined {
  const [family, member] = split(name)
  if (member === undefined) return Object.hasOwn(requestFields, family) ? requestFields[family] : undefined
  return member && Object.hasOwn(requestFamilies, family) ? requestFamilies[family](member) : undefined
}

function describe(name: string): Field | undefined {
  const lower = name.toLowerCase()
  const [family, member] = split(name)
  if (name[0] === '$') {
    const key = lower.slice(1)
    return KEY_NAME.test(key) ? { read: ({ notes }) => notes.keys.get(key), key } : undefined
  }
  if (lower === 'content-type') {
    return { read: ({ request, response }) => (response ?? request).contentType?.essence, ofResponse: true }
  }
  if (lower === 'responsecode') return { read: ({ response }) => response?.status.toString(), ofResponse: true }
  if (family === 'response' && member && TOKEN.test(member)) {
    return { read: ({ response }) => response?.headers.joined(member), ofResponse: true }
  }
  if (family === 'env' && member && /^[a-z_]\w*$/i.test(member))
    return { read: ({ env }) => variableIn(env, member), variable: member }
  const isOriginal = family === 'original'
  const field = requestField(isOriginal ? (member ?? '') : name)
  return field && { read: (source) => field.read(isOriginal ? source.original : source.request), fact: field.fact }
}

const cache = new Map<string, Field>()

export function findField(name: string): Field | undefined {
  let field = cache.get(name)
  if (field) return field
  field = describe(name)
  if (cache.size >= MAX_CACHED) cache.clear()
  if (field) cache.set(name, field)
  return field
}

export function fieldNamed(name: string): Field {
  const field = findField(name)
  if (field) return field
  throw new TypeError(unknownField(name))
}

export function unknownField(name: string): string {
  const [family, member = 'NAME'] = split(name)
  const plain = [...Object.keys(requestFields), 'responseCode']
  const families = [...Object.keys(requestFamilies), 'response', 'env'].map((known) => `${known}.${member}`)
  const usual: Record<string, string> = { status: 'responseCode', header: `request.${member}`, country: 'cf.country' }
  const hint = Object.hasOwn(usual, family)
    ? ` Did you mean "${usual[family]}"?`
    : didYouMean(name, [...plain, ...families, ...plain.map((known) => `original.${known}`)])
  return `unknown field "${name}".${hint || (TOKEN.test(name) && name[0] !== '$' ? ` For a header, write "request.${name}".` : '')}`
}
