import { isUtf8 } from 'node:buffer'
import { StartTag } from '../../body/html/parse/start-tag.ts'
import { holdWhole } from '../../body/stream/holding.ts'
import { bytesToOctets, octetsToBytes, textToOctets } from '../../body/stream/octets.ts'
import { Lookahead, lazySource, type Source, sourceOf } from '../../body/stream/source.ts'
import { encodingInText } from '../../core/mime/detect-encoding.ts'
import { encodingOf } from '../../core/mime/encoding.ts'
import type { Exchange } from '../exchange/exchange.ts'
import type { PageBeforeEdits } from '../message/page-before-edits.ts'
import { CSP_HEADERS, type ResponseState } from '../message/response-state.ts'
import { hashSource, newNonce, widenPolicies } from './csp.ts'
import { type CodeEdit, codeEdits } from './inline-code.ts'

const POLICY_TAG = /<meta\s(?=[^<>]*content-security-policy)[^<>]*>/gi

/**
 * Keeps a page's Content-Security-Policy true to its edits. A policy goes out before the scripts that it names, so a
 * page whose policy needs this is held whole. Any other streams, and so does one that is too large to hold.
 */
export function followPolicy(exchange: Exchange, edited: Source): Source {
  const { pageBeforeEdits: before, trusted } = exchange.response as ResponseState
  if (!before) return edited
  const needsNonce = trusted.some(({ kind, tag, nonce }) => kind === 'script' && tag && !nonce)
  const ahead = new Lookahead(edited)
  let source: Source = ahead
  async function readOn(): Promise<Uint8Array> {
    if (source !== ahead || !before) return source.read()
    // What has been read ahead goes out without waiting for the origin again.
    if (!ahead.length) await ahead.more()
    while (before.undecided && (await ahead.more()));
    if (before.policy && (before.hasHashes || needsNonce)) source = lazySource(() => held(exchange, ahead, before))
    else if (before.policy) before.release()
    return source.read()
  }
  const followed = {
    done: false,
    async read(): Promise<Uint8Array> {
      const chunk = await readOn()
      followed.done = source.done
      return chunk
    },
    recycle: (chunk: Uint8Array): void => edited.recycle?.(chunk),
  }
  return followed
}

async function held(exchange: Exchange, ahead: Lookahead, before: PageBeforeEdits): Promise<Source> {
  await holdWhole(ahead, exchange.transfer)
  if (!ahead.complete || !before.policy) {
    before.release()
    return ahead
  }
  const { headers, trusted, contentType } = exchange.response as ResponseState
  let page = bytesToOctets(ahead.seen)
  // A browser hashes a script as UTF-8, whatever the page came in.
  const asUtf8 = (octets: string): string => {
    const bytes = octetsToBytes(octets)
    if (isUtf8(bytes) || !contentType) return octets
    return textToOctets(
      new TextDecoder(
        encodingOf(contentType.charset ?? '') ?? encodingInText(octets, contentType) ?? 'windows-1252',
      ).decode(bytes),
    )
  }
  const from = before.policy === 'meta' ? Math.max(0, page.search(POLICY_TAG)) : 0
  const edits = codeEdits(asUtf8(before.text), asUtf8(page.slice(from)), new Set(trusted.map(({ inline }) => inline)))
  for (const name of before.policy === 'header' ? CSP_HEADERS : [])
    headers.put(name, withSuccessors(headers.joined(name) ?? '', edits))
  before.release()

  const nonce = newNonce()
  const isStrict = page.match(POLICY_TAG)?.some((tag) => /strict-dynamic/i.test(tag))
  const external = trusted.filter((item) => isStrict && item.kind === 'script' && item.tag && !item.nonce)
  for (const { tag = '' } of external)
    page = page.replaceAll(tag, () => new StartTag(tag, 'script'.length).render(undefined, [['nonce', nonce]]))
  page = page.replace(POLICY_TAG, (written) => {
    const tag = new StartTag(written, 'meta'.length)
    const policy = tag.get('content') ?? ''
    const widened = widenPolicies(
      withSuccessors(policy, edits),
      external.map((item) => ({ ...item, nonce })),
      exchange.original.origin,
    )
    return widened === policy ? written : tag.render(undefined, [['content', widened]])
  })
  return sourceOf(octetsToBytes(page))
}

/** Where a script or a style was allowed by its hash, allows what it has become. One that was blocked stays blocked. */
function withSuccessors(policies: string, edits: readonly CodeEdit[]): string {
  const successors = new Map<string, Set<string>>()
  for (const bits of new Set(edits.length ? policies.match(/(?<='sha)(?:256|384|512)(?=-)/gi) : [])) {
    for (const { kind, before, after } of edits) {
      const key = kind + hashSource(bits, before)
      successors.set(key, (successors.get(key) ?? new Set()).add(hashSource(bits, after)))
    }
  }
  return policies.replace(/([^\s;,]+)([^;,]*)/g, (_, directive: string, sources: string) => {
    const kinds = /^default-src$/i.test(directive) ? ['script', 'style'] : [directive.toLowerCase().split('-')[0]]
    return (
      directive +
      sources.replace(/'sha\d+-[^']*'/gi, (hash) => {
        // A hash may also be written in base64url.
        const usual = hash.slice(0, 8).toLowerCase() + hash.slice(8).replaceAll('-', '+').replaceAll('_', '/')
        const added = kinds.flatMap((kind) => [...(successors.get(kind + usual) ?? [])])
        return [hash, ...added.filter((source) => !sources.includes(source))].join(' ')
      })
    )
  })
}
