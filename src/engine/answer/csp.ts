import { octetsToBytes } from '../../body/stream/octets.ts'
import type { Trusted } from '../message/response-state.ts'

/** Adds to each policy the least that lets the trusted scripts and styles through. */
export function widenPolicies(policies: string, trusted: readonly Trusted[], pageOrigin: string): string {
  const widen = (policy: string): string => {
    const directives = policy.split(';').map((directive) => directive.trim().split(/\s+/))
    const find = (name: string): string[] | undefined => directives.find(([first]) => first.toLowerCase() === name)
    let changed = false
    for (const item of trusted) {
      const specific = find(`${item.kind}-src-elem`) ?? find(`${item.kind}-src`)
      const governing = specific ?? find('default-src')
      const source = governing && sourceFor(item, governing.slice(1), pageOrigin)
      if (!source || governing.includes(source)) continue
      // default-src also governs images, frames and the rest, so it is copied and left alone.
      const directive = specific ?? [`${item.kind}-src`, ...governing.slice(1)]
      if (!specific) directives.push(directive)
      const kept = directive.filter((word) => word.toLowerCase() !== "'none'")
      directive.splice(0, directive.length, ...kept, source)
      changed = true
    }
    return changed ? directives.flatMap((words) => (words[0] ? words.join(' ') : [])).join('; ') : policy.trim()
  }
  return trusted.length ? policies.split(',').map(widen).join(', ') : policies
}

function sourceFor({ kind, inline, url, nonce }: Trusted, sources: string[], pageOrigin: string): string | undefined {
  const has = (pattern: RegExp): boolean => sources.some((source) => pattern.test(source))
  const isStrict = kind === 'script' && has(/^'strict-dynamic'$/i)
  if (inline !== undefined) {
    // A hash would switch 'unsafe-inline' off, and with it the page's own inline code.
    if (has(/^'unsafe-inline'$/i) && !isStrict && !has(/^'(?:nonce-|sha\d+-)/i)) return undefined
    return hashSource('256', inline)
  }
  if (isStrict) return nonce && `'nonce-${nonce}'`
  if (!url || !/^https?:$/.test(url.protocol) || (url.origin === pageOrigin && has(/^'self'$/i))) return undefined
  // A path that ends in a slash would allow all that lies under it.
  return url.pathname.endsWith('/')
    ? undefined
    : url.origin + url.pathname.replace(/[;,']/g, (c) => `%${c.charCodeAt(0).toString(16)}`)
}

/** The source by which a policy allows these octets. The parser turns CRLF into LF before the browser hashes them. */
export function hashSource(bits: string, octets: string): string {
  const hash = process.getBuiltinModule('node:crypto').createHash(`sha${bits}`)
  return `'sha${bits}-${hash.update(octetsToBytes(octets.replace(/\r\n?/g, '\n'))).digest('base64')}'`
}

export const newNonce = (): string => btoa(String.fromCharCode(...crypto.getRandomValues(new Uint8Array(18))))
