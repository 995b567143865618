import type { Links } from './urls/links.ts'
import { below } from './urls/site.ts'

const HOST_SOURCE = /^(?:(https?|wss?):\/\/)?((?:\*\.)?[a-z\d.-]+)(?::(\d+|\*))?(\/.*)?$/i
const LISTS_SOURCES = /-src(?:-elem|-attr)?$|^(?:base-uri|form-action|frame-ancestors)$/

/** Replaces each word of each directive. The spacing stays as it was. */
function editWords(policies: string, edit: (word: string, directive: string) => string): string {
  return policies.replace(/([^\s;,]+)([^;,]*)/g, (_, name: string, words: string) => {
    const directive = name.toLowerCase()
    return name + words.replace(/\S+/g, (word) => edit(word, directive))
  })
}

/** What the policies allowed at the origin, they now also allow at its public address, and no more of our host. */
export function mapPolicies(policies: string, links: Links): string {
  const withOurs = links.mount.scripts ? allowTrustedTypes(policies) : policies
  return editWords(withOurs, (word, directive) => {
    if (directive === 'report-uri') return links.map(word)
    const added = LISTS_SOURCES.test(directive) && counterpart(word, directive === 'frame-ancestors', links)
    return added ? `${word} ${added}` : word
  })
}

/** The browser part makes a policy of its own, to map a value and keep it trusted. */
const allowTrustedTypes = (policies: string): string =>
  policies.replace(/(?<=(?:^|[;,])\s*trusted-types)(?=\s+[^\s;,'])/gi, ' megway')

function counterpart(source: string, isAncestor: boolean, { mount, publicOrigin }: Links): string | undefined {
  // Links that leave the base path now name the origin, which 'self' used to mean.
  if (source.toLowerCase() === "'self'") return mount.base && !isAncestor ? mount.origin : undefined
  const [, scheme, host, port, path = '/'] = HOST_SOURCE.exec(source) ?? []
  if (!host) return undefined
  const origin = new URL(mount.origin)
  const name = host.toLowerCase()
  if (name[0] === '*' ? !origin.hostname.endsWith(name.slice(1)) : name !== origin.hostname) return undefined
  const usualPort = /s$/i.test(scheme ?? origin.protocol.slice(0, -1)) ? '443' : '80'
  if (port !== '*' && (port ?? usualPort) !== (origin.port || usualPort)) return undefined
  // An ancestor is matched by its origin alone.
  if (isAncestor) return publicOrigin
  const isSocket = /^w/i.test(scheme ?? '')
  if (isSocket && !mount.scripts) return undefined
  const ours = isSocket ? publicOrigin.replace('http', 'ws') : publicOrigin
  const sources = mount.routes.flatMap(([from, to]) => {
    const rest = path.endsWith('/') && `${from}/`.startsWith(path) ? '/' : below(from, path)
    return rest ? ours + to + rest : []
  })
  return [...new Set(sources)].join(' ')
}
