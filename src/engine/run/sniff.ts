import { bytesToOctets } from '../../body/stream/octets.ts'
import { evaluate } from '../../core/condition/evaluate.ts'
import { MediaType } from '../../core/mime/media-type.ts'
import type { RulePart } from '../chain/rule-part.ts'
import { conditionsFor } from '../exchange/conditions.ts'
import type { Exchange } from '../exchange/exchange.ts'
import { hasNoBody, type ResponseState } from '../message/response-state.ts'

// A browser shows a body with no usable Content-Type as whatever it looks like, and a script can read JSON under any
// type. So a mandatory editor whose condition fails on the type alone gets a second look, by the body's first bytes.

const [HTML, JSON_TYPE, PLAIN] = ['text/html', 'application/json', 'text/plain']
/** As many as the MIME Sniffing standard looks at. */
const SNIFFED_BYTES = 1445
const BINARY = /[\0-\x08\x0b\x0e-\x1a\x1c-\x1f]|^(?:%PDF-|%!PS-|GIF8)/
const UTF_16 = /^(?:\xff\xfe|\xfe\xff)/
const LOOKS_LIKE_HTML = /^(?:\xef\xbb\xbf)?\s*<[a-z!]/i
/** An object's first name, or a list's first item and what follows it. A log's `[info]` or `[2026-01-01]` is neither. */
const LOOKS_LIKE_JSON =
  /^(?:\xef\xbb\xbf)?[\s[]*(?:\{\s*["}]|\[\s*(?:["\]]|(?:-?\d[\d.]*(?:e[+-]?\d+)?|true|false|null)\s*(?:,|\]\s*[,\]])))/i
/** What JSON can start with before it can be told from other text. */
const MAY_BECOME_JSON = /^(?:\xef(?:\xbb\xbf?)?)?[\s[]*(?:\{\s*|(?<=\[\s*)[\w.+-]+[\s\]]*)?$/

const isUnknown = (type: MediaType | undefined): boolean =>
  !type || /^(?:unknown|application)\/unknown$/.test(type.essence)

/** The types that the response could be taken for, under which a mandatory `part` would apply. */
export function typesToTry(part: RulePart, exchange: Exchange): string[] {
  const { response } = exchange
  if (!response || (part.declared.changes ?? 'body') !== 'body' || hasNoBody(response.status)) return []
  const type = response.contentType
  const types: string[] = []
  if (isUnknown(type)) types.push(JSON_TYPE, HTML, PLAIN)
  // PHP sends JSON as text/html unless told otherwise. A rule with no condition would have all text read for it.
  else if (part.meg.when && (type?.essence === PLAIN || type?.isHtml)) types.push(JSON_TYPE)
  // A fragment becomes part of a page, whatever it is labelled.
  if (type?.essence === 'application/xhtml+xml' || (type?.isText && exchange.role.depth > 0)) types.push(HTML)
  return types.filter((other) => evaluate(conditionsFor(part, exchange, other), exchange.lookup))
}

/** The first of `types` that the body bears out. */
export async function sniffType({ response, role }: Exchange, types: string[]): Promise<MediaType | undefined> {
  const { contentType: declared, body, confirmed } = response as ResponseState
  // The client's edited copy is still good, so there is nothing to look at and nothing to leak.
  const needsLook = !confirmed && (isUnknown(declared) || types[0] === JSON_TYPE)
  const start = needsLook
    ? bytesToOctets(await body.peek(SNIFFED_BYTES, (bytes) => isSettled(bytesToOctets(bytes), isUnknown(declared))))
    : ''
  if (needsLook && !start) return undefined
  const isText = UTF_16.test(start) || LOOKS_LIKE_HTML.test(start) || !BINARY.test(start) || role.depth > 0
  // A start that is too long to tell is taken for JSON, so that the Meg reads it or fails.
  const isJson = LOOKS_LIKE_JSON.test(start) || (start.length === SNIFFED_BYTES && MAY_BECOME_JSON.test(start))
  const essence = types.find((type) => (type === JSON_TYPE ? isJson : isText))
  if (essence === HTML && declared?.isXml) return declared
  return essence ? MediaType.parse(declared?.charset ? `${essence};charset=${declared.charset}` : essence) : undefined
}

/** Labelled text may be a live stream, which must not be kept waiting once it is plainly not JSON. */
const isSettled = (start: string, isUnlabelled: boolean): boolean =>
  LOOKS_LIKE_JSON.test(start) || LOOKS_LIKE_HTML.test(start) || (!isUnlabelled && !MAY_BECOME_JSON.test(start))
