import { HTTPException } from 'hono/http-exception'
import type { RequestEvent } from 'megway'
import { percentDecode } from 'megway/core'
import type { Links } from '../urls/links.ts'
import { hrefMapper, isOwnScript, isPath } from './webdav.ts'

/** A list of conditions, whose tokens and ETags are names, or the resource that the next lists are about. */
const IF_PARTS = /\((?:<[^>]*>?|"[^"]*"?|[^)<"])*\)?|<([^>]*)>?/g
/** The origin may decode a path before it resolves its dots, and may drop a segment's parameters. */
const CLIMBS = /[/\\]\.\.(?:[/\\;]|$)/

/** Maps the resources that a write names besides its own. A header that a rule has set is meant as it stands. */
export function mapWebdavHeaders(event: RequestEvent, links: Links): void {
  const { request, peek } = event
  const edit = (name: string, map: (value: string) => string): void => {
    const value = peek(`request.${name}`)
    if (value !== undefined && value === peek(`original.request.${name}`)) request.headers.set(name, map(value))
  }
  const mapHref = hrefMapper(event, links)
  edit('if', (value) => value.replace(IF_PARTS, (part, href?: string) => (href ? `<${mapHref(href)}>` : part)))
  if (request.method === 'COPY' || request.method === 'MOVE')
    edit('destination', (value) => destinationAtOrigin(value, event, links))
}

/** Many servers ignore the host here, and would write to a part of the origin that is not mounted. */
function destinationAtOrigin(written: string, event: RequestEvent, links: Links): string {
  // CouchDB names a document so. With no base path, there is nothing that it could lead out of.
  if (!links.mount.base && /^[^/:]+$/.test(written)) return written
  const isOrigins = isPath(written) ? isOwnScript(event, links) : URL.canParse(written)
  const mapped = links.mapBack(written) ?? (isOrigins && links.isMounted(written) ? written : undefined)
  if (mapped !== undefined && !CLIMBS.test(percentDecode(mapped))) return mapped
  // RFC 4918, section 9.8.5, gives this status for a destination on another server.
  throw new HTTPException(502, { message: `The Destination is not under ${links.publicOrigin}${links.mount.prefix}/` })
}
