import type { EditorEvent } from 'megway'
import { splitHeaderValue } from 'megway/core'
import { adviseOnHeaders } from './advice.ts'
import { mapPolicies } from './csp.ts'
import { mapSrcset } from './formats/attributes.ts'
import { adviseOnSignIn, mapChallenges, mapIssuer } from './formats/oauth.ts'
import { Links, mapRefresh } from './urls/links.ts'
import { below, type Mount } from './urls/site.ts'

type HeaderMapping = (value: string, links: Links) => string

const mapLink: HeaderMapping = (value, links) => links.map(value)
const mapEach =
  (link: RegExp): HeaderMapping =>
  (value, links) =>
    value.replace(link, (_, before: string, found: string, after: string) => before + links.map(found) + after)
/** A structured field, all of whose strings are URLs. */
const mapStrings = /* @__PURE__ */ mapEach(/(")([^"]*)(")/g)
const mapOrigins: HeaderMapping = (value, { mount, publicOrigin }) =>
  value.replace(/[^\s,]+/g, (origin) => (origin === mount.origin ? publicOrigin : origin))

/** The headers that hold URLs. Location, Content-Location and cookies are mapped by the engine. */
const HEADERS = /* @__PURE__ */ new Map<string, HeaderMapping>([
  ['link', mapLinkHeader],
  ['link-template', /* @__PURE__ */ mapEach(/((?:^|,)\s*"|;\s*anchor=")([^"{]*)([^"]*")/g)],
  ['refresh', mapRefresh],
  ['location', mapIssuer],
  ['www-authenticate', mapChallenges],
  ['operation-location', mapLink],
  ['resource-location', mapLink],
  ['azure-asyncoperation', mapLink],
  ['sourcemap', mapLink],
  ['x-sourcemap', mapLink],
  ['x-pingback', mapLink],
  ['reporting-endpoints', mapStrings],
  ['speculation-rules', mapStrings],
  ['report-to', /* @__PURE__ */ mapEach(/("url"\s*:\s*")([^"\\]*)(")/g)],
  ['use-as-dictionary', /* @__PURE__ */ mapEach(/(\bmatch=")([^"\\]*)([^"]*")/g)],
  ['service-worker-allowed', mapWorkerScope],
  ['access-control-allow-origin', mapOrigins],
  ['timing-allow-origin', mapOrigins],
  ['content-security-policy', mapPolicies],
  ['content-security-policy-report-only', mapPolicies],
])

export function mapResponseHeaders(event: EditorEvent, mount: Mount): void {
  const { headers } = event.response
  let links: Links | undefined
  const edit = (name: string, map: HeaderMapping): void => {
    const value = headers.get(name)
    if (!value) return
    links ??= Links.of(mount, event)
    const mapped = map(value, links)
    if (mapped !== value) headers.set(name, mapped)
  }
  const all = [...headers]
  for (const [name] of all) {
    const map = HEADERS.get(name)
    if (map) edit(name, map)
  }
  if (event.advise) {
    adviseOnHeaders(event, Links.of(mount, event))
    adviseOnSignIn(event, Links.of(mount, event))
  }
  if (!mount.scripts) return
  // Scripts read headers too, such as X-Inertia-Location and HX-Redirect.
  const others = all.filter(([name, value]) => value.includes(mount.hostname) && !NOT_LINKS.test(name))
  for (const [name] of others) edit(name, (value, links) => links.urls.outward.map(value))
  // Another site checks the address that it is to send the visitor back to.
  edit('location', (value, links) => (isOurs(value, links) ? links.urls.outward.map(value) : value))
}

const NOT_LINKS = /^(?:set-cookie|location|content-security-policy.*|access-control-.*|www-authenticate)$/

const isOurs = (link: string, { publicOrigin }: Links): boolean =>
  URL.parse(link, publicOrigin)?.origin === publicOrigin

function mapLinkHeader(header: string, links: Links): string {
  const items = splitHeaderValue(header).map((item) => {
    const [, link, rest] = /^<([^>]*)>(.*)$/.exec(item) ?? []
    if (link === undefined) return item
    const isSheet = /;\s*(?:as="?style|rel="?stylesheet)\b/i.test(rest)
    const isEdited = (isSheet || links.mount.scripts) && links.isMounted(link)
    const parameters = rest.replace(/;\s*([\w*-]+)=("(?:[^"\\]|\\.)*"|[^;]*)/g, (all, name: string, value: string) => {
      const text = value.replace(/^"|"$/g, '')
      if (/^imagesrcset$/i.test(name)) return `; ${name}="${mapSrcset(text, links)}"`
      if (/^anchor$/i.test(name)) return `; ${name}="${links.map(text)}"`
      return isEdited && /^integrity$/i.test(name) ? '' : all
    })
    return `<${links.map(link)}>${parameters}`
  })
  return items.join(', ')
}

/** A service worker that may control the whole origin gets the prefix, not the rest of our site. */
function mapWorkerScope(scope: string, links: Links): string {
  const { prefix, base } = links.mount
  return below(scope.replace(/\/$/, ''), base) === undefined ? links.map(scope) : `${prefix}/`
}
