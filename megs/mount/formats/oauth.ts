import type { EditorEvent, MegPart } from 'megway'
import { onBytes } from '../on-bytes.ts'
import type { Links } from '../urls/links.ts'
import { below, type Mount } from '../urls/site.ts'
import type { Format } from './format.ts'

// An OAuth client, as in MCP, finds its way by two documents, and checks that they name the URL that it asked about.
// It looks for them at the root of the host, with the server's path after their name (RFC 8414 and RFC 9728).

const DOCUMENTS = ['/.well-known/oauth-protected-resource', '/.well-known/oauth-authorization-server']

const atRoot = (document: string, path: string): string => `path="${document}${path}" | path="${document}${path}/*"`

/** Serves the documents that are about the mount, although they lie outside its prefix. */
export const discoveryGenerators = ({ prefix, origin, base }: Mount): MegPart[] =>
  (prefix ? DOCUMENTS : []).map((document) => ({
    type: 'generator',
    when: `(${atRoot(document, decodeURIComponent(prefix))}) & (method=GET | method=OPTIONS)`,
    handle: (event) => event.proxy(origin + document + base, { at: document + prefix }),
  }))

export const discovery = (path: string): Format => ({
  outward: {
    when: DOCUMENTS.map((document) => `path="*${document}*"`).join(' | '),
    async map({ body, request, response, peek }, links) {
      if (response.confirmed) return undefined
      const mayBeOne = request.method === 'GET' && response.status === 200 && !response.contentType?.isHtml
      if (mayBeOne && /"(?:issuer|resource)"\s*:/.test(new TextDecoder().decode(await body.readBytes())))
        return void body.bytes(onBytes(links.urls.outward.stream()))
      if (below(path, peek('path') as string) !== undefined) return undefined
      // An origin may answer any path with its front page, and a guard on the prefix has not seen this request.
      const headers = [...response.headers].filter(([name]) => name.startsWith('access-control-'))
      return new Response(null, { status: request.method === 'OPTIONS' ? 204 : 404, headers })
    },
  },
})

const CHALLENGE_PARTS = /([^\s,="]+)(?:(\s*=\s*)(?:"((?:[^"\\]|\\.)*)"?|[^\s,]*))?/g

/** Maps WWW-Authenticate. Only a Bearer realm is a place to go to: any other is a name, which Digest hashes. */
export function mapChallenges(header: string, links: Links): string {
  let scheme = ''
  return header.replace(CHALLENGE_PARTS, (all, word: string, equals?: string, value?: string) => {
    const name = word.toLowerCase()
    if (!equals) scheme = name
    if (!value) return all
    const quoted = (mapped: string): string => `${word}${equals}"${mapped}"`
    if (name === 'resource_metadata') return quoted(metadataUrl(value, links))
    if (name === 'domain' && scheme === 'digest') return quoted(value.replace(/\S+/g, (link) => links.map(link)))
    if (/_ur[il]$/.test(name)) return quoted(links.map(value))
    return name === 'realm' && scheme === 'bearer' ? quoted(links.urls.outward.map(value)) : all
  })
}

/** An origin with a base path keeps the document outside that. */
function metadataUrl(link: string, links: Links): string {
  const { origin, base, prefix } = links.mount
  const rest = base && prefix ? below(origin + DOCUMENTS[0] + base, link) : undefined
  return rest === undefined ? links.map(link) : links.publicOrigin + DOCUMENTS[0] + prefix + rest
}

/** A redirect to a client names the server that signed the visitor in, as its document does (RFC 9207). */
export const mapIssuer = (location: string, links: Links): string =>
  location.replace(/(?<=[?&]iss=)[^&#]*/, (issuer) => links.urls.outward.map(issuer))

/** For the ways of signing in that prove a URL, which no mapping can follow. */
export function adviseOnSignIn({ advise, response, peek }: EditorEvent, { mount, publicOrigin }: Links): void {
  const [[from, to]] = mount.routes
  if (from !== to && /(?:^|,)\s*digest\s/i.test(response.headers.get('www-authenticate') ?? ''))
    advise?.('Digest authentication hashes the path, which the mount changes. At the origin, use Basic over https')
  if (response.status === 200 && peek('path')?.endsWith('/.well-known/openid-configuration'))
    advise?.(
      `an OpenID provider signs its own URL into its tokens. Set its issuer to ${publicOrigin}${mount.prefix}, and serve it with a proxy rule`,
    )
}
