import type { EditorEvent, HtmlElement } from 'megway'
import { patternOf } from '../shared/products.ts'
import type { TextTransform } from './scan.ts'
import { movesPaths, needsBrowserPart } from './scripts/browser-part.ts'
import type { Links } from './urls/links.ts'
import { atOrigin, below, type Mount } from './urls/site.ts'

// A page that half works says nothing, so `megway dev` looks for the causes. None of this runs once deployed.

/** A call that is given a path, a setting that holds one, or a router. */
const USES_PATHS =
  /\b(?:fetch|open|import|ajax|get|getJSON|post|EventSource|Worker|sendBeacon|register|assign)\s*\((?:["']\w+["'],\s*)?["'`]\/(?!\/)|(?:href|src|action|location|url|base\w*|path|endpoint|api)["']?\s*[:=]\s*["'`]\\?\/(?!\\?\/)|\bfrom\s*["']\/(?!\/)|\/_next\/|\.pushState\(/i
const LOOKS_LIKE_ROUTER = /* @__PURE__ */ patternOf('assets', 'i', /router/)
const ownBasePath = ({ prefix, origin }: Mount): string =>
  `set the application's base path to ${prefix || '/'}, with origin = "${origin}${prefix}"`

/** The scripts that have been looked into, for each mount. */
const examined = /* @__PURE__ */ new WeakMap<Mount, Set<string>>()
const MAX_EXAMINED = 100

export function adviseOnPage(event: EditorEvent, links: Links): void {
  const { advise } = event
  if (!advise) return
  const { mount } = links
  const page = event.peek('original.url') as string

  advise.html('a[href^="/"], link[href^="/"], [src^="/"]', {
    element(element) {
      const link = element.getAttribute('href') ?? element.getAttribute('src') ?? ''
      if (!mount.prefix || below(mount.prefix + mount.prefix, links.map(link)) === undefined) return
      advise(
        `the origin has links that start with ${mount.prefix}, and they now have it twice. If it writes the prefix itself, add prefixed = true. If ${mount.prefix} is a part of the site, another prefix is safer`,
      )
    },
  })
  advise.html('link[rel=canonical][href]', {
    element: (link) => adviseOnOtherName(event, links, link.getAttribute('href') as string),
  })

  if (mount.scripts) {
    advise.html('script[src]', { element: (script) => adviseOnScript(event, links, script) })
    if (movesPaths(mount)) advise.html('script', { text: ({ text }) => void adviserOnCode(event, mount)(text, true) })
    return
  }
  const examine = (code: string, isImportMap = false): void => {
    const hasPaths = needsBrowserPart(mount) && (isImportMap ? code.includes('"/') : USES_PATHS.test(code))
    if (!hasPaths && links.urls.outward.map(code) === code) return
    advise("this site's scripts hold its own URL or paths, which would leave the mount. Add scripts = true")
  }
  advise.html('script:not([type=importmap], [type="application/ld+json"])', { text: ({ text }) => examine(text) })
  advise.html('script[type=importmap]', { text: ({ text }) => examine(text, true) })
  advise.html('script[src]', {
    element(script) {
      const url = URL.parse(links.map(script.getAttribute('src') as string), page)
      const source = url?.origin === links.publicOrigin && atOrigin(mount, url)
      const seen = examined.get(mount) ?? new Set()
      if (!source || seen.has(source) || seen.size === MAX_EXAMINED) return
      examined.set(mount, seen.add(source))
      // Without `scripts` a script passes unread, so a copy is read.
      const code = fetch(source, { redirect: 'manual' }).then((response) => (response.ok ? response.text() : ''))
      event.waitUntil(code.then(examine, () => {}))
    },
  })
}

function adviseOnScript({ advise, response }: EditorEvent, links: Links, script: HtmlElement): void {
  const src = script.getAttribute('src') as string
  if (links.isMounted(src)) {
    const policies = response.headers.get('content-security-policy') ?? ''
    const hashes = script.getAttribute('integrity')?.match(/\S+/g) ?? []
    if (!hashes.some((hash) => policies.includes(`'${hash}'`))) return
    advise?.("the CSP allows the site's script files by their hashes, which edits change. At the origin, allow 'self'")
  } else if (movesPaths(links.mount) && LOOKS_LIKE_ROUTER.test(src)) {
    const host = URL.parse(src, links.publicOrigin)?.host
    advise?.(
      `scripts from ${host} do not pass through here, so a router among them sees ${links.mount.prefix || '/'} in its address. Serve them from the origin itself, or ${ownBasePath(links.mount)}`,
    )
  }
}

/** A minifier's short names are used again for other things, so nothing can be told from those. */
const KEEPS_ORIGIN = /(\w{3,64}) ?= ?(?:window\.)?location\.origin[;,\r\n]/

/** Watches code go by, for `base = location.origin` and later `base + path`. No edit reaches that. */
export function adviserOnCode({ advise }: EditorEvent, mount: Mount): TextTransform {
  let joins: RegExp | undefined
  let tail = ''
  return (chunk) => {
    const code = tail + chunk
    tail = code.slice(-100)
    const name = !joins && code.includes('location.origin') && KEEPS_ORIGIN.exec(code)?.[1]
    if (name) joins = new RegExp(`\\b${name} ?\\+|\\$\\{${name}\\}`)
    if (joins?.test(code)) {
      advise?.(
        `a script keeps location.origin in a variable, and joins paths to that. Its requests are mapped, but a link that it makes or shows may lack ${mount.prefix || 'the right path'}. If one does, ${ownBasePath(mount)}`,
      )
    }
    return chunk
  }
}

/** The page's own address, on a host that is neither the origin nor ours. */
function adviseOnOtherName({ advise, peek }: EditorEvent, { mount, publicOrigin }: Links, link: string): void {
  const named = URL.parse(link)
  const asked = atOrigin(mount, new URL(peek('original.url') as string))
  if (!named || !asked || named.pathname !== new URL(asked).pathname) return
  if (named.host === mount.host || named.host === new URL(publicOrigin).host) return
  advise?.(
    `the site calls itself ${named.origin}, and links to that are not mapped. Use it as the origin, or change the site's own URL setting to ${mount.origin}`,
  )
}

export function adviseOnHeaders(event: EditorEvent, links: Links): void {
  const { advise, response } = event
  const type = response.contentType
  if (type?.essence === 'application/xhtml+xml' && links.mount.scripts && needsBrowserPart(links.mount)) {
    advise?.(`scripts are not followed in XHTML. Serve the pages as text/html, or ${ownBasePath(links.mount)}`)
  }
  const location = URL.parse(response.headers.get('location') ?? '')
  if (!location || location.origin === links.publicOrigin) return
  adviseOnOtherName(event, links, location.href)
  if (links.urls.outward.map(location.search) === location.search) return
  advise?.(
    `${location.host} is told to send visitors back to the origin itself, as in a sign-in. Set the site's callback URL to the public one, under ${links.publicOrigin}${links.mount.prefix}/`,
  )
}
