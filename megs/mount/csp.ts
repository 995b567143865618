import { below, type Links } from './links.ts'

export const CSP_HEADERS = ['content-security-policy', 'content-security-policy-report-only']

const HOST_SOURCE = /^(?:(https?):\/\/)?((?:\*\.)?[a-z\d.-]+)(?::(\d+|\*))?(\/.*)?$/i
const LISTS_SOURCES = /-src(?:-elem|-attr)?$|^(?:base-uri|form-action|frame-ancestors)$/
const GOVERNS_STYLES = /^(?:default-src|style-src(?:-elem|-attr)?)$/

/** Replaces each word of each directive. The spacing stays as it was. */
function editWords(policies: string, edit: (word: string, directive: string) => string): string {
  return policies.replace(/([^\s;,]+)([^;,]*)/g, (_, name: string, words: string) => {
    const directive = name.toLowerCase()
    return name + words.replace(/\S+/g, (word) => edit(word, directive))
  })
}

/** What the policies allowed at the origin, they now also allow at its public address, and no more of our host. */
export function mapPolicies(policies: string, links: Links): string {
  return editWords(policies, (word, directive) => {
    if (directive === 'report-uri') return links.map(word)
    const added = LISTS_SOURCES.test(directive) && counterpart(word, directive === 'frame-ancestors', links)
    return added ? `${word} ${added}` : word
  })
}

function counterpart(source: string, isAncestor: boolean, { mount, publicOrigin }: Links): string | undefined {
  // Links that leave the base path now name the origin, which 'self' used to mean.
  if (source.toLowerCase() === "'self'") return mount.base && !isAncestor ? mount.origin : undefined
  const [, scheme, host, port, path = '/'] = HOST_SOURCE.exec(source) ?? []
  if (!host) return undefined
  const origin = new URL(mount.origin)
  const name = host.toLowerCase()
  if (name[0] === '*' ? !origin.hostname.endsWith(name.slice(1)) : name !== origin.hostname) return undefined
  const usualPort = (scheme?.toLowerCase() ?? origin.protocol.slice(0, -1)) === 'https' ? '443' : '80'
  if (port !== '*' && (port ?? usualPort) !== (origin.port || usualPort)) return undefined
  // An ancestor is matched by its origin alone.
  if (isAncestor) return publicOrigin
  const rest = path.endsWith('/') && `${mount.base}/`.startsWith(path) ? '/' : below(mount.base, path)
  return rest ? publicOrigin + mount.prefix + rest : undefined
}

export function hasStyleHashes(policies: string): boolean {
  return policies
    .split(/[;,]/)
    .some(
      (directive) =>
        GOVERNS_STYLES.test(directive.trim().split(/\s/, 1)[0].toLowerCase()) && /'sha\d+-/i.test(directive),
    )
}

/** Where a style was allowed by its hash, allows what it has become. One that was blocked stays blocked. */
export async function rehashStyles(policies: string, edits: ReadonlyMap<string, string>): Promise<string> {
  const successors = new Map<string, string>()
  for (const bits of new Set(policies.match(/(?<='sha)(?:256|384|512)(?=-)/gi))) {
    for (const [before, after] of edits) successors.set(await hashSource(bits, before), await hashSource(bits, after))
  }
  return editWords(policies, (word, directive) => {
    // A hash may also be written in base64url.
    const usual = word.slice(0, 8).toLowerCase() + word.slice(8).replaceAll('-', '+').replaceAll('_', '/')
    const successor = GOVERNS_STYLES.test(directive) && successors.get(usual)
    return successor ? `${word} ${successor}` : word
  })
}

async function hashSource(bits: string, style: string): Promise<string> {
  // The parser turns CRLF into LF before the browser hashes the text.
  const digest = await crypto.subtle.digest(`SHA-${bits}`, new TextEncoder().encode(style.replace(/\r\n?/g, '\n')))
  return `'sha${bits}-${btoa(String.fromCharCode(...new Uint8Array(digest)))}'`
}
